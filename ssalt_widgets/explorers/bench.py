"""One run of the insulation test, unit by unit, beneath its stress profile."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import _timeline, controls, insulation
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer

_END = 3.0
_CHANGE_TIMES = [hours / 1000 for hours in (*range(100, 701, 40), *range(800, 1601, 100))]


@dataclass(frozen=True)
class Run:
    """A simulated test. Times are in thousands of hours."""

    data: ssalt.LifeData
    failures: tuple[int, int]  # in each step
    duration: float
    unraised: np.ndarray  # when the same failures would have come, had the stress stayed low


class TestBench(Explorer):
    """Simulated insulation specimens failing as the voltage steps from 26 to 38 kV.

    Grey dots show when the same specimens would have failed had the voltage stayed at 26 kV.
    The controls are ``tau`` (thousands of hours), ``n``, ``fp`` and ``scheme``.

    Examples
    --------
    >>> from ssalt_widgets import TestBench
    >>> sum(TestBench(n=20, fp=0.5).result.failures)
    10
    """

    __test__ = False  # despite its name, not a test for pytest to collect

    title = "A step-stress test on the bench (simulated)"
    size = (7.0, 4.2)
    seed = 3
    site_draws = 1

    tau = controls.change_time(0.5, stops=_CHANGE_TIMES)
    n = controls.sample_size(40, high=100, stops=[20, 40])
    fp = controls.failure_proportion(0.8)
    scheme = controls.scheme("batches")

    def compute(self) -> Run:
        truth = insulation.truth()
        design = insulation.design(self.tau, self.n, self.fp, self.scheme)
        data = ssalt.simulate(truth, design, rng=self.rng())
        # A unit fails at the same cumulative hazard whatever the profile.
        hazards = truth.under(design.profile).cumulative_hazard(data.time[data.failed])
        unraised = np.asarray(truth.distribution(stress=26).time_at(hazards))
        failures = _timeline.failures_by_step(data, self.tau)
        return Run(data, failures, float(data.time.max()), unraised)

    def backdrop(self, figure: Figure) -> None:
        self.top, self.ax = figure.subplots(2, sharex=True, height_ratios=[1, 3])
        self.top.set(ylim=(16, 42), yticks=[20, 26, 38], ylabel="Stress (kV)")
        self.top.axhline(insulation.USE_STRESS, color=COLOURS["grey"], linestyle="--", linewidth=1)
        self.top.text(_END, 21, "In use", ha="right", va="bottom", color="0.3", fontsize=9)
        _timeline.prepare(self.ax, _END)
        self.ax.plot([], [], ".", color="0.4", label="The same failure at a steady 26 kV")
        figure.legend(loc="outside upper center", ncols=3)
        add_handle(self.ax, "tau", "τ")

    def draw(self, result: Run) -> None:
        edges = [0, min(self.tau, result.duration), result.duration]
        steps = 2 if result.duration > self.tau else 1
        self.top.stairs([26, 38][:steps], edges[: steps + 1], baseline=None, color="k", linewidth=2)
        _timeline.shade_second_step(self.top, self.tau)
        height = _timeline.draw(self.ax, result.data, self.tau)
        late = result.unraised > self.tau
        self.ax.plot(result.unraised[late], height[late], ".", color="0.4", markersize=4, zorder=1)

    def describe(self, result: Run) -> str:
        early, late = result.failures
        hours, withdrawn = f"{1000 * result.duration:,.0f}", self.n - early - late
        if not late:
            return (
                f"The test ends at {hours} hours, before the stress is raised, so its {early} "
                "failures say nothing about what voltage does to life."
            )
        return (
            f"Failures: {early} at 26 kV and {late} at 38 kV, with {withdrawn} withdrawn; the test "
            f"ends at {hours} hours, against {1000 * result.unraised[-1]:,.0f} had the stress "
            "never been raised."
        )
