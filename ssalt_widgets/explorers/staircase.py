"""A relay test of several equal steps, with withdrawals at each change."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Slider

_TRUTH = ssalt.Model("exponential", law="loglinear").at(scales={15: 500, 20: 250})
_USE_LIFE, _UNITS = ssalt.MeanLife(stress=10), 40
_LENGTHS = np.geomspace(10, 1200, 48)
_CURRENTS = [15, 20, 25, 30, 35]


@dataclass(frozen=True)
class Staircase:
    """One step length, beside the best. Errors are standard errors over the true value."""

    report: ssalt.Evaluation | None  # None if too few relays would be left to withdraw
    error: float
    best: ssalt.TimeOptimum
    errors: np.ndarray


def _relative_error(variance: np.ndarray) -> np.ndarray:
    return np.sqrt(variance) / _TRUTH.value(_USE_LIFE)


@lru_cache(maxsize=64)
def _every_length(k: int, share: float) -> tuple[ssalt.TimeOptimum, np.ndarray]:
    design = ssalt.equal_steps(_CURRENTS[:k], 1.0, _UNITS, shares=share)
    best = ssalt.optimal_step_length(_TRUTH, design, _USE_LIFE)
    return best, _relative_error(best.curve(_LENGTHS))


class StaircaseExplorer(Explorer):
    """Forty relays on k equal steps of current: 15 A, 20 A and so on.

    Lives are exponential, with a mean of 500 hours at 15 A that halves for every 5 A more. The
    left panel has the standard error of the mean life at 10 A, and the right one the expected
    failures. The controls are ``k``, ``length`` (hours) and ``share``, the expected share of the
    forty that is withdrawn at each change.

    Examples
    --------
    >>> from ssalt_widgets import StaircaseExplorer
    >>> best = StaircaseExplorer(k=3, share=0.2).result.best
    >>> round(best.design.profile.change_times[0], 1)
    150.2
    """

    title = "How many steps, and how long each?"

    k = Slider("Steps k", 2, 5, step=1, value=2, stops=[2, 3, 4, 5])
    length = Slider(
        "Step length τ (hours)", 10, 1000, step=10, value=100, stops=[30, 60, 100, 200, 400, 800]
    )
    share = Slider("Share withdrawn π", 0.0, 0.2, step=0.025, value=0.1, stops=[0.0, 0.1, 0.2])

    def compute(self) -> Staircase:
        best, errors = _every_length(self.k, self.share)
        design = ssalt.equal_steps(_CURRENTS[: self.k], self.length, _UNITS, shares=self.share)
        try:
            report = ssalt.evaluate(_TRUTH, design)
        except ssalt.DataError:
            report = None
        return Staircase(report, float(_relative_error(best.curve(self.length))), best, errors)

    def backdrop(self, figure: Figure) -> None:
        self.error, self.counts = figure.subplots(1, 2, width_ratios=[1.4, 1])
        self.error.set(xscale="log", xlim=(9, 1200), ylim=(0, 1.6), xlabel="Step length τ (hours)")
        self.error.set_ylabel("Standard error of mean life at 10 A")
        self.error.set_xticks([10, 30, 100, 300, 1000], ["10", "30", "100", "300", "1000"])
        self.error.xaxis.set_minor_locator(NullLocator())
        self.error.yaxis.set_major_formatter(PercentFormatter(1))
        self.counts.set(xlim=(11.5, 38.5), ylim=(0, 36), xticks=_CURRENTS)
        self.counts.set(xlabel="Current in the step (A)", ylabel="Expected failures")
        two_steps = _every_length(2, 0.0)[1]
        self.error.plot([], [], "o", color=COLOURS["vermillion"], label="Your τ")
        self.error.plot([], [], "D", color=COLOURS["green"], markersize=5, label="Best τ")
        self.error.plot([], [], color=COLOURS["blue"], label="This k and share")
        self.error.plot(
            _LENGTHS, two_steps, "--", c="0.5", lw=1.2, label="Two steps, none withdrawn"
        )
        figure.legend(loc="outside upper center", ncols=4)

    def draw(self, result: Staircase) -> None:
        best = result.best
        least = _relative_error(np.array(best.value))
        lengths = np.append(_LENGTHS, [best.design.profile.change_times[0], self.length])
        errors, order = np.append(result.errors, [least, result.error]), np.argsort(lengths)
        self.error.plot(lengths[order], errors[order], color=COLOURS["blue"])
        self.error.plot(lengths[-2], least, "D", color=COLOURS["green"], markersize=5)
        if result.report is None:
            self.error.axvline(self.length, color=COLOURS["vermillion"], linestyle=":")
            return
        self.error.plot(self.length, result.error, "o", color=COLOURS["vermillion"])
        failures, colour = result.report.failures, COLOURS["vermillion"]
        self.counts.vlines(_CURRENTS[: self.k], 0, failures, color=colour, linewidth=18)

    def describe(self, result: Staircase) -> str:
        best = (
            f"the best length, {result.best.design.profile.change_times[0]:.0f} hours, gives "
            f"{_relative_error(np.array(result.best.value)):.0%}"
        )
        if result.report is None:
            return (
                f"With {self.k} steps of {self.length} hours, too few relays survive to withdraw "
                f"{self.share * _UNITS:g} at every change; {best}."
            )
        return (
            f"With {self.k} steps of {self.length} hours you expect "
            f"{result.report.failures.sum():.1f} failures, and a standard error of "
            f"{result.error:.0%} of the mean life; {best}."
        )
