"""The Kolmogorov-Smirnov type test. benchmarks/checks_size_power.py measures it more finely."""

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt import CompetingRisks, Design, LifeData, Model, StepProfile
from ssalt.censoring.observed import ObservedCensoring

SOLAR = ssalt.datasets.solar_lighting()
STEP = StepProfile([0.6], stress=[26, 38])
TRUTH = Model("weibull").at(scales={26: 1.0, 38: 0.4}, shape=1.5)


def check(data, model, n_resamples=19, rng=1):
    return ssalt.goodness_of_fit(ssalt.fit(data, model), n_resamples=n_resamples, rng=rng)


def test_a_complete_sample_gives_the_classical_distance_ties_included():
    for data in ssalt.datasets.ball_bearings(), ssalt.datasets.relief_times():
        fit = ssalt.fit(data, Model("gumbel2"))
        expected = stats.kstest(data.time, fit.distribution().cdf).statistic
        assert check(data, Model("gumbel2")).statistic == pytest.approx(expected)


def test_the_pvalue_agrees_with_scipy_and_not_with_the_tables():
    data = ssalt.datasets.insulating_fluid()
    result = check(data, Model("exponential"), 9999)
    reference = stats.goodness_of_fit(
        stats.expon, data.time, known_params={"loc": 0}, statistic="ks", rng=2
    )
    assert result.pvalue == pytest.approx(reference.pvalue, abs=0.01)
    assert stats.kstwo.sf(result.statistic, data.n) > 3 * result.pvalue


def test_the_gap_under_censoring_is_found_by_brute_force():
    design = Design(STEP, ssalt.ProgressiveHybrid("3, 0*8, 4, 0*13", end=0.8))
    for seed in range(4):
        data = ssalt.simulate(TRUTH, design, rng=seed)
        fit = ssalt.fit(data, Model("weibull"))
        censored = np.repeat(~data.failed, data.count)
        sample = stats.CensoredData.right_censored(np.repeat(data.time, data.count), censored)
        t = np.concatenate([data.time, data.time - 1e-12])
        gap = np.abs(stats.ecdf(sample).cdf.evaluate(t) - fit.under(STEP).cdf(t)).max()
        assert check(data, Model("weibull")).statistic == pytest.approx(gap)


def test_each_cause_is_judged_on_its_cumulative_incidence():
    fit = ssalt.fit(SOLAR, CompetingRisks(Model("weibull")))
    t, gaps = np.concatenate([SOLAR.time, SOLAR.time - 1e-9]), []
    for cause in 1, 2:
        seen = (SOLAR.time[SOLAR.cause == cause] <= t[:, None]).sum(axis=1) / 35
        fitted = [fit.estimate(ssalt.Incidence(s, cause=cause, profile=SOLAR.profile)) for s in t]
        gaps.append(ssalt.goodness_of_fit(fit.causes[cause], n_resamples=19, rng=1).statistic)
        assert gaps[-1] == pytest.approx(np.abs(seen - fitted).max(), abs=1e-4)
    assert ssalt.goodness_of_fit(fit, n_resamples=19, rng=1).statistic >= max(gaps)


def test_inspections_are_compared_only_where_units_were_seen():
    data = LifeData.from_inspections([1, 2, 3, 4], [6, 0, 9, 2], [4, 0, 0, 9])
    seen = 1 - np.cumprod([24 / 30, 1, 11 / 20, 9 / 11])
    fitted = ssalt.fit(data, Model("exponential")).distribution().cdf([1, 2, 3, 4])
    for version in data, data.replace(censoring=None):
        result = check(version, Model("exponential"))
        assert result.statistic == pytest.approx(np.abs(seen - fitted).max())


def test_groups_expose_a_wrong_law_that_pooling_would_hide():
    truth = Model("weibull").at(scales={1: 1.0, 2: 2.0, 3: 0.5}, shape=2)
    designs = [Design(StepProfile.constant(x), ssalt.TypeII(30, 25)) for x in (1, 2, 3)]
    data = ssalt.simulate(truth, designs, rng=1)
    assert check(data, Model("weibull", law="loglinear"), 99).pvalue == 0.01


@pytest.mark.parametrize(
    ("plan", "known"),
    [
        (ssalt.ProgressiveTypeII("5, 0*18, 5, 0*20"), True),
        (ssalt.ProgressiveTypeII("5, 0*18, 5, 0*20"), False),
        (ssalt.Inspections(80, [0.2, 0.4, 0.6, 0.7, 0.8, 1.0], fractions=0.1), False),
    ],
)
def test_pvalues_are_uniform_when_the_model_is_right(plan, known):
    truth, rng = Model("exponential").at(scales=[1.2, 0.4]), np.random.default_rng(1)
    pvalues = []
    for _ in range(120):
        data = ssalt.simulate(truth, Design(STEP, plan), rng=rng)
        result = check(data if known else data.replace(censoring=None), truth.model, 19, rng)
        assert ("own plan" in result.note) == known
        pvalues.append(result.pvalue)
    assert stats.binomtest(int(np.sum(np.array(pvalues) <= 0.25)), 120, 0.25).pvalue > 0.001
    assert np.mean(pvalues) == pytest.approx(0.525, abs=3.3 * np.sqrt(1 / 12 / 120))


def test_unknown_withdrawals_are_redrawn_from_their_product_limit_estimate():
    # Of the three units left after time 1, one leaves at 2; the last stays until 4.
    plan = ObservedCensoring(
        np.arange(1.0, 5), np.array([True, False] * 2), np.ones(4, int), np.inf
    )
    everlasting = ssalt.Distribution("exponential", scale=1e12)
    left = plan._draw(everlasting, 9000, np.random.default_rng(1)).censored.time
    assert (left[:, 1:] == [2, 4, 4]).all() and set(left[:, 0]) == {2, 4}
    assert np.mean(left[:, 0] == 2) == pytest.approx(1 / 3, abs=0.02)


def test_repeats_with_no_estimate_are_counted_and_a_seed_repeats():
    result = check(SOLAR, CompetingRisks(Model("exponential")), 300)
    assert result.n_failed > 0 and result.n_failed + len(result.simulated) == 300
    assert result.pvalue == check(SOLAR, CompetingRisks(Model("exponential")), 300).pvalue
    assert "own plan" in result._repr_html_()


def test_what_cannot_be_checked_is_refused():
    saturated = LifeData.from_inspections([1, 2], [10, 12], [0, 20], StepProfile([1]))
    with pytest.raises(ssalt.NotEstimableError, match="Inspect more often"):
        check(saturated, Model("exponential"))
    with pytest.raises(ssalt.DataError, match="order of events"):
        check(LifeData([2, 3, 5], after=[0, 1, 3]), Model("exponential"))
    with pytest.raises(ssalt.DataError, match="timed and others"):
        check(LifeData([2, 3, 5], after=[0, None, None]), Model("exponential"))
    with pytest.raises(ssalt.DataError, match="n_resamples"):
        check(SOLAR, Model("ged"), 0)
