"""The insulation test that a budget buys, when the planning values are wrong."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import insulation
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Ladder

_MEDIAN = ssalt.Quantile(0.5, stress=insulation.USE_STRESS)
_COSTS = ssalt.Costs(
    setup=2000, unit=60, operation={26: 80, 38: 160}, inspection=10, failure=15, censored=-30
)
_FACTORS = [0.33, 0.4, 0.5, 0.65, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0]
_WRONG = {"life": "Life at both voltages", "acceleration": "The acceleration", "shape": "The shape"}


@dataclass(frozen=True)
class Purchase:
    """A plan bought on the planning values, and how it fares under each error in them."""

    plan: ssalt.BudgetOptimum
    errors: np.ndarray  # the standard error of the median, over its true value
    costs: np.ndarray
    efficiency: float  # of the change time, under the chosen error


@lru_cache(maxsize=32)
def _bought(budget: int) -> ssalt.BudgetOptimum:
    start = insulation.design(0.9, 80, 1.0, "last")
    return ssalt.optimal_within_budget(insulation.truth(), start, _MEDIAN, _COSTS, budget, fp=[1])


@lru_cache(maxsize=64)
def _outcomes(budget: int, wrong: str) -> tuple[list[ssalt.LifeModel], np.ndarray, np.ndarray]:
    design = _bought(budget).design
    every = ssalt.variations(insulation.truth(), design, _FACTORS)
    truths = [every[f"{wrong} × {factor:g}"] for factor in _FACTORS]
    errors = [ssalt.evaluate(t, design).standard_error(_MEDIAN) / t.value(_MEDIAN) for t in truths]
    return truths, np.array(errors), np.array([_COSTS.expected(t, design) for t in truths])


class BudgetExplorer(Explorer):
    """Buy the best uncensored insulation test, then let the truth differ from the plan.

    The left panel has the asymptotic standard error of the median life at 20 kV, and the right
    one the expected cost, at the prices of chapter 17. The controls are ``budget`` (pounds),
    ``wrong`` ("life", "acceleration" or "shape") and ``factor``, the truth over the guess.

    Examples
    --------
    >>> from ssalt_widgets import BudgetExplorer
    >>> BudgetExplorer(budget=12000).result.plan.cost <= 12000
    True
    """

    title = "What the money buys, if the guess is wrong"

    budget = Ladder(
        "Budget (£)", [5000, 8000, 12000, 18000, 25000], value=12000, stops=[5000, 12000, 25000]
    )
    wrong = Choice("What is misjudged", _WRONG)
    factor = Ladder(
        "Truth ÷ guess", _FACTORS, value=1.0, stops=[0.33, 0.5, 0.8, 1.0, 1.25, 2.0, 3.0]
    )

    def compute(self) -> Purchase:
        plan, (truths, errors, costs) = _bought(self.budget), _outcomes(self.budget, self.wrong)
        truth = truths[_FACTORS.index(self.factor)]
        efficiency = ssalt.sensitivity([truth], plan.design, _MEDIAN)["efficiency"].iloc[0]
        return Purchase(plan, errors, costs, float(efficiency))

    def backdrop(self, figure: Figure) -> None:
        self.error, self.bill = figure.subplots(1, 2)
        for ax in self.error, self.bill:
            ax.set(xscale="log", xlim=(0.3, 3.3), xlabel="Truth ÷ guess")
            ax.set_xticks([1 / 3, 0.5, 1, 2, 3], ["1/3", "1/2", "1", "2", "3"])
            ax.xaxis.set_minor_locator(NullLocator())
            ax.axvline(1, color="0.7", linestyle=":", linewidth=1.2)
        self.error.set(ylim=(0, 1.1), ylabel="Standard error of the median")
        self.error.yaxis.set_major_formatter(PercentFormatter(1))
        self.bill.set(ylim=(0, 2.2), ylabel="Expected cost, against the budget")
        self.bill.yaxis.set_major_formatter(PercentFormatter(1))
        self.error.plot([], [], color=COLOURS["blue"], label="The plan that you bought")
        self.error.plot([], [], "o", color=COLOURS["vermillion"], label="The truth")
        self.bill.axhline(1, color="k", linestyle="--", linewidth=1, label="Budget")
        figure.legend(loc="outside upper center", ncols=3)

    def draw(self, result: Purchase) -> None:
        here = _FACTORS.index(self.factor)
        for ax, values in (self.error, result.errors), (self.bill, result.costs / self.budget):
            ax.plot(_FACTORS, values, color=COLOURS["blue"])
            ax.plot(self.factor, values[here], "o", color=COLOURS["vermillion"])

    def describe(self, result: Purchase) -> str:
        design, here = result.plan.design, _FACTORS.index(self.factor)
        truth = "as guessed" if self.factor == 1 else f"{self.factor:g} times the guess"
        return (
            f"£{self.budget:,} buys {design.n} specimens and a change at "
            f"{1000 * design.profile.change_times[0]:.0f} hours; if the {self.wrong} is {truth}, "
            f"that time is {result.efficiency:.0%} efficient, the standard error is "
            f"{result.errors[here]:.0%} of the median, and the expected cost is "
            f"£{result.costs[here]:,.0f}."
        )
