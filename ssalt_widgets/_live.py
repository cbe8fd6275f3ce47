"""The display for a running kernel: ipywidgets controls over a picture updated in place."""

from __future__ import annotations

import base64
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets
import traitlets

if TYPE_CHECKING:
    from ssalt_widgets._explorer import Explorer

_WIDTH = "780px"
# Room for two lines, so that the page does not jump as the sentence changes length.
_READING = '<p style="line-height:1.4; min-height:2.8em; margin:0">{}</p>'


class _Picture(ipywidgets.Image):
    """An image whose tooltip works, and can stand in for the alt text that ipywidgets lacks."""

    # The browser's side of ipywidgets fails to draw a widget with a tooltip and no description.
    description = traitlets.Unicode("").tag(sync=True)


class LiveView:
    """The widgets of one explorer, kept in step with it in both directions."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._showing = False
        self.controls = {}
        for name, control in explorer._declared.items():
            widget = control._widget(explorer._values[name])
            widget.description = control.label
            widget.style.description_width = "170px"
            widget.layout = ipywidgets.Layout(width="380px", max_width="98%")
            widget.observe(partial(self._moved, name), "value")
            self.controls[name] = widget

        self.buttons = {}
        actions = {"Draw again": explorer.draw_again} if explorer.seed is not None else {}
        for label, action in (actions | {"Reset": explorer.reset}).items():
            self.buttons[label] = ipywidgets.Button(description=label)
            self.buttons[label].on_click(lambda _, action=action: action())

        self.picture = _Picture(format="png", layout={"width": "100%", "margin": "4px 0"})
        self.reading = ipywidgets.HTML()
        wrap = {"flex_flow": "row wrap"}
        self.box = ipywidgets.VBox(
            [
                ipywidgets.HTML(f"<strong>{escape(explorer.title)}</strong>"),
                *explorer.extras(),
                ipywidgets.Box(list(self.controls.values()), layout=wrap),
                ipywidgets.Box(list(self.buttons.values()), layout=wrap),
                self.picture,
                self.reading,
            ],
            layout={"max_width": _WIDTH},
        )
        self.show()

    def show(self) -> None:
        """Bring every widget up to date with the explorer."""
        explorer = self._explorer
        self._showing = True
        try:
            for name, widget in self.controls.items():
                # Sending a slider its own value back would tug it from under the pointer.
                if explorer._declared[name]._check(widget.value) != explorer._values[name]:
                    widget.value = explorer._values[name]
        finally:
            self._showing = False
        with self.picture.hold_sync():
            self.picture.value = explorer._canvas.png()
            self.picture.tooltip = explorer.reading
        self.reading.value = _READING.format(escape(explorer.reading))

    def bundle(self) -> dict[str, Any]:
        """Return the widget, with a plain picture for viewers that cannot run widgets."""
        picture = base64.b64encode(self.picture.value).decode()
        fallback = {"image/png": picture, "text/plain": self._explorer.reading}
        return self.box._repr_mimebundle_() | fallback

    def _moved(self, name: str, change: dict[str, Any]) -> None:
        if not self._showing:
            self._explorer.set(**{name: change["new"]})
