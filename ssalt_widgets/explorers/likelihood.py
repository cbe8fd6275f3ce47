"""The likelihood of the two scales, for one run of the insulation test."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import _timeline, controls, insulation
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer

_MODEL = ssalt.Model("ged", fixed={"shape": 1.2})
_RANGE = (0.05, 5.0)
_TICKS = {0.1: "0.1", 0.3: "0.3", 1: "1", 3: "3"}
# With two parameters, a region of confidence c reaches down to log(1 - c) below the peak.
_REGIONS = {0.99: "#D6E9F5", 0.95: "#9CCBE8", 0.5: "#56A5D6"}
_DEPTH = 6


@dataclass(frozen=True)
class Surface:
    """The log-likelihood less its maximum, with a row for each θ₂ and a column for each θ₁."""

    data: ssalt.LifeData
    failures: tuple[int, int]
    estimate: Mapping[str, float] | None  # None if a step has no failure
    scale1: np.ndarray
    scale2: np.ndarray
    drop: np.ndarray


class LikelihoodExplorer(Explorer):
    """The likelihood surface of θ₁ and θ₂ from a simulated insulation test.

    The shape is held at its true value, 1.2, so that the whole likelihood fits in one picture.
    One panel shades the 50%, 95% and 99% likelihood regions. The next is the same hill seen from
    each side: the highest log-likelihood that each value of one scale allows. A strip shows the
    failures in time, and carries a handle for the change of stress.
    The controls are ``tau`` (thousands of hours), ``n``, ``fp`` and ``scheme``.

    Examples
    --------
    >>> from ssalt_widgets import LikelihoodExplorer
    >>> LikelihoodExplorer(tau=1.4, fp=0.5, scheme="last").result.estimate is None
    True
    """

    title = "The likelihood of the two scales (simulated test, shape known)"
    seed = 3
    site_draws = 1
    size = (7.0, 4.4)

    tau = controls.change_time(0.5, low=0.04, stops=list(np.arange(0.08, 1.6, 0.06)))
    n = controls.sample_size(40, high=160, stops=[40, 160])
    fp = controls.failure_proportion(0.8, stops=[0.5, 0.8])
    scheme = controls.scheme("batches", stops=["last", "batches"])

    def compute(self) -> Surface:
        design = insulation.design(self.tau, self.n, self.fp, self.scheme)
        data = ssalt.simulate(insulation.truth(), design, rng=self.rng())

        def surface(scale1: np.ndarray, scale2: np.ndarray) -> np.ndarray:
            values = ssalt.log_likelihood(data, _MODEL, scale1=scale1, scale2=scale2[:, None])
            return np.asarray(values)

        # A coarse look finds the hill, so that the fine grid is not wasted on the plain.
        coarse = np.geomspace(*_RANGE, 21)
        height = surface(coarse, coarse)
        hill = height > height.max() - 2 * _DEPTH
        scale1, scale2 = _spanning(coarse, hill.any(axis=0)), _spanning(coarse, hill.any(axis=1))
        height = surface(scale1, scale2)
        try:
            fit = ssalt.fit(data, _MODEL)
            estimate, peak = fit.params, fit.loglik
        except ssalt.NotEstimableError:
            estimate, peak = None, height.max()
        failures = _timeline.failures_by_step(data, self.tau)
        return Surface(data, failures, estimate, scale1, scale2, height - peak)

    def backdrop(self, figure: Figure) -> None:
        grid = figure.add_gridspec(2, 2, height_ratios=[1, 5])
        self.strip = figure.add_subplot(grid[0, :])
        self.strip.set(xlim=(0, 2.5), ylim=(0, 1), yticks=[], xlabel=insulation.TIME_LABEL)
        self.strip.plot([], [], "x", color=COLOURS["vermillion"], label="Failure")
        self.strip.fill([], [], color=COLOURS["orange"], alpha=0.13, linewidth=0, label="At 38 kV")
        add_handle(self.strip, "tau", "τ")
        self.above, self.side = figure.add_subplot(grid[1, 0]), figure.add_subplot(grid[1, 1])
        self.above.set(xscale="log", yscale="log", xlim=_RANGE, ylim=_RANGE)
        self.above.set(xlabel="θ₁, at 26 kV (1000 h)", ylabel="θ₂, at 38 kV (1000 h)")
        self.side.set(xscale="log", xlim=_RANGE, ylim=(-_DEPTH, 0.3))
        self.side.set(xlabel="Scale (1000 h)", ylabel="Log-likelihood, below its peak")
        for axis in (self.above.xaxis, self.above.yaxis, self.side.xaxis):
            axis.set_ticks(list(_TICKS), list(_TICKS.values()))
            axis.set_minor_locator(NullLocator())
        self.above.plot([], [], "ko", markersize=5, label="Estimate")
        self.above.plot([], [], "*", color=COLOURS["vermillion"], markersize=10, label="Truth")
        self.above.fill([], [], color=_REGIONS[0.95], label="50, 95, 99% regions")
        self.side.plot([], [], color=COLOURS["blue"], label="Outline for θ₁")
        self.side.plot([], [], "--", color=COLOURS["green"], label="Outline for θ₂")
        figure.legend(loc="outside upper center", ncols=4)

    def draw(self, result: Surface) -> None:
        failures = result.data.time[result.data.failed]
        _timeline.shade_second_step(self.strip, self.tau)
        self.strip.plot(failures, np.full_like(failures, 0.7), "x", color=COLOURS["vermillion"])
        levels = [*np.log1p(-np.array(list(_REGIONS))), 1]
        colours = list(_REGIONS.values())
        self.above.contourf(
            result.scale1, result.scale2, result.drop, levels, colors=colours, antialiased=True
        )
        self.above.plot(0.6, 0.3, "*", color=COLOURS["vermillion"], markersize=10)
        if result.estimate is not None:
            self.above.plot(result.estimate["scale1"], result.estimate["scale2"], "ko", ms=5)
        self.side.plot(result.scale1, result.drop.max(axis=0), color=COLOURS["blue"])
        self.side.plot(result.scale2, result.drop.max(axis=1), "--", color=COLOURS["green"])

    def describe(self, result: Surface) -> str:
        early, late = result.failures
        if result.estimate is not None:
            return (
                f"With {early} of the failures at 26 kV and {late} at 38 kV, the likelihood peaks "
                f"at θ₁ = {result.estimate['scale1']:.2f} and θ₂ = {result.estimate['scale2']:.2f}"
                " (the truth is 0.6 and 0.3)."
            )
        if not late:
            return (
                "The test ends before the stress is raised, so the likelihood is a level ridge: "
                "every θ₂ fits equally well, and there is no estimate."
            )
        return (
            "No unit fails at 26 kV, so the data rule out only small values of θ₁: the likelihood "
            "stays high as θ₁ grows, and no estimate is given."
        )


def _spanning(grid: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Return a fine grid over the marked points, and one coarse step beyond them."""
    marked = np.flatnonzero(inside)
    return np.geomspace(grid[max(marked[0] - 1, 0)], grid[min(marked[-1] + 1, len(grid) - 1)], 41)
