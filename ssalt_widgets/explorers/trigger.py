"""The same simulated tests, with the stress raised by the clock and at a failure count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Ladder, Slider

_UNITS, _FAILURES, _TESTS, _ACCELERATION = 20, 16, 12, 2
_PLAN, _MODEL = ssalt.TypeII(_UNITS, _FAILURES), ssalt.Model("exponential")
_EARLIEST, _LATEST = 10, 6000  # hours, on the time axis
_MEANS = [150, 160, 180, 200, 220, 250, 280, 300, 350, 400, 450, 500, 550, 600]
_MEANS += [700, 800, 900, 1000, 1100, 1200, 1400, 1600, 1800, 2000, 2200, 2400]
_TAUS = [100, 150, 200, 250, 300, 400, 500, 700, 1000]
_LOW: dict[str, Any] = {"color": COLOURS["blue"], "linewidth": 0.9, "alpha": 0.7}
_HIGH: dict[str, Any] = {"color": COLOURS["vermillion"], "linewidth": 0.9, "alpha": 0.7}
_RULE: dict[str, Any] = {"color": COLOURS["black"], "linestyle": "--", "linewidth": 1.1}
_CHANGE: dict[str, Any] = {"color": COLOURS["black"], "marker": "o", "markersize": 3, "ls": ""}
_MEAN: dict[str, Any] = {"color": COLOURS["green"], "linestyle": ":", "linewidth": 1.4}


@dataclass(frozen=True)
class Runs:
    """Simulated tests under one way of changing the stress. Times are in hours."""

    times: np.ndarray  # of the failures, with a row for each test
    changes: np.ndarray  # when each test's change is due, even if it has ended by then
    duration: float  # expected, over all possible tests
    p_empty: float  # the exact chance that a step has no failure


class TriggerExplorer(Explorer):
    """Twelve simulated tests, each run twice on the same specimens.

    A test has 20 units and stops at the 16th failure. Lives are exponential, with the mean
    ``mean`` at 26 kV and half of that at 38 kV. In one panel the voltage rises at the time ``tau``,
    and in the other at the failure ``count``. The result holds both, as "clock" and "count".

    Examples
    --------
    >>> from ssalt_widgets import TriggerExplorer
    >>> runs = TriggerExplorer(mean=200).result
    >>> round(runs["clock"].p_empty, 2), runs["count"].p_empty
    (0.53, 0.0)
    """

    title = "Raise the stress by the clock, or at a failure?"
    size = (7.0, 3.8)
    seed = 1
    site_draws = 1

    mean = Ladder("True mean at 26 kV (h)", _MEANS, value=600)
    tau = Ladder("Change time τ (h)", _TAUS, value=300, stops=[100, 200, 300, 500, 1000])
    count = Slider("Change at failure", 1, _FAILURES - 1, step=1, value=8, stops=[4, 8, 12])

    def compute(self) -> dict[str, Runs]:
        truth = _MODEL.at(scales=[self.mean, self.mean / _ACCELERATION])
        # Measured in cumulative hazard, the failures come at the same points under any stress.
        waits = self.rng().standard_exponential((_TESTS, _FAILURES))
        hazards = np.cumsum(waits / (_UNITS - np.arange(_FAILURES)), axis=1)
        unchanged = self.mean * hazards  # the failure times if the stress never rose

        def runs(profile: Any, changes: np.ndarray) -> Runs:
            before = np.minimum(unchanged, changes[:, None])
            times = before + (unchanged - before) / _ACCELERATION
            report = ssalt.evaluate(truth, ssalt.Design(profile, _PLAN))
            return Runs(times, changes, report.duration, 1 - report.p_failures_in_every_step)

        return {
            "clock": runs(ssalt.StepProfile([self.tau]), np.full(_TESTS, self.tau)),
            "count": runs(ssalt.StepsAtFailures([self.count]), unchanged[:, self.count - 1]),
        }

    def backdrop(self, figure: Figure) -> None:
        self.by_clock, self.by_count = figure.subplots(1, 2, sharey=True)
        ticks = [10, 30, 100, 300, 1000, 3000]
        for ax, title in (self.by_clock, "By the clock"), (self.by_count, "At a failure"):
            ax.set(xscale="log", xlim=(_EARLIEST, _LATEST), xlabel="Elapsed time (hours)")
            ax.set(ylim=(0, _FAILURES + 0.6), yticks=range(0, _FAILURES + 1, 4), title=title)
            ax.set_xticks(ticks, [str(tick) for tick in ticks])
            ax.minorticks_off()
        self.by_clock.set(ylabel="Failures so far")
        self.by_clock.plot([], [], label="At 26 kV", **_LOW)
        self.by_clock.plot([], [], label="At 38 kV", **_HIGH)
        self.by_clock.plot([], [], label="The rule", **_RULE)
        self.by_clock.plot([], [], label="A test's change", **_CHANGE)
        self.by_clock.plot([], [], label="True mean", **_MEAN)
        figure.legend(loc="outside upper center", ncols=5)
        add_handle(self.by_clock, "tau", "τ")
        add_handle(self.by_count, "count", "n₁", along="y")
        add_handle(self.by_count, "mean", "θ₁")

    def draw(self, result: dict[str, Runs]) -> None:
        for ax, runs in (self.by_clock, result["clock"]), (self.by_count, result["count"]):
            changes = runs.changes[:, None]
            seen = np.sum(runs.times <= changes, axis=1, keepdims=True)
            # The corners of each staircase, and then a nan that parts it from the next.
            t = np.hstack([np.full((_TESTS, 1), 1e-3), runs.times.repeat(2, 1), changes * np.nan])
            failed = np.arange(_FAILURES + 1).repeat(2)
            came = seen[:, 0] < _FAILURES
            ax.plot(np.minimum(t, changes).ravel(), np.minimum(failed, seen).ravel(), **_LOW)
            later = np.maximum(t, changes)[came], np.maximum(failed, seen)[came]
            ax.plot(later[0].ravel(), later[1].ravel(), **_HIGH)
            ax.plot(changes[came, 0], seen[came, 0], **_CHANGE)
        self.by_clock.plot([self.tau] * 2, [0, _FAILURES + 0.6], **_RULE)
        self.by_count.plot([_EARLIEST, _LATEST], [self.count] * 2, **_RULE)
        self.by_count.plot([self.mean] * 2, [0, _FAILURES + 0.6], **_MEAN)

    def describe(self, result: dict[str, Runs]) -> str:
        clock, count = result["clock"], result["count"]
        chance = "under 0.1%" if clock.p_empty < 0.001 else f"{min(clock.p_empty, 0.999):.1%}"
        return (
            f"By the clock, a test lasts {clock.duration:,.0f} hours on average, and the chance of "
            f"a step with no failure is {'over ' * (clock.p_empty > 0.999)}{chance}. With the "
            f"change at failure {self.count}, it lasts {count.duration:,.0f} hours, and no step is "
            "ever empty."
        )
