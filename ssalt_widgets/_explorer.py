"""The base class: one declaration, from which every display is made."""

from __future__ import annotations

import inspect
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar

import ipywidgets
import numpy as np
from IPython.display import HTML, display
from matplotlib.figure import Figure

import ssalt
from ssalt_widgets._display import page
from ssalt_widgets._display.notebook import LiveView
from ssalt_widgets._drawing import scene
from ssalt_widgets._drawing.canvas import Canvas
from ssalt_widgets._drawing.handles import Offer
from ssalt_widgets._tally import Tally
from ssalt_widgets.controls import Choice, Control


class Explorer(ABC):
    """A figure that follows a few controls.

    A subclass declares its controls as class attributes and writes four methods: `compute`,
    `backdrop`, `draw` and `describe`. Left as the last line of a cell, an explorer computes as its
    controls move in a running kernel, and shows stored settings on the built site. In both, the
    browser draws the figure. `live_figure` is a shorter way to write a simple one.

    Parameters
    ----------
    **values
        Starting values, by the names of the controls; and ``seed``, if the explorer is random.

    Attributes
    ----------
    title : str
        A few words that name the explorer.
    size : tuple of float
        Width and height of the figure, in inches.
    seed : int or None
        Setting it in a subclass adds the "Draw again" button, which moves to the next seed.
    site_draws : int
        How many seeds the built site offers.
    result
        What `compute` returned for the current setting, or None if that setting is impossible.
    reading : str
        One sentence on the current setting. It is also the picture's alt text.

    Examples
    --------
    >>> from ssalt_widgets import Explorer, Slider
    >>> class Survival(Explorer):
    ...     scale = Slider("Scale θ (h)", 1.0, 5.0, step=0.1, value=2.0)
    ...     def compute(self):
    ...         return np.exp(-np.arange(11) / self.scale)
    ...     def backdrop(self, figure):
    ...         self.ax = figure.add_subplot(xlim=(0, 10), ylim=(0, 1))
    ...     def draw(self, result):
    ...         self.ax.plot(result)
    ...     def describe(self, result):
    ...         return f"{result[1]:.0%} of units outlive the first hour."
    >>> Survival(scale=4).reading
    '78% of units outlive the first hour.'
    """

    title: str = "Explorer"
    size: tuple[float, float] = (7.0, 3.6)
    seed: int | None = None
    site_draws: int = 2
    result: Any = None
    reading: str = ""

    _declared: ClassVar[dict[str, Control]] = {}
    _declared_tally: ClassVar[Tally | None] = None

    def __init_subclass__(cls) -> None:
        own = {name: item for name, item in vars(cls).items() if isinstance(item, Control)}
        for name in own:
            if hasattr(Explorer, name):
                raise TypeError(f"Explorer already uses the name {name!r}; rename that control.")
        cls._declared = cls._declared | own
        # Found by its type, so that no name is taken from the subclasses.
        for item in list(vars(cls).values()):
            if isinstance(item, Tally):
                cls._declared_tally = item

    def __init__(self, **values: Any) -> None:
        self._values: dict[str, Any] = {}
        self._live: LiveView | None = None
        self._better_results: Iterator[Any] | None = None
        self._canvas = Canvas(self.size, self.backdrop)
        self._values = {name: control.value for name, control in self._declared.items()}
        self.set(**values)
        self._start = self._setting()

    @abstractmethod
    def compute(self) -> Any:
        """Return the numbers for the current values of the controls.

        Raising `ssalt.DataError` or `ssalt.NotEstimableError` shows its message as the reading.
        A slow one may ``yield`` a rough result and then the whole one: a reader who moves a control
        sees the first at once, and everything else uses the last.
        """

    @abstractmethod
    def backdrop(self, figure: Figure) -> None:
        """Create the axes, fix their limits, and draw all that never moves. Called once."""

    @abstractmethod
    def draw(self, result: Any) -> None:
        """Plot the result on the axes. Whatever the previous call added is already gone."""

    @abstractmethod
    def describe(self, result: Any) -> str:
        """Return one sentence of plain text that says what the picture shows."""

    def extras(self) -> list[ipywidgets.Widget]:
        """Return further widgets, such as a file upload, to show in a running kernel only."""
        return []

    def rng(self) -> np.random.Generator:
        """Return a generator that gives the same draws each time, until the seed changes."""
        if self.seed is None:
            raise TypeError(f"Give {type(self).__name__} a class attribute such as seed = 1.")
        return np.random.default_rng(self.seed)

    @property
    def figure(self) -> Figure:
        """The Matplotlib figure as it now stands, ready for ``savefig``."""
        return self._canvas.figure

    @property
    def controls(self) -> dict[str, ipywidgets.ValueWidget]:
        """The ipywidget of each control, by name."""
        return dict(self._view().controls)

    def set(self, **values: Any) -> None:
        """Move any number of controls, then compute and draw once."""
        self._move(values)

    def reset(self) -> None:
        """Return to the starting values and the first random draws."""
        self.set(**self._start)

    def draw_again(self) -> None:
        """Keep the controls where they are, and take new random draws."""
        if self.seed is not None:
            self.set(seed=self.seed + 1)

    def still(self) -> HTML:
        """Return the current picture and its reading, with no controls."""
        return HTML(page.still(self))

    def to_html(self) -> str:
        """Return HTML whose controls switch between stored settings, with no kernel."""
        setting, live = self._setting(), self._live
        self._live = None  # or every setting would flash past in the notebook
        try:
            return page.interactive(self)
        finally:
            self._live = live
            self.set(**setting)

    def _move(self, values: Mapping[str, Any], *, rough: bool = False) -> None:
        values, seed = dict(values), self.seed
        if seed is not None:
            seed = values.pop("seed", seed)
            if not isinstance(seed, Integral) or seed < 0:
                raise ValueError(f"seed must be a whole number, 0 or more; got {seed!r}.")
        for name in values:
            if name not in self._declared:
                raise TypeError(
                    f"{type(self).__name__} has no control {name!r}; "
                    f"its controls are {', '.join(self._declared)}."
                )
        self._values |= {name: self._declared[name]._check(v) for name, v in values.items()}
        self.seed = seed
        self._refresh(self._results(), rough=rough)

    def _results(self) -> Iterator[Any]:
        if inspect.isgeneratorfunction(self.compute):
            yield from self.compute()
        else:
            yield self.compute()

    def _refresh(self, results: Iterator[Any], *, rough: bool = False) -> None:
        """Show the first of the results and keep the rest for later; or show the last."""
        rough = rough and inspect.isgeneratorfunction(self.compute)
        self._better_results = None
        try:
            # A compute() that had only one result to give leaves nothing to refine.
            result = next(results) if rough else [self.result, *results][-1]
        except (ssalt.DataError, ssalt.NotEstimableError) as error:
            self.result, self.reading = None, _sentence(str(error))
            self._canvas.show_notice()
        else:
            self._better_results = results if rough else None
            self.result, self.reading = result, _sentence(self.describe(result))
            self._paint(result)
        if self._live is not None:
            self._live.show()

    def _refine(self) -> None:
        if self._better_results is not None:
            self._refresh(self._better_results)

    def _paint(self, result: Any) -> None:
        self._canvas.update(lambda: self.draw(result))

    def _scene(self, stops: Mapping[str, Sequence[Any]]) -> scene.Scene:
        """Return all that the browser shows now, with handles that choose among `stops`."""
        offers = {
            name: Offer(control.label, stops[name], self._values[name])
            for name, control in self._declared.items()
            if not isinstance(control, Choice)
        }
        tally = self._declared_tally
        shown = scene.translate(self._canvas, offers, tallied=tally is not None) | {
            "reading": self.reading,
            "setting": json.dumps(list(map(repr, self._values.values()))),
            "seed": None if self.seed is None else int(self.seed),
            "rough": self._better_results is not None,
        }
        if tally is not None:
            shown["tally"] = tally._brick(self.result)
        return shown

    def _setting(self) -> dict[str, Any]:
        return self._values | ({} if self.seed is None else {"seed": self.seed})

    def _value_of(self, name: str) -> Any:
        if not self._values:
            raise RuntimeError(f"The backdrop is drawn once, so use {name!r} in draw() instead.")
        return self._values[name]

    def _view(self) -> LiveView:
        # Made on demand: a widget that merely exists is saved into the built page.
        if self._live is None:
            self._live = LiveView(self)
        return self._live

    def _ipython_display_(self) -> None:
        if os.environ.get("SSALT_STATIC") == "1":
            display({"text/html": self.to_html(), "text/plain": self.reading}, raw=True)
        else:
            display(self._view().bundle(), raw=True)

    def __repr__(self) -> str:
        setting = ", ".join(f"{name}={value!r}" for name, value in self._setting().items())
        return f"{type(self).__name__}({setting})"


def _sentence(text: str) -> str:
    text = " ".join(text.split())
    return text if text.endswith((".", "?", "!")) else text + "."
