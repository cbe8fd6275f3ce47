"""The planning explorers: the comparisons that they draw, and their rough first answers."""

import numpy as np
import pytest

import ssalt
from ssalt_widgets import (
    BudgetExplorer,
    ChangeTimeExplorer,
    StaircaseExplorer,
    WithdrawalExplorer,
    insulation,
)

MEDIAN = ssalt.Quantile(0.5, stress=20)


def rough_then_whole(explorer, **move):
    """The two results that a reader sees after one move."""
    explorer._move(move, rough=True)
    rough = explorer.result
    explorer._refine()
    return rough, explorer.result


def dashed(ax):
    (line,) = (one for one in ax.lines if one.get_linestyle() == "--" and len(one.get_xdata()) > 2)
    return line.get_data()


def test_the_draft_stays_behind_another_plan():
    explorer = ChangeTimeExplorer(n=20, scheme="last")
    draft = ssalt.evaluate(insulation.truth(), insulation.design(0.8, 80, 0.8, "batches"))
    assert np.interp(0.8, *dashed(explorer.variance)) == pytest.approx(draft.variance(MEDIAN))
    assert np.interp(0.8, *dashed(explorer.duration)) == pytest.approx(draft.duration)


def test_dragging_the_change_time_keeps_the_curves_and_a_new_plan_drops_them():
    explorer = ChangeTimeExplorer()
    rough, whole = rough_then_whole(explorer, tau=0.6)
    assert rough.scan is whole.scan
    assert whole.simulated.simulated_variance > 0
    rough, whole = rough_then_whole(explorer, n=40)
    assert not hasattr(rough, "scan")
    assert rough.variance == pytest.approx(whole.best.curve(0.6))


@pytest.mark.parametrize("tau", [0.4, 0.8])
def test_the_triangle_among_the_withdrawal_schemes_is_type_two(tau):
    explorer = WithdrawalExplorer(tau=tau, n=40)
    profile = ssalt.StepProfile([tau], stress=[26, 38])
    type2, complete = (
        ssalt.evaluate(insulation.truth(), ssalt.Design(profile, plan))
        for plan in (ssalt.TypeII(40, 32), ssalt.Complete(40))
    )
    triangle = [line for line in explorer.plane.lines if line.get_marker() == "^"][-1]
    expected = type2.duration, complete.variance(MEDIAN) / type2.variance(MEDIAN)
    assert triangle.get_xydata()[0] == pytest.approx(expected, rel=1e-5)


def test_refining_the_withdrawal_front_only_improves_it():
    rough, whole = rough_then_whole(WithdrawalExplorer(n=40), tau=0.9)
    assert rough.efficiency == whole.efficiency
    assert len(whole.rivals.front) > len(rough.rivals.front)
    assert whole.rivals.front.value.min() <= rough.rivals.front.value.min()


def staircase_errors(k, share, lengths):
    """The regression formula of chapter 16, at the lengths that leave enough to withdraw."""
    currents = 15 + 5 * np.arange(k)
    on_test, failing, possible = np.ones_like(lengths), [], True
    for step in range(k):
        possible &= on_test > 0
        survive = np.exp(-lengths / (500 / 2**step))
        failing.append(40 * on_test * (1 - survive))
        on_test = on_test * survive - share
    total, first, second = (currents**power @ np.array(failing)[:, possible] for power in range(3))
    centre = first / total
    return np.sqrt((1 + (centre - 10) ** 2 / (second / total - centre**2)) / total)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.2])
def test_the_least_error_of_each_staircase_matches_a_plain_search(share):
    lengths = np.geomspace(5, 1000, 50_000)
    expected = [staircase_errors(k, share, lengths).min() for k in (2, 3, 4, 5)]
    assert StaircaseExplorer(share=share).result.least_errors == pytest.approx(expected, rel=1e-4)


def test_the_rough_staircase_lies_on_the_curve_that_follows():
    rough, whole = rough_then_whole(StaircaseExplorer(k=3, share=0.0), share=0.1)
    assert not hasattr(rough, "best")
    assert rough.error == pytest.approx(whole.best.curve(100) ** 0.5 / 1000)


def test_the_budget_explorer_draws_the_precision_factor_of_a_longer_life():
    explorer = BudgetExplorer(factor=2.0)
    doubled = ssalt.Model("ged", law="loglinear").at(scales={26: 1.2, 38: 0.6}, shape=1.2)
    error = ssalt.evaluate(doubled, explorer.result.plan.design).standard_error(MEDIAN)
    error /= doubled.value(MEDIAN)
    assert explorer.error.lines[-1].get_xydata()[0] == pytest.approx([2, np.exp(1.96 * error)])
    assert len(explorer.result.errors) == 11
    assert explorer.result.errors[8] == pytest.approx(error)


@pytest.mark.parametrize("budget", [5000, 25000])
def test_a_budget_scaled_in_proportion_agrees_with_the_search(budget):
    rough, whole = rough_then_whole(BudgetExplorer(), budget=budget)
    assert not hasattr(rough, "plan")
    assert rough.n == whole.plan.design.n
    np.testing.assert_allclose(rough.outcomes, whole.outcomes, rtol=1e-4)
