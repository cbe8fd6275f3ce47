"""An exact interval, read off the tail curve."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Ladder

_TRUTH = 10.0  # minutes
_MEANS = np.geomspace(1, 1000, 60)
_PLANS = {
    "progressive": "Progressive Type-I, to 10 min",
    "short": "Type-I, to 2 min",
    "half": "Type-II, until half fail",
}


class ExactTailExplorer(Explorer):
    """The chance of a larger estimate than one simulated test gave, against the true mean life.

    >>> from ssalt_widgets import ExactTailExplorer
    >>> low, high = ExactTailExplorer(n=20).result["exact"]
    >>> low < high
    True
    """

    title = "Where does the tail curve cross the two lines?"
    seed = 1

    n = Ladder("Units n", [5, 10, 20, 40], value=20)
    level = Ladder("Confidence level", [0.8, 0.9, 0.95, 0.99], value=0.9)
    plan = Choice("Censoring plan", _PLANS)

    def _plan(self) -> Any:
        n = int(self.n)
        if self.plan == "progressive":
            return ssalt.ProgressiveTypeI(n, [2, 4, 6, 8, 10], removals=round(n / 7))
        return ssalt.TypeI(n, end=2) if self.plan == "short" else ssalt.TypeII(n, (n + 1) // 2)

    def compute(self) -> dict[str, Any]:
        model, design = ssalt.Model("exponential"), ssalt.Design(ssalt.StepProfile(), self._plan())
        data = ssalt.simulate(model.at(scale=_TRUTH), design, rng=self.rng())
        if not data.n_failures:
            raise ssalt.NotEstimableError(
                "No unit failed, so there is no estimate; draw again, or test more units."
            )
        fit = ssalt.fit(data, model)
        law, estimate = ssalt.exact_distribution(fit), fit.params["scale"]
        try:
            exact = law.interval(estimate, self.level)
        except ssalt.NotEstimableError:
            exact = None
        return {
            "failures": data.n_failures,
            "estimate": estimate,
            "tail": law.sf(estimate, scale=_MEANS),
            "exact": exact,
            "wald": fit.interval("scale", method="wald", level=self.level),
        }

    def backdrop(self, figure: Figure) -> None:
        self.ax = ax = figure.subplots()
        ax.set(xscale="log", xlim=(1, 1000), ylim=(-0.2, 1.04), yticks=np.linspace(0, 1, 5))
        ax.set_xticks([1, 3, 10, 30, 100, 300, 1000], ["1", "3", "10", "30", "100", "300", "1000"])
        ax.set(xlabel="Supposed mean life θ (minutes)", ylabel="Chance of a larger estimate")
        ax.axvline(_TRUTH, color=COLOURS["grey"], linestyle=":", label="True mean")
        ax.plot([], [], color=COLOURS["black"], label="Tail curve")
        ax.plot([], [], color=COLOURS["blue"], linewidth=5, label="Exact interval")
        ax.plot([], [], color=COLOURS["orange"], linewidth=3, label="Wald interval")
        figure.legend(loc="outside upper center", ncols=4)

    def draw(self, result: dict[str, Any]) -> None:
        ax, tails = self.ax, np.array([1 - self.level, 1 + self.level]) / 2
        ax.hlines(tails, 1, 1000, color=COLOURS["grey"], linewidth=0.8)
        ax.plot(_MEANS, result["tail"], color=COLOURS["black"])
        ax.hlines(-0.15, *np.clip(result["wald"], 0.5, 2000), color=COLOURS["orange"], linewidth=3)
        if result["exact"]:
            limits = np.clip(result["exact"], 0.5, 2000)
            ax.hlines(-0.07, *limits, color=COLOURS["blue"], linewidth=5)
            ax.vlines(limits, -0.07, tails, color=COLOURS["blue"], linewidth=0.8, linestyle="--")

    def describe(self, result: dict[str, Any]) -> str:
        count = result["failures"]
        start = (
            f"From {count} failure{'s' * (count > 1)} the estimate is {result['estimate']:.1f} "
            f"minutes, and the exact {self.level:.0%} interval"
        )
        if not result["exact"]:
            return f"{start} is empty, since the curve never reaches the lower line."
        low, high = result["exact"]
        if np.isinf(high):
            return f"{start} starts at {low:.1f} and has no upper limit."
        return f"{start} runs from {low:.1f} to {high:.1f}."
