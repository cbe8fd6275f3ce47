"""What each withdrawal scheme gives the insulation test, in precision and in time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import controls, insulation
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer

_MEDIAN = ssalt.Quantile(0.5, stress=insulation.USE_STRESS)
_LONGEST = 3.0
_SITE_TIMES = [0.1, 0.16, *np.arange(5, 25) / 25, 1.0, 1.1, 1.2, 1.4, 1.6]
_YOURS: dict[str, Any] = {"color": COLOURS["vermillion"], "marker": "o", "ms": 11, "mfc": "none"}
_TYPE_II: dict[str, Any] = {"color": COLOURS["green"], "marker": "^", "ms": 6, "linestyle": ""}


@dataclass(frozen=True)
class Rivals:
    """The other schemes for the same n, r and τ, and the complete sample."""

    named: pd.DataFrame
    front: pd.DataFrame
    complete: ssalt.Evaluation

    @property
    def type2(self) -> pd.Series:
        """The row of Type-II censoring, which is always the quickest scheme."""
        return self.named.iloc[int(self.named["duration"].argmin())]


@dataclass(frozen=True)
class Alone:
    """One scheme, and its efficiency against the complete sample."""

    report: ssalt.Evaluation
    efficiency: float
    complete: ssalt.Evaluation


@dataclass(frozen=True)
class Standing(Alone):
    """The same, among its rivals."""

    rivals: Rivals


@lru_cache(maxsize=64)
def _complete(tau: float, n: int) -> ssalt.Evaluation:
    profile = insulation.design(tau, n, 1.0, "first").profile
    return ssalt.evaluate(insulation.truth(), ssalt.Design(profile, ssalt.Complete(n)))


@lru_cache(maxsize=128)
def _rivals(tau: float, n: int, fp: float, method: str) -> Rivals:
    """The front is that of the "named" schemes, or of a slower "local" search."""
    design = insulation.design(tau, n, fp, "first")
    found = ssalt.optimal_scheme(insulation.truth(), design, _MEDIAN, method=method)
    if method == "local":
        return replace(_rivals(tau, n, fp, "named"), front=found.front)
    return Rivals(found.ranking(len(ssalt.SCHEMES)), found.front, _complete(tau, n))


class WithdrawalExplorer(Explorer):
    """Precision against duration, for the ways of withdrawing units from the insulation test.

    The first panel places your scheme among the named ones, beneath the best that a local search
    finds for each duration. Precision is that of the median life at 20 kV, relative to running
    all n units to failure. The second panel shows the expected share of the units still on test.
    The controls are ``tau`` (thousands of hours), ``scheme``, ``fp`` and ``n``.

    Examples
    --------
    >>> from ssalt_widgets import WithdrawalExplorer
    >>> round(WithdrawalExplorer(scheme="ends").result.efficiency, 2)
    0.8
    """

    title = "Precision against duration, scheme by scheme"

    tau = controls.change_time(0.8, stops=_SITE_TIMES)
    scheme = controls.scheme("batches", stops=["first", "last", "ends", "batches", "even"])
    fp = controls.failure_proportion(0.8, stops=[0.5, 0.8])
    n = controls.sample_size(80, high=160, stops=[80])

    _searched = (0.0, 0, 0.0)  # τ, n and FP at the latest local search

    def compute(self) -> Iterator[Alone]:
        setting = self.tau, self.n, self.fp
        report = ssalt.evaluate(insulation.truth(), insulation.design(*setting, self.scheme))
        complete = _complete(self.tau, self.n)
        try:
            efficiency = complete.variance(_MEDIAN) / report.variance(_MEDIAN)
        except ssalt.NotEstimableError:  # the test is over long before the change
            efficiency = 0.0
        # The more that has changed, the less can be shown at once.
        if setting[1:] != self._searched[1:]:
            yield Alone(report, efficiency, complete)
        if setting != self._searched:
            yield Standing(report, efficiency, complete, _rivals(*setting, "named"))
        self._searched = setting
        yield Standing(report, efficiency, complete, _rivals(*setting, "local"))

    def backdrop(self, figure: Figure) -> None:
        self.plane, self.left = figure.subplots(1, 2, width_ratios=[1.4, 1])
        self.plane.set(xlim=(0, _LONGEST), ylim=(-0.02, 1.05), xlabel="Expected duration (1000 h)")
        self.plane.set_ylabel("Efficiency against no censoring")
        self.left.set(xlim=(0, 2), ylim=(-0.02, 1.05), xlabel=insulation.TIME_LABEL)
        self.left.set_ylabel("Expected share still on test")
        for ax in self.plane, self.left:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        self.plane.plot([], [], **_YOURS, label="Your scheme")
        self.plane.plot([], [], **_TYPE_II, label="Type-II")
        self.plane.plot([], [], "o", color="0.5", markersize=4, label="Other named")
        self.plane.plot([], [], color=COLOURS["blue"], label="Best found")
        self.plane.plot([], [], "s--", color="k", markersize=5, linewidth=1, label="No censoring")
        figure.legend(loc="outside upper center", ncols=5, columnspacing=1.2)
        add_handle(self.left, "tau", "τ")

    def draw(self, result: Alone) -> None:
        report = result.report
        if isinstance(result, Standing):
            self._draw_rivals(result.rivals)
        self.plane.plot(result.complete.duration, 1, "ks", markersize=5)
        self.plane.plot(report.duration, result.efficiency, **_YOURS, markeredgewidth=2)
        t, life = np.linspace(0, 2, 101), report.truth.under(report.design.profile)
        share = report.design.censoring.expected_at_risk(life, t) / self.n
        self.left.plot(t, life.sf(t), "k--", linewidth=1)
        self.left.plot(t, share, color=COLOURS["vermillion"])
        self.left.axvline(self.tau, color="0.4", linestyle=":", linewidth=1.2)

    def _draw_rivals(self, rivals: Rivals) -> None:
        least, type2 = rivals.complete.variance(_MEDIAN), rivals.type2
        front, named = (least / one["value"].to_numpy() for one in (rivals.front, rivals.named))
        reach = [*rivals.front["duration"], _LONGEST]
        self.plane.plot(reach, [*front, front[-1]], color=COLOURS["blue"])
        self.plane.plot(rivals.named["duration"].to_numpy(), named, "o", color="0.5", ms=4)
        self.plane.plot(type2["duration"], least / type2["value"], **_TYPE_II)

    def describe(self, result: Alone) -> str:
        report, complete, best = result.report, result.complete, ""
        if isinstance(result, Standing):
            most = complete.variance(_MEDIAN) / result.rivals.front["value"].min()
            best = f" (the best found keeps {most:.0%})"
        return (
            f"This scheme keeps {result.efficiency:.0%} of the precision of an uncensored "
            f"test{best}. It takes {1000 * report.duration:,.0f} hours instead of "
            f"{1000 * complete.duration:,.0f}, and expects {report.failures[1]:.1f} "
            "failures at 38 kV."
        )
