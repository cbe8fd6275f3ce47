"""An exact interval, read off the tail curve."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._explorer import Explorer
from ssalt_widgets._tally import Tally
from ssalt_widgets.controls import Choice, Ladder

_TRUTH = 10.0  # minutes
_MEANS = np.geomspace(1, 1000, 60)
_FEW_MEANS = np.geomspace(1, 1000, 10)
_PLANS = {
    "progressive": "Progressive Type-I, to 10 min",
    "short": "Type-I, to 2 min",
    "half": "Type-II, until half fail",
}


def _censoring(plan: str, n: int) -> Any:
    if plan == "progressive":
        return ssalt.ProgressiveTypeI(n, [2, 4, 6, 8, 10], removals=round(n / 7))
    return ssalt.TypeI(n, end=2) if plan == "short" else ssalt.TypeII(n, (n + 1) // 2)


@lru_cache(maxsize=64)
def _test(plan: str, n: int, seed: int | None) -> tuple[ssalt.Fit, ssalt.ExactDistribution]:
    """One simulated test: its fit, and the law of its estimate."""
    model = ssalt.Model("exponential")
    design = ssalt.Design(ssalt.StepProfile(), _censoring(plan, n))
    data = ssalt.simulate(model.at(scale=_TRUTH), design, rng=seed)
    if not data.n_failures:
        raise ssalt.NotEstimableError(
            "No unit failed, so there is no estimate; draw again, or test more units."
        )
    fit = ssalt.fit(data, model)
    return fit, ssalt.exact_distribution(fit)


@lru_cache(maxsize=128)
def _tail(law: ssalt.ExactDistribution, estimate: float, *, rough: bool) -> np.ndarray:
    """The tail curve. A rough one joins a few points on the normal scale, where it bends little."""
    if not rough:
        return np.asarray(law.sf(estimate, scale=_MEANS))
    heights = ndtri(np.clip(law.sf(estimate, scale=_FEW_MEANS), 1e-12, 1 - 1e-12))
    return np.asarray(ndtr(np.interp(np.log(_MEANS), np.log(_FEW_MEANS), heights)))


def _upper_limit(result: dict[str, Any]) -> float | None:
    exact = result.get("exact")
    return exact.high if exact and np.isfinite(exact.high) else None


class ExactTailExplorer(Explorer):
    """The chance of a larger estimate than one simulated test gave, against the true mean life.

    >>> from ssalt_widgets import ExactTailExplorer
    >>> low, high = ExactTailExplorer(n=20).result["exact"]
    >>> low < high
    True
    """

    title = "Where does the tail curve cross the two lines?"
    seed = 1
    site_draws = 10

    n = Ladder("Units n", [5, 10, 20, 40], value=20)
    level = Ladder("Confidence level", [0.8, 0.9, 0.95, 0.99], value=0.9, stops=[0.9, 0.95])
    plan = Choice("Censoring plan", _PLANS)
    upper_limits = Tally(
        "Exact upper limit (minutes)",
        1,
        1000,
        value=_upper_limit,
        truth=_TRUTH,
        log=True,
        missing="gave no finite upper limit",
    )

    def compute(self) -> Iterator[dict[str, Any]]:
        fit, law = _test(self.plan, int(self.n), self.seed)
        estimate = fit.params["scale"]
        result = {
            "failures": fit.data.n_failures,
            "estimate": estimate,
            "wald": fit.interval("scale", method="wald", level=self.level),
        }
        # Finding the limits is the slow part, so the curve is shown first.
        yield result | {"tail": _tail(law, estimate, rough=True)}
        try:
            exact = law.interval(estimate, self.level)
        except ssalt.NotEstimableError:
            exact = None
        yield result | {"tail": _tail(law, estimate, rough=False).copy(), "exact": exact}

    def backdrop(self, figure: Figure) -> None:
        self.ax = ax = figure.subplots()
        ax.set(xscale="log", xlim=(1, 1000), ylim=(-0.2, 1.04), yticks=np.linspace(0, 1, 5))
        ax.set_xticks([1, 3, 10, 30, 100, 300, 1000], ["1", "3", "10", "30", "100", "300", "1000"])
        ax.set(xlabel="Supposed mean life θ (minutes)", ylabel="Chance of a larger estimate")
        ax.axvline(_TRUTH, color=COLOURS["grey"], linestyle=":", label="True mean")
        ax.plot([], [], color=COLOURS["black"], label="Tail curve")
        ax.plot([], [], color=COLOURS["grey"], linewidth=0.8, label="γ/2 and 1 − γ/2")
        ax.plot([], [], color=COLOURS["blue"], linewidth=5, label="Exact interval")
        ax.plot([], [], color=COLOURS["orange"], linewidth=3, label="Wald interval")
        figure.legend(loc="outside upper center", ncols=5, columnspacing=1.0)

    def draw(self, result: dict[str, Any]) -> None:
        ax, tails = self.ax, np.array([1 - self.level, 1 + self.level]) / 2
        ax.hlines(tails, 1, 1000, color=COLOURS["grey"], linewidth=0.8)
        ax.plot(_MEANS, result["tail"], color=COLOURS["black"])
        ax.hlines(-0.15, *np.clip(result["wald"], 0.5, 2000), color=COLOURS["orange"], linewidth=3)
        if result.get("exact"):
            limits = np.clip(result["exact"], 0.5, 2000)
            ax.hlines(-0.07, *limits, color=COLOURS["blue"], linewidth=5)
            ax.vlines(limits, -0.07, tails, color=COLOURS["blue"], linewidth=0.8, linestyle="--")

    def describe(self, result: dict[str, Any]) -> str:
        count = result["failures"]
        start = (
            f"From {count} failure{'s' * (count > 1)} the estimate is {result['estimate']:.1f} "
            f"minutes, and the exact {self.level:.0%} interval"
        )
        if "exact" not in result:
            return f"{start} lies where the curve is between the two lines."
        if not result["exact"]:
            return f"{start} is empty, since the curve never reaches the lower line."
        low, high = result["exact"]
        if np.isinf(high):
            return f"{start} starts at {low:.1f} and has no upper limit."
        return f"{start} runs from {low:.1f} to {high:.1f}."
