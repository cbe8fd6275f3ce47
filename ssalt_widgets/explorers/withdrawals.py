"""What each withdrawal scheme gives the insulation test, in precision and in time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import controls, insulation
from ssalt_widgets._explorer import Explorer

_MEDIAN = ssalt.Quantile(0.5, stress=insulation.USE_STRESS)
_LONGEST = 3.0


@dataclass(frozen=True)
class Rivals:
    """The other schemes for the same n, r and τ, and the complete sample."""

    named: pd.DataFrame
    front: pd.DataFrame
    complete: ssalt.Evaluation


@dataclass(frozen=True)
class Standing:
    """One scheme among its rivals. Efficiency is against the complete sample."""

    report: ssalt.Evaluation
    efficiency: float
    rivals: Rivals


@lru_cache(maxsize=64)
def _rivals(tau: float, n: int, fp: float) -> Rivals:
    truth, design = insulation.truth(), insulation.design(tau, n, fp, "first")
    named, local = (
        ssalt.optimal_scheme(truth, design, _MEDIAN, method=method) for method in ("named", "local")
    )
    complete = ssalt.evaluate(truth, ssalt.Design(design.profile, ssalt.Complete(n)))
    return Rivals(named.ranking(len(ssalt.SCHEMES)), local.front, complete)


class WithdrawalExplorer(Explorer):
    """Precision against duration, for the ways of withdrawing units from the insulation test.

    The left panel places your scheme among the named ones, beneath the best that a local search
    finds for each duration. Precision is that of the median life at 20 kV, relative to running
    all n units to failure. The right panel shows the expected share of the units still on test.
    The controls are ``n``, ``fp``, ``tau`` (thousands of hours) and ``scheme``.

    Examples
    --------
    >>> from ssalt_widgets import WithdrawalExplorer
    >>> round(WithdrawalExplorer(scheme="ends").result.efficiency, 2)
    0.8
    """

    title = "Precision against duration, scheme by scheme"

    n = controls.sample_size(80, high=160, stops=[20, 80])
    fp = controls.failure_proportion(0.8, stops=[0.5, 0.8])
    tau = controls.change_time(0.8, stops=[0.4, 0.6, 0.8, 1.2])
    scheme = controls.scheme("batches", stops=["first", "last", "ends", "batches", "even"])

    def compute(self) -> Standing:
        design = insulation.design(self.tau, self.n, self.fp, self.scheme)
        report, rivals = (
            ssalt.evaluate(insulation.truth(), design),
            _rivals(self.tau, self.n, self.fp),
        )
        try:
            efficiency = rivals.complete.variance(_MEDIAN) / report.variance(_MEDIAN)
        except ssalt.NotEstimableError:  # the test is over long before the change
            efficiency = 0.0
        return Standing(report, efficiency, rivals)

    def backdrop(self, figure: Figure) -> None:
        self.plane, self.left = figure.subplots(1, 2, width_ratios=[1.4, 1])
        self.plane.set(xlim=(0, _LONGEST), ylim=(-0.02, 1.05), xlabel="Expected duration (1000 h)")
        self.plane.set_ylabel("Efficiency against no censoring")
        self.left.set(xlim=(0, 2), ylim=(-0.02, 1.05), xlabel=insulation.TIME_LABEL)
        self.left.set_ylabel("Expected share still on test")
        for ax in self.plane, self.left:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        self.plane.plot([], [], "o-", color=COLOURS["vermillion"], label="Your scheme")
        self.plane.plot([], [], "o", color="0.5", markersize=4, label="Named schemes")
        self.plane.plot([], [], color=COLOURS["blue"], label="Best found")
        self.plane.plot([], [], "s--", color="k", markersize=5, linewidth=1, label="No censoring")
        figure.legend(loc="outside upper center", ncols=4)

    def draw(self, result: Standing) -> None:
        rivals, report = result.rivals, result.report
        least = rivals.complete.variance(_MEDIAN)
        front = least / rivals.front["value"].to_numpy()
        reach = [*rivals.front["duration"], _LONGEST]
        self.plane.plot(reach, [*front, front[-1]], color=COLOURS["blue"])
        self.plane.plot(rivals.named["duration"], least / rivals.named["value"], "o", c="0.5", ms=4)
        self.plane.plot(rivals.complete.duration, 1, "ks", markersize=5)
        self.plane.plot(report.duration, result.efficiency, "o", c=COLOURS["vermillion"], ms=8)
        t, life = np.linspace(0, 2, 101), report.truth.under(report.design.profile)
        share = report.design.censoring.expected_at_risk(life, t) / self.n
        self.left.plot(t, life.sf(t), "k--", linewidth=1)
        self.left.plot(t, share, color=COLOURS["vermillion"])
        self.left.axvline(self.tau, color="0.4", linestyle=":", linewidth=1.2)

    def describe(self, result: Standing) -> str:
        report, rivals = result.report, result.rivals
        best = rivals.complete.variance(_MEDIAN) / rivals.front["value"].min()
        return (
            f"This scheme keeps {result.efficiency:.0%} of the precision of an uncensored test "
            f"(the best found keeps {best:.0%}), takes {1000 * report.duration:,.0f} hours instead "
            f"of {1000 * rivals.complete.duration:,.0f}, and expects {report.failures[1]:.1f} "
            "failures at 38 kV."
        )
