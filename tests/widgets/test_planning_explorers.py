"""The explorers of chapters 14 to 17 show the library's numbers."""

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


def test_change_time_follows_all_four_controls():
    explorer = ChangeTimeExplorer(tau=0.8)
    assert explorer.result.best.value == pytest.approx(0.0289854, abs=1e-7)
    explorer.set(tau=0.5, n=40, fp=0.6, scheme="ends")
    report = ssalt.evaluate(insulation.truth(), insulation.design(0.5, 40, 0.6, "ends"))
    assert explorer.result.variance == pytest.approx(report.variance(MEDIAN))
    dots = [
        line.get_xydata()[0]
        for line in explorer.variance.lines
        if line.get_marker() == "o" and len(line.get_xdata())
    ]
    np.testing.assert_allclose(dots, [[0.5, report.variance(MEDIAN)]])
    assert explorer.result.scan["value"].min() == pytest.approx(explorer.result.best.value)


def test_a_hopeless_change_time_still_shows_the_best_one():
    explorer = ChangeTimeExplorer(tau=1.6, n=200, fp=0.2, scheme="last")
    assert explorer.result.efficiency == 0
    assert explorer.result.best.efficient_range[1] < 0.3
    assert "over 99.9%" in explorer.reading


def test_no_scheme_lies_above_the_front_or_beats_no_censoring():
    explorer = WithdrawalExplorer(n=20, fp=0.6, scheme="ends")
    rivals = explorer.result.rivals
    for row in rivals.named.itertuples():
        as_quick = rivals.front[rivals.front.duration <= row.duration * (1 + 1e-9)]
        assert rivals.complete.variance(MEDIAN) < as_quick.value.min() <= row.value * (1 + 1e-9)
    explorer.set(fp=1.0)
    assert explorer.result.efficiency == pytest.approx(1)


def test_staircase_matches_its_closed_form_and_explains_a_shortage():
    explorer = StaircaseExplorer(k=2, length=500, share=0.0)
    first, second = 40 * -np.expm1(-1), 40 * np.exp(-1) * -np.expm1(-2)
    assert explorer.result.error == pytest.approx(np.sqrt(4 / first + 1 / second))
    explorer.set(k=4, share=0.2)
    assert "too few relays" in explorer.reading


def test_a_larger_budget_buys_more_and_long_lives_overspend():
    explorer = BudgetExplorer(budget=5000)
    small = explorer.result.plan
    explorer.set(budget=12000, factor=2.0)
    assert explorer.result.plan.value < small.value
    assert explorer.result.plan.cost <= 12000 < explorer.result.costs[-1]
    assert explorer.result.efficiency < 0.75
