"""When to raise the voltage in the insulation test."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import controls, insulation
from ssalt_widgets._explorer import Explorer

_MEDIAN = ssalt.Quantile(0.5, stress=insulation.USE_STRESS)
_LATEST, _VARIANCES, _RUNS = 1.8, (0.007, 12.0), 400
_TIMES = np.array([0.02, 0.04, 0.07, *np.linspace(0.1, 0.9, 17), *np.linspace(1.0, _LATEST, 9)])
_YOURS: dict[str, Any] = {"color": COLOURS["vermillion"], "linestyle": ""}
_SIMULATED: dict[str, Any] = {"marker": "x", "color": "k", "linestyle": "", "markeredgewidth": 1.5}


@dataclass(frozen=True)
class Trial:
    """One change time, beside the best one and all the others."""

    report: ssalt.Evaluation
    variance: float  # asymptotic; inf if the design is singular
    efficiency: float
    simulated: ssalt.SimulatedPrecision | None  # None if hardly any run gives an estimate
    best: ssalt.TimeOptimum
    scan: pd.DataFrame


@lru_cache(maxsize=64)
def _every_time(n: int, fp: float, scheme: str) -> tuple[ssalt.TimeOptimum, pd.DataFrame]:
    """The curves do not depend on τ, so its slider need not wait for them."""
    design = insulation.design(0.8, n, fp, scheme)
    best = ssalt.optimal_change_times(insulation.truth(), design, _MEDIAN)
    return best, best.scan(np.union1d(_TIMES, [*best.design.profile.change_times]))


class ChangeTimeExplorer(Explorer):
    """The variance of the estimated median life at 20 kV, against the change time.

    The left panel has the asymptotic variance, its minimum and the range that is at least 95%
    efficient. The cross is the variance over 400 simulated tests at your change time. The right
    panels have the expected duration, and the chance that a step sees no failure. The controls
    are ``tau`` (thousands of hours), ``n``, ``fp`` and ``scheme``.

    Examples
    --------
    >>> from ssalt_widgets import ChangeTimeExplorer
    >>> round(ChangeTimeExplorer(tau=0.8).result.variance, 5)
    0.02916
    """

    title = "When should the voltage rise from 26 to 38 kV?"
    size = (7.0, 4.2)
    seed = 1
    site_draws = 1

    tau = controls.change_time(0.4, low=0.06, high=1.7, stops=[0.2, 0.4, 0.8, 1.1, 1.5])
    n = controls.sample_size(80, stops=[20, 80, 160])
    fp = controls.failure_proportion(0.8, stops=[0.5, 0.8])
    scheme = controls.scheme("batches")

    def compute(self) -> Trial:
        truth, design = (
            insulation.truth(),
            insulation.design(self.tau, self.n, self.fp, self.scheme),
        )
        best, scan = _every_time(self.n, self.fp, self.scheme)
        try:
            simulated = ssalt.simulate_precision(
                truth, design, _MEDIAN, replications=_RUNS, rng=self.rng()
            )
        except ssalt.NotEstimableError:
            simulated = None
        variance = best.curve(self.tau)
        report = ssalt.evaluate(truth, design)
        return Trial(report, variance, best.value / variance, simulated, best, scan)

    def backdrop(self, figure: Figure) -> None:
        axes = figure.subplot_mosaic("vd;vr", width_ratios=[1.5, 1])
        self.variance, self.duration, self.risk = axes["v"], axes["d"], axes["r"]
        for ax in axes.values():
            ax.set(xlim=(0, _LATEST), xticks=[0, 0.5, 1, 1.5])
        label = "Change time τ (1000 h)"
        self.variance.set(yscale="log", ylim=_VARIANCES, xlabel=label)
        self.variance.set_ylabel("Variance of median life at 20 kV (1000 h)²")
        ticks = [0.01, 0.03, 0.1, 0.3, 1, 3, 10]
        self.variance.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        self.variance.yaxis.set_minor_locator(NullLocator())
        self.duration.set(ylim=(0, 3), ylabel="Mean duration\n(1000 h)")
        self.risk.set(ylim=(-0.03, 1.03), ylabel="Chance of an\nempty step", xlabel=label)
        self.risk.yaxis.set_major_formatter(PercentFormatter(1))
        self.variance.plot([], [], marker="o", **_YOURS, label="Your τ")
        self.variance.plot([], [], **_SIMULATED, label="Simulated")
        self.variance.plot([], [], color=COLOURS["blue"], label="Asymptotic")
        self.variance.plot([], [], "--", color=COLOURS["green"], linewidth=1.2, label="Best τ")
        self.variance.fill([], [], color=COLOURS["green"], alpha=0.15, lw=0, label="95% efficient")
        figure.legend(loc="outside upper center", ncols=5, columnspacing=1.2, handletextpad=0.5)

    def draw(self, result: Trial) -> None:
        scan, report, top = result.scan, result.report, _VARIANCES[1]
        panels = [
            (self.variance, np.minimum(scan["value"], 1e6), min(result.variance, top)),
            (self.duration, scan["duration"], report.duration),
            (self.risk, 1 - scan["p_failures_in_every_step"], 1 - report.p_failures_in_every_step),
        ]
        for ax, curve, yours in panels:
            ax.axvspan(*result.best.efficient_range, color=COLOURS["green"], alpha=0.15, lw=0)
            ax.axvline(
                *result.best.design.profile.change_times, c=COLOURS["green"], ls="--", lw=1.2
            )
            ax.plot(scan.index, curve, color=COLOURS["blue"] if ax is self.variance else "0.3")
            off_scale = ax is self.variance and yours == top
            ax.plot(self.tau, yours, marker="^" if off_scale else "o", clip_on=False, **_YOURS)
        if result.simulated:
            self.variance.plot(self.tau, result.simulated.simulated_variance, **_SIMULATED)

    def describe(self, result: Trial) -> str:
        low, high = (f"{1000 * time:,.0f}" for time in result.best.efficient_range)
        risk = 1 - result.report.p_failures_in_every_step
        chance = "under 0.1%" if risk < 0.001 else "over 99.9%" if risk > 0.999 else f"{risk:.1%}"
        simulated = "too few simulated tests give an estimate"
        if result.simulated:
            ratio = result.simulated.simulated_variance / result.variance
            simulated = f"the simulated variance is {ratio:,.2f} times the asymptotic one"
        (best,) = result.best.design.profile.change_times
        return (
            f"A change at {1000 * self.tau:,.0f} hours is {result.efficiency:.0%} efficient (the "
            f"best is {1000 * best:,.0f}, and {low} to {high} gives 95%); the test lasts "
            f"{1000 * result.report.duration:,.0f} hours on average, the chance of an empty step "
            f"is {chance}, and {simulated}."
        )
