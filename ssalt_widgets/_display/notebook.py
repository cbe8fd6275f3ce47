"""The display for a running kernel: ipywidgets controls over a plot that the browser draws."""

from __future__ import annotations

import json
from functools import partial
from html import escape
from typing import Any

import anywidget
import ipywidgets
import traitlets

from ssalt_widgets._display import assets
from ssalt_widgets._display.subject import Subject
from ssalt_widgets.controls import Choice

_WIDTH = "840px"
_MANY = 10  # draws, for the button that fills a tally


class Plot(anywidget.AnyWidget):
    """Carries scenes to the browser, and the reader's wishes back.

    A wish is a trait and not a message because ipywidgets keeps one change of a trait in flight,
    and of those that wait it sends only the latest.
    """

    _esm = assets.notebook_script()
    _css = assets.style()

    # Sent as one string, or ipywidgets would search every part of it for binary data.
    scene = traitlets.Dict().tag(sync=True, to_json=lambda scene, widget: json.dumps(scene))
    wish = traitlets.Dict().tag(sync=True, echo_update=False)


class LiveView:
    """The widgets of one explorer, kept in step with it in both directions."""

    def __init__(self, explorer: Subject) -> None:
        self._explorer = explorer
        self._showing = False
        self._stops = {
            name: control._live_stops()
            for name, control in explorer._declared.items()
            if not isinstance(control, Choice)
        }
        self.plot = Plot()
        self.plot.observe(self._wished, "wish")
        self.controls = {name: self._control(name) for name in explorer._declared}
        self.show()

        actions = {}
        if explorer.seed is not None:
            actions["Draw again"] = partial(self._draw, 1)
            if "tally" in self.plot.scene:
                actions[f"Draw {_MANY} more"] = partial(self._draw, _MANY)
        self.buttons = {}
        for label, action in (actions | {"Reset": explorer.reset}).items():
            self.buttons[label] = ipywidgets.Button(description=label)
            self.buttons[label].on_click(lambda _, action=action: action())

        wrap = {"flex_flow": "row wrap", "flex": "none"}
        self.box = ipywidgets.VBox(
            [
                ipywidgets.HTML(f"<strong>{escape(explorer.title)}</strong>"),
                *explorer.extras(),
                ipywidgets.Box(list(self.controls.values()), layout=wrap),
                ipywidgets.Box(list(self.buttons.values()), layout=wrap),
                self.plot,
            ],
            layout={"max_width": _WIDTH},
        )
        self.box.add_class("ssalt-live")

    def show(self) -> None:
        """Bring every widget up to date with the explorer."""
        explorer, setting = self._explorer, self._explorer._setting()
        self.plot.scene = explorer._scene(self._stops)
        self._showing = True
        try:
            for name, widget in self.controls.items():
                # Sending a slider its own value back would tug it from under the pointer.
                if explorer._declared[name]._check(widget.value) != setting[name]:
                    widget.value = setting[name]
        finally:
            self._showing = False

    def bundle(self) -> dict[str, Any]:
        """Return the widget, with a plain picture for viewers that cannot run widgets."""
        fallback = {"image/png": self._explorer._canvas.png(), "text/plain": self._explorer.reading}
        return dict(self.box._repr_mimebundle_() | fallback)

    def _control(self, name: str) -> ipywidgets.ValueWidget:
        control = self._explorer._declared[name]
        widget = control._widget(self._explorer._setting()[name])
        widget.description = control.label
        widget.style.description_width = "185px"
        widget.layout = ipywidgets.Layout(width="400px", max_width="98%")
        # By default each move is echoed to the browser, which holds up the scene behind it.
        widget._value_metadata = widget._index_metadata = {"echo_update": False}
        widget.observe(partial(self._moved, name), "value")
        return widget

    def _moved(self, name: str, change: dict[str, Any]) -> None:
        if not self._showing:
            # Only a reader gets a rough answer: a program that sets the widget wants the whole one.
            # ipywidgets holds this lock while it applies a change that came from the browser.
            by_reader = bool(change["owner"]._property_lock)
            self._explorer._move({name: change["new"]}, rough=by_reader)

    def _wished(self, change: dict[str, Any]) -> None:
        wish = change["new"]
        if name := wish.get("control"):
            self._explorer._move({name: self._stops[name][wish["index"]]}, rough=True)
        else:
            self._explorer._refine()

    def _draw(self, times: int) -> None:
        for _ in range(times):
            self._explorer.draw_again()
