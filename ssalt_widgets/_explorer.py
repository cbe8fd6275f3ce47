"""The base class: one declaration, from which every display is made."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, ClassVar

import ipywidgets
import numpy as np
from IPython.display import HTML, display
from matplotlib.figure import Figure

import ssalt
from ssalt_widgets import _static
from ssalt_widgets._canvas import Canvas
from ssalt_widgets._live import LiveView
from ssalt_widgets.controls import Control


class Explorer(ABC):
    """A figure that follows a few controls.

    A subclass declares its controls as class attributes and writes four methods: `compute`,
    `backdrop`, `draw` and `describe`. Left as the last line of a cell, an explorer shows live
    controls in a running kernel and precomputed frames on the built site.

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

    def __init_subclass__(cls) -> None:
        own = {name: item for name, item in vars(cls).items() if isinstance(item, Control)}
        for name in own:
            if hasattr(Explorer, name):
                raise TypeError(f"Explorer already uses the name {name!r}; rename that control.")
        cls._declared = cls._declared | own

    def __init__(self, **values: Any) -> None:
        self._values: dict[str, Any] = {}
        self._live: LiveView | None = None
        self._canvas = Canvas(self.size, self.backdrop)
        self._values = {name: control.value for name, control in self._declared.items()}
        self.set(**values)
        self._start = self._setting()

    @abstractmethod
    def compute(self) -> Any:
        """Return the numbers for the current values of the controls.

        Raising `ssalt.DataError` or `ssalt.NotEstimableError` shows its message as the reading.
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
        seed = self.seed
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
        self._refresh()
        if self._live is not None:
            self._live.show()

    def reset(self) -> None:
        """Return to the starting values and the first random draws."""
        self.set(**self._start)

    def draw_again(self) -> None:
        """Keep the controls where they are, and take new random draws."""
        if self.seed is not None:
            self.set(seed=self.seed + 1)

    def still(self) -> HTML:
        """Return the current picture and its reading, with no controls."""
        return HTML(_static.still(self))

    def to_html(self) -> str:
        """Return HTML whose controls switch between precomputed frames, with no kernel."""
        setting, live = self._setting(), self._live
        self._live = None  # or every frame would flash past in the notebook
        try:
            return _static.interactive(self)
        finally:
            self._live = live
            self.set(**setting)

    def _refresh(self) -> None:
        try:
            result = self.compute()
        except (ssalt.DataError, ssalt.NotEstimableError) as error:
            self.result, self.reading = None, _sentence(str(error))
            self._canvas.update(None)
        else:
            self.result, self.reading = result, _sentence(self.describe(result))
            self._canvas.update(lambda: self.draw(result))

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
