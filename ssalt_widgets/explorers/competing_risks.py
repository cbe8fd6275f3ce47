"""How a step changes which cause of failure a test sees."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import controls
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Ladder

_END = 6.0
# The Weibull fit to the solar lighting test at its use temperature, rounded.
_CAUSES = {1: {"scale": 90.0, "shape": 0.77}, 2: {"scale": 7.7, "shape": 1.5}}
_COLOURS = {1: COLOURS["blue"], 2: COLOURS["vermillion"]}
_FACTORS = [1, 3, 10, 30, 100]


def _incidences(tau: float, factors: tuple[float, float]) -> tuple[np.ndarray, dict[int, Any]]:
    """Each cause's incidence on a grid: every rise in the share failed, split by the hazards."""
    risks = ssalt.CompetingRisks(ssalt.Model("weibull", effect="trv"))
    truth = risks.at({c: _CAUSES[c] | {"acceleration": factors[c - 1]} for c in _CAUSES})
    profile, crowded = ssalt.StepProfile([tau]), np.linspace(0, 1, 120) ** 2
    t = np.concatenate([tau * crowded, tau + (_END - tau) * crowded[1:]])
    life, middle = truth.under(profile), (t[1:] + t[:-1]) / 2
    rise = np.diff(life.cdf(t)) / life.hazard(middle)
    each = {c: rise * alone.under(profile).hazard(middle) for c, alone in truth.causes.items()}
    return t, {cause: np.append(0, np.cumsum(gains)) for cause, gains in each.items()}


class CompetingRisksExplorer(Explorer):
    """The cumulative incidence of two causes in a step-stress test, and with no step.

    A second panel shares out the failures of each between the causes.

    >>> from ssalt_widgets import CompetingRisksExplorer
    >>> result = CompetingRisksExplorer(a1=100, a2=3).result
    >>> result["share_on_test"] > result["share_in_use"]
    True
    """

    title = "Which cause will the test see?"

    tau = controls.change_time(5.0, low=0.5, high=5.5, step=0.25, unit="100 h", stops=25)
    a1 = Ladder("Acceleration of cause 1", _FACTORS, value=100, stops=[1, 3, 10, 100])
    a2 = Ladder("Acceleration of cause 2", _FACTORS, value=3, stops=[1, 3, 10, 100])

    def __init__(self, **values: Any) -> None:
        self._time, self._in_use = _incidences(_END / 2, (1, 1))
        super().__init__(**values)

    def compute(self) -> dict[str, Any]:
        time, incidence = _incidences(self.tau, (self.a1, self.a2))
        on_test, in_use = (c[1][-1] / (c[1][-1] + c[2][-1]) for c in (incidence, self._in_use))
        return {
            "time": time,
            "incidence": incidence,
            "share_on_test": float(on_test),
            "share_in_use": float(in_use),
        }

    def backdrop(self, figure: Figure) -> None:
        self.ax, self.mix = figure.subplots(1, 2, width_ratios=[5, 2])
        ax = self.ax
        ax.set(xlim=(0, _END), ylim=(0, 1), xlabel="Elapsed time (hundreds of hours)")
        ax.set_ylabel("Share failed from each cause")
        for cause, colour in _COLOURS.items():
            ax.plot([], [], color=colour, label=f"Cause {cause}")
            ax.plot(self._time, self._in_use[cause], "--", color=colour, linewidth=1)
        ax.plot([], [], "--", color=COLOURS["grey"], linewidth=1, label="With no step")
        ax.plot([], [], ":", color=COLOURS["grey"], label="Change of stress")
        figure.legend(loc="outside upper center", ncols=4)
        add_handle(ax, "tau", "τ")
        self.mix.set(xlim=(-0.6, 1.6), ylim=(0, 1), ylabel="Share of the failures")
        self.mix.set_xticks([0, 1], ["This test", "No step"])

    def draw(self, result: dict[str, Any]) -> None:
        for cause, colour in _COLOURS.items():
            self.ax.plot(result["time"], result["incidence"][cause], color=colour)
        self.ax.axvline(self.tau, color=COLOURS["grey"], linestyle=":")
        first = np.array([result["share_on_test"], result["share_in_use"]])
        self.mix.bar([0, 1], first, color=_COLOURS[1])
        self.mix.bar([0, 1], 1 - first, bottom=first, color=_COLOURS[2])

    def describe(self, result: dict[str, Any]) -> str:
        return (
            f"Cause 1 accounts for {result['share_on_test']:.0%} of the failures in this test, "
            f"against {result['share_in_use']:.0%} in 600 hours at the use temperature."
        )
