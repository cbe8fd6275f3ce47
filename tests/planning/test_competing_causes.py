"""Planning with competing risks, where each cause needs failures of its own."""

import itertools

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt import CompetingRisks, Design, Model, StepProfile
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.starts import has_enough_failures
from ssalt.model.simulation import draw
from tests.planning.test_evaluation import MODELS, PLANS, THREE, assert_mean

pytestmark = pytest.mark.full

SOLAR = ssalt.fit(ssalt.datasets.solar_lighting(), CompetingRisks(Model("exponential")))
EARLY = Design(StepProfile([1], [293, 353]), ssalt.TypeI(35, 6))
B10 = ssalt.Quantile(0.1, stress=293)


def causes(model, *values):
    return CompetingRisks(model).at(
        {i: {"scales": {300: a, 340: b}, "shape": shape} for i, (a, b, shape) in enumerate(values)}
    )


CASES = {
    "mixed": MODELS["causes"],
    "three laws": (causes(Model("weibull", "power"), (3, 1, 2), (4, 2, 0.7), (2, 2, 1)), THREE),
    "returning": (
        causes(Model("ged"), (3, 1, 2), (4, 1, 0.7)),
        StepProfile([0.35, 0.6], [340, 300, 340]),
    ),
    "one cause": MODELS["power"],
}


@pytest.mark.parametrize(("case", "plan"), list(itertools.product(CASES, PLANS)))
def test_the_chance_of_an_estimate_matches_simulation(case, plan):
    truth, profile = CASES[case]
    design = Design(profile, PLANS[plan])
    report, (layout, x) = ssalt.evaluate(truth, design), truth._bind([profile])
    records = draw(layout, x, design, 10_000, np.random.default_rng(1))
    likelihood = Likelihood(layout, [(profile, records)])
    each = likelihood.causes if layout.causes else [likelihood]
    enough = [has_enough_failures(one.layout.parts[0], one.failures_at_levels) for one in each]
    assert stats.binomtest(np.all(enough, axis=0).sum(), 10_000, report.p_estimate).pvalue > 1e-5
    if case == "mixed" and plan != "inspections":
        for one, expected in zip(each, report.failures_by_cause.values(), strict=True):
            assert_mean(one.failures_at_levels, expected)


def test_independent_units_have_a_closed_form():
    truth, profile = MODELS["causes"]
    by = [
        [truth.value(ssalt.Incidence(t, cause=c, profile=profile)) for t in (0.5, 1.1)]
        for c in (1, 2)
    ]
    cells = np.diff(by, prepend=0).ravel()
    missed = np.array(list(itertools.product([0, 1], repeat=4)))
    chance = (-1.0) ** missed.sum(axis=1) @ (1 - missed @ cells) ** 12
    report = ssalt.evaluate(truth, Design(profile, ssalt.TypeI(12, 1.1)))
    assert report.p_estimate == pytest.approx(chance, abs=1e-7)
    assert np.ravel(list(report.failures_by_cause.values())) == pytest.approx(12 * cells, rel=1e-6)


def test_an_early_change_in_the_solar_test_loses_half_the_estimates():
    report = ssalt.evaluate(SOLAR, EARLY)
    assert report.p_failures_in_every_step == pytest.approx(0.984, abs=5e-4)
    assert report.p_estimate == pytest.approx(0.50, abs=5e-3)
    assert "chance of an estimate is 0.50" in report.notes[0] and "cause 1" in report.notes[0]
    lost = ssalt.simulate_precision(SOLAR, EARLY, B10, replications=4000, rng=1).n_failed
    assert_mean(np.arange(4000) >= lost, report.p_estimate)


def test_every_search_keeps_the_floor_for_each_cause():
    limit = {"min_failures": 3}
    found = [
        ssalt.optimal_change_times(SOLAR, EARLY, "scale2[1]", **limit),
        ssalt.robust_design(ssalt.variations(SOLAR, EARLY, [1.02]), EARLY, "scale2[1]", **limit),
        ssalt.optimal_within_budget(SOLAR, EARLY, "scale2[1]", ssalt.Costs(unit=1), 40, **limit),
    ]
    for best in found:
        assert 3 - 1e-6 < np.min(list(best.report.failures_by_cause.values())) < 3.1
    with pytest.raises(ssalt.DataError, match="min_failures=6 for each cause"):
        ssalt.optimal_change_times(SOLAR, EARLY, B10, min_failures=6)


def test_tables_of_designs_give_the_chance():
    design = Design(EARLY.profile, ssalt.TypeII(35, 28))
    chance = pytest.approx(ssalt.evaluate(SOLAR, design).p_estimate)
    assert ssalt.compare_schemes(SOLAR, design, B10, schemes=["last"]).p_estimate["last"] == chance
    assert ssalt.sensitivity([SOLAR], design, B10).p_estimate[0] == chance
    scan = ssalt.optimal_change_times(SOLAR, design, B10).scan([-1, 1, 4]).p_estimate
    assert np.isnan(scan[-1]) and scan[1] == chance and scan[4] > scan[1]


def test_a_step_that_never_comes_gives_no_estimate():
    assert ssalt.evaluate(SOLAR, Design(EARLY.profile, ssalt.TypeI(35, 0.5))).p_estimate == 0


@pytest.mark.parametrize("plan", [ssalt.TypeI(35, 6), ssalt.TypeII(20, 12)])
def test_exponential_causes_agree_with_the_exact_distribution(plan):
    design = Design(StepProfile([3], [293, 353]), plan)
    exact = ssalt.exact_distribution(SOLAR, design, target="scale1[1]").p_estimable
    assert ssalt.evaluate(SOLAR, design).p_estimate == pytest.approx(exact, abs=1e-9)
