"""The short way to write an explorer: a function that draws a figure, given a control."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from types import FunctionType
from typing import Any

from matplotlib.figure import Figure

from ssalt_widgets._explorer import Explorer
from ssalt_widgets._tally import Tally
from ssalt_widgets.controls import Control, Slider

_FINE = 25  # the least number of stops for the leading slider


class _LiveFigure(Explorer):
    """An explorer whose one function computes, draws and describes."""

    _function: Callable[..., Any]
    _layout: Mapping[str, Any]

    def backdrop(self, figure: Figure) -> None:
        self._axes = figure.subplots(**self._layout)
        for ax in figure.axes:
            ax.set(xlim=(0, 1), ylim=(0, 1))  # as Matplotlib leaves a panel that holds only text

    def compute(self) -> Any:
        arguments = self._values | ({} if self.seed is None else {"rng": self.rng()})
        self._canvas.update(lambda: self._call(arguments))
        return self._returned[1]

    def draw(self, result: Any) -> None:
        """Do nothing, since `compute` has drawn."""

    def describe(self, result: Any) -> str:
        return self._returned[0]

    def _paint(self, result: Any) -> None:
        """Leave the canvas as `compute` left it."""

    def _call(self, arguments: Mapping[str, Any]) -> None:
        # As in a still figure, an axis whose limits are not set fits what is drawn.
        for ax in self.figure.axes:
            ax.relim()
            ax.set_autoscale_on(True)
        returned = self._function(self._axes, **arguments)
        pair = returned if isinstance(returned, tuple) else (returned, returned)
        if len(pair) != 2 or not isinstance(pair[0], str):
            raise TypeError(
                f"{type(self).__name__} must return a sentence that says what the figure shows, "
                f"or a sentence and a result; got {returned!r}."
            )
        self._returned: tuple[str, Any] = pair
        for ax in self.figure.axes:
            if ax.has_data():
                ax.autoscale_view()


def live_figure(
    title: str,
    *,
    size: tuple[float, float] = (7.0, 3.4),
    layout: Mapping[str, Any] | None = None,
    seed: int | None = None,
    site_draws: int = 10,
    tally: Tally | None = None,
    **controls: Control,
) -> Callable[[Callable[..., Any]], Explorer]:
    """Turn a function that draws a figure into an `Explorer`.

    The function takes the axes, and then each control by name. It draws as for a still figure, and
    returns one sentence that says what is shown; or that sentence and a value to keep as
    ``result``. It goes on seeing the notebook's variables as they were when it was defined, so a
    later cell that reuses a name cannot change the figure.

    Parameters
    ----------
    title : str
        A few words that name the figure.
    size : tuple of float
        Width and height, in inches.
    layout : mapping, optional
        Arguments for Matplotlib's ``subplots``, such as ``{"ncols": 2}``.
    seed : int, optional
        Adds the "Draw again" button, and passes the function a generator called ``rng``.
    site_draws : int
        How many seeds the built site offers.
    tally : Tally, optional
        A histogram of the result, over the draws.
    **controls
        A `Slider`, `Ladder` or `Choice` for each argument. Unless it is given ``stops``, a slider
        that comes first has at least 25 on the site.

    Examples
    --------
    >>> import numpy as np
    >>> from ssalt_widgets import Slider, live_figure
    >>> @live_figure("Survival", scale=Slider("Scale θ (h)", 1.0, 5.0, step=0.1, value=4))
    ... def survival(ax, scale):
    ...     t = np.linspace(0, 10)
    ...     ax.plot(t, np.exp(-t / scale))
    ...     ax.set(xlim=(0, 10), ylim=(0, 1), xlabel="Time (h)", ylabel="Reliability")
    ...     return f"{np.exp(-1 / scale):.0%} of units outlive the first hour."
    >>> survival.reading
    '78% of units outlive the first hour.'
    """
    own = {}
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise TypeError(f"{name} must be a Slider, a Ladder or a Choice; got {control!r}.")
        own[name] = copy(control)  # a control holds the name under which it is declared
    leading = next(iter(own.values()), None)
    if isinstance(leading, Slider) and not leading._stops_given:
        leading._stops = leading._spread(_FINE)

    def decorate(function: Callable[..., Any]) -> Explorer:
        members = {
            "title": title,
            "size": size,
            "seed": seed,
            "site_draws": site_draws,
            "_pile": tally,
            "_layout": dict(layout or {}),
            "_function": staticmethod(_with_names_kept(function)),
        }
        explorer: Explorer = type(function.__name__, (_LiveFigure,), members | own)()
        return explorer

    return decorate


def _with_names_kept(function: Any) -> Any:
    """Copy a function, and the notebook's other functions, on to a copy of the notebook's names."""
    if not isinstance(function, FunctionType):
        return function
    names = dict(function.__globals__)

    def moved(old: FunctionType) -> FunctionType:
        new = FunctionType(old.__code__, names, old.__name__, old.__defaults__, old.__closure__)
        new.__kwdefaults__ = old.__kwdefaults__
        return new

    for name, value in function.__globals__.items():
        if isinstance(value, FunctionType) and value.__globals__ is function.__globals__:
            names[name] = moved(value)
    return moved(function)
