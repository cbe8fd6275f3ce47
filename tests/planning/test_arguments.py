"""The forms in which people really give arguments, and what they are told when one is wrong."""

import numpy as np
import pandas as pd
import pytest

import ssalt

B10 = ssalt.Quantile(0.1, stress=300)
PROFILE = ssalt.StepProfile([600], [330, 380])
DESIGN = ssalt.Design(PROFILE, ssalt.TypeII(30, 20))


def weibull(life=900):
    return ssalt.Model("weibull", law="arrhenius").at(scales={330: life, 380: 120}, shape=2.5)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_labelled_weights_go_by_label_and_not_by_key_or_position(kind):
    truths = {500: weibull(500), 1500: weibull(1500)}

    def hedged(weights):
        return ssalt.robust_design(truths, DESIGN, B10, rule="mean", weights=weights).value

    assert hedged(kind({1500: 1, 500: 9})) == hedged([9, 1]) != hedged([1, 9])
    with pytest.raises(ssalt.DataError, match="Use the same labels"):
        hedged(kind({500: 9, 1000: 1}))


def test_arrays_and_generators_serve_as_lists():
    schemes = [[10] + [0] * 19, [0] * 19 + [10]]
    pd.testing.assert_frame_equal(
        ssalt.compare_schemes(weibull(), DESIGN, B10, schemes=np.array(schemes)),
        ssalt.compare_schemes(weibull(), DESIGN, B10, schemes=schemes),
    )
    report, names = ssalt.evaluate(weibull(), DESIGN), ["slope", "shape"]
    assert report.criterion("A", parameters=np.array(names)) == pytest.approx(
        sum(map(report.variance, names))
    )
    assert len(ssalt.sensitivity(map(weibull, [500, 900]), DESIGN, B10)) == 2


@pytest.mark.parametrize(
    ("schemes", "message"),
    [
        ([10] + [0] * 19, "a list of its own"),
        (["type2"], 'the scheme "last"'),
        (["complete"], "always adds its row"),
        ({}, "is empty"),
    ],
)
def test_mistaken_schemes_are_explained(schemes, message):
    with pytest.raises(ssalt.DataError, match=message):
        ssalt.compare_schemes(weibull(), DESIGN, B10, schemes=schemes)


def test_extreme_precisions_do_not_overflow():
    with pytest.raises(ssalt.DataError, match="over a billion units"):
        ssalt.sample_size(weibull(), DESIGN, B10, stderr=1e-200)
    assert ssalt.sample_size(weibull(), DESIGN, B10, stderr=1e200).design.censoring.r == 3


def test_slips_name_their_remedy():
    with pytest.raises(ssalt.DataError, match="Did you mean 'shares'"):
        ssalt.equal_steps([330, 355], 100, 30, share=0.1)
    with pytest.raises(ssalt.DataError, match="a dict from stress to cost"):
        ssalt.Costs(operation=[1, 2])
    with pytest.raises(ssalt.DataError, match="a list of names"):
        ssalt.optimal_within_budget(weibull(), DESIGN, B10, ssalt.Costs(unit=1), 50, schemes=3)
    with pytest.raises(ssalt.DataError, match=r"criterion\('D'\)"):
        ssalt.evaluate(weibull(), DESIGN).variance("D")
    with pytest.raises(ssalt.DataError, match="A time is"):
        ssalt.optimal_change_times(weibull(), DESIGN, B10).curve([[1, 2], [3]])


def test_bounds_after_the_end_are_named_for_several_changes():
    design = ssalt.Design(ssalt.StepProfile([400, 700], [330, 355, 380]), ssalt.TypeI(40, end=900))
    with pytest.raises(ssalt.DataError, match="the test ends at 900"):
        ssalt.optimal_change_times(weibull(), design, B10, bounds=(1000, 2000))


def test_a_conditional_criterion_with_no_peak_says_so():
    truth = ssalt.Model("exponential", law="loglinear").at(scales={330: 900, 380: 120})
    design = ssalt.equal_steps([330, 355, 380], 100, 6)
    best = ssalt.optimal_step_length(truth, design, "D", conditional=True)
    assert best.on_boundary
    assert "has no peak" in best.notes[0]


def test_a_budget_search_says_when_its_lowest_failure_proportion_wins():
    # Cheap units, dear failures and a low percentile all favour heavy censoring.
    costs, b1 = ssalt.Costs(unit=1, failure=100), ssalt.Quantile(0.01, stress=330)
    best = ssalt.optimal_within_budget(weibull(), DESIGN, b1, costs, 1100, schemes="last")
    assert best.design.censoring.fp < 0.25
    assert any("below 0.2, give fp=" in note for note in best.notes)
