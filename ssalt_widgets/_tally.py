"""A histogram in which an explorer's random draws pile up."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ssalt_widgets._drawing.marks import GRID
from ssalt_widgets._drawing.rulers import Rulers, positions


class Tally:
    """One number from each random draw, piled up beneath the figure.

    Declare it as a class attribute of an `Explorer` that has a seed, under any name, or pass it
    to `live_figure`. Each "Draw again" adds a brick, and moving a control starts a new pile.

    Parameters
    ----------
    label : str
        What the number is, with its unit.
    low, high : float
        The ends of the axis. Draws beyond them are counted in the pile's heading.
    value : callable, optional
        From the explorer's result to the number, or to None if this draw gives none. By default,
        the result is the number.
    truth : float or callable, optional
        A value to mark with a line; or a function of the result that gives it.
    truth_label : str
        What the legend calls that line.
    bins : int
        How many columns there are.
    log : bool
        Whether the axis is logarithmic.
    missing : str
        What to say of the draws that give no number.

    Examples
    --------
    >>> from ssalt_widgets import Slider, Tally, live_figure
    >>> means = Tally("Mean life (h)", 0, 3, truth=1)
    >>> @live_figure("Luck", seed=1, tally=means, n=Slider("Units", 2, 30, step=1, value=5))
    ... def luck(ax, n, rng):
    ...     lives = rng.exponential(size=n)
    ...     ax.plot(lives, "x")
    ...     return f"The mean of {n} lives is {lives.mean():.2f} hours.", lives.mean()
    >>> luck.reading
    'The mean of 5 lives is 1.45 hours.'
    """

    def __init__(
        self,
        label: str,
        low: float,
        high: float,
        *,
        value: Callable[[Any], float | None] | None = None,
        truth: float | Callable[[Any], float] | None = None,
        truth_label: str = "Truth",
        bins: int = 30,
        log: bool = False,
        missing: str = "gave no estimate",
    ) -> None:
        if not low < high or (log and low <= 0) or bins < 1:
            raise ValueError(
                f"{label} needs low < high, low > 0 on a log axis, and at least one bin; "
                f"got low={low}, high={high}, bins={bins}."
            )
        self._label, self._ends, self._log = label, (low, high), log
        self._truth_label = truth_label
        self._value, self._truth, self._bins, self._missing = value, truth, bins, missing

    @cached_property
    def _axis(self) -> Axis:
        ax = Figure().add_subplot(xscale="log" if self._log else "linear")
        ax.set(xlim=self._ends)
        return ax.xaxis

    @cached_property
    def _ruler(self) -> dict[str, Any]:
        return Rulers().read(self._axis) | {"label": self._label}

    def _brick(self, result: Any) -> dict[str, Any]:
        """Say in which column this draw falls, so that the script has only to count."""
        number = result if result is None or self._value is None else self._value(result)
        truth = self._truth
        if callable(truth):
            truth = None if result is None else truth(result)
        column: int | str
        if number is None or math.isnan(number):
            column = "missing"
        elif self._ends[0] <= number <= self._ends[1]:
            column = min(int(self._position(number) * self._bins / GRID), self._bins - 1)
        else:
            column = "beyond"
        return {
            "x": self._ruler,
            "bins": self._bins,
            "missing": self._missing,
            "truth": None if truth is None else round(self._position(truth)),
            "truthLabel": self._truth_label,
            "column": column,
        }

    def _position(self, number: float) -> float:
        return float(positions(self._axis, [number])[0])
