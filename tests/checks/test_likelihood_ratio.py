"""Likelihood-ratio tests: nesting, the reference law, and boundaries."""

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt import CompetingRisks, Model, StepProfile

SOLAR = ssalt.datasets.solar_lighting()
TRUTH = Model("weibull", law="power").at(scales={10: 3, 30: 1}, shape=1.3)
THREE = ssalt.simulate(
    TRUTH, ssalt.Design(StepProfile([1, 2], stress=[10, 20, 30]), ssalt.TypeII(800, 780)), rng=1
)


def ratio(data, null, alternative, **options):
    fits = ssalt.fit(data, null), ssalt.fit(data, alternative)
    return ssalt.likelihood_ratio_test(*fits, **options)


def test_equal_exponential_means_in_closed_form():
    spent = SOLAR.profile.time_in_steps(SOLAR.time).sum(axis=1)
    failures = np.array([16, 15])
    expected = 2 * failures @ np.log(failures / spent / (31 / spent.sum()))
    flat = Model("exponential", law="loglinear", fixed={"slope": 0})
    result = ratio(SOLAR, flat, Model("exponential"))
    assert (result.statistic, result.df) == (pytest.approx(expected), 1)
    assert result.pvalue == pytest.approx(stats.chi2.sf(expected, 1))


@pytest.mark.parametrize(
    ("null", "alternative", "df"),
    [
        *((Model("exponential"), Model(f), 1) for f in ("ged", "weibull", "gamma")),
        (Model("exponential", law="power"), Model("weibull", effect="tfr"), 2),
        (Model("exponential", effect="tfr"), Model("ged"), 1),
        (Model("gamma", fixed={"shape": 1}), Model("weibull"), 1),
        (Model("lognormal", law="power"), Model("lognormal", effect="trv"), 1),
        (Model("ged", law="power", fixed={"slope": 0}), Model("ged", effect="tfr"), 2),
        (Model("ged", law="power", fixed={"slope": 0}), Model("ged", law="loglinear"), 1),
        (Model("weibull", law="power", ordered=True), Model("weibull", ordered=True), 1),
    ],
)
def test_nested_pairs_are_recognised_whatever_the_names(null, alternative, df):
    result = ratio(THREE, null, alternative)
    assert result.df == df and result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, df))


@pytest.mark.parametrize(
    ("null", "alternative", "message"),
    [
        (Model("exponential"), Model("lognormal"), "not a special case"),
        (Model("ged", law="power"), Model("weibull"), "not a special case"),
        (Model("ged", law="power"), Model("ged", law="loglinear"), "not a special case"),
        (Model("ged", law="power"), Model("ged", effect="tfr"), "not a special case"),
        (Model("ged", fixed={"shape": 2}), Model("weibull"), "not a special case"),
        (Model("ged"), Model("exponential"), "smaller model first"),
        (Model("ged"), Model("ged", effect="trv"), "nothing to test"),
        (Model("ged", ordered=True), Model("ged"), "nothing to test"),
        (Model("exponential"), Model("ged", ordered=True), "both ordered"),
    ],
)
def test_other_pairs_are_refused(null, alternative, message):
    with pytest.raises(ssalt.DataError, match=message):
        ratio(THREE, null, alternative)


def test_the_data_must_be_the_same_but_not_the_same_object():
    null = ssalt.fit(SOLAR, Model("exponential"))
    backwards = SOLAR.replace(time=SOLAR.time[::-1], failed=SOLAR.failed[::-1], cause=None)
    result = ssalt.likelihood_ratio_test(null, ssalt.fit(backwards, Model("ged")))
    assert result.statistic == pytest.approx(2 * (-55.68577 - null.loglik), abs=1e-4)
    for other in SOLAR.replace(time=SOLAR.time * 1.001), SOLAR.replace(profile=None):
        with pytest.raises(ssalt.DataError, match="same data"):
            ssalt.likelihood_ratio_test(null, ssalt.fit(other, Model("ged")))
    with pytest.raises(ssalt.DataError, match="for both, or for neither"):
        ratio(SOLAR, Model("exponential"), CompetingRisks(Model("ged")))


def equal_groups(means):
    """Groups of 200 with these mean lives, and the two models that test for an effect of stress."""
    life = stats.expon.ppf((np.arange(200) + 0.5) / 200)
    groups = [
        ssalt.LifeData(life * mean, profile=StepProfile.constant(x)) for x, mean in enumerate(means)
    ]
    flat = Model("exponential", law="loglinear", fixed={"slope": 0})
    return ssalt.LifeData.concat(groups), flat, Model("exponential", ordered=True)


@pytest.mark.parametrize("mean", [0.9, 1.1])
def test_one_boundary_halves_the_pvalue_or_gives_one(mean):
    data, flat, ordered = equal_groups([1, mean])
    plain = ratio(data, flat, Model("exponential"))
    assert ratio(data, flat, ordered).pvalue == pytest.approx(plain.pvalue / 2 if mean < 1 else 1)


@pytest.mark.parametrize("weights", [[3 / 6, 1 / 6], [11 / 24, 6 / 24, 1 / 24]])
def test_several_boundaries_give_the_known_weights_of_a_simple_order(weights):
    # For k equal groups the chances of 2, 3, ... distinct means are Stirling numbers over k!.
    data, flat, ordered = equal_groups(0.97 ** np.arange(len(weights) + 1))
    result = ratio(data, flat, ordered)
    expected = weights @ stats.chi2.sf(result.statistic, np.arange(len(weights)) + 1)
    assert result.pvalue == pytest.approx(expected, abs=0.003) and "mixture" in result.note
    simulated = ratio(data, flat, ordered, n_resamples=2000, rng=1)
    assert simulated.pvalue == pytest.approx(expected, abs=4 * np.sqrt(0.25 / 2000))


def test_a_boundary_that_is_not_under_test_warns():
    data = ssalt.LifeData([1, 2, 2.5, 7, 12, 16], profile=StepProfile([3]))
    with pytest.warns(ssalt.StatisticalWarning, match="n_resamples"):
        ratio(data, Model("exponential", ordered=True), Model("weibull", ordered=True))


def test_simulation_agrees_with_the_exact_f_test():
    a, b = [0.2, 0.9, 2.1], [1.5, 3.0, 8.0]
    groups = [ssalt.LifeData(t, profile=StepProfile.constant(x)) for x, t in enumerate([a, b])]
    flat = Model("exponential", law="loglinear", fixed={"slope": 0})
    result = ratio(
        ssalt.LifeData.concat(groups), flat, Model("exponential"), n_resamples=20_000, rng=1
    )
    exact = 2 * stats.f.sf(sum(b) / sum(a), 6, 6)
    assert result.pvalue == pytest.approx(exact, abs=4 * np.sqrt(exact / 20_000))


def test_one_cause_can_be_tested_alone_or_within_the_whole():
    null = ssalt.fit(SOLAR, CompetingRisks(Model("exponential")))
    wider = ssalt.fit(SOLAR, CompetingRisks({2: Model("weibull"), 1: Model("exponential")}))
    options = {"n_resamples": 200, "rng": 1}
    whole = ssalt.likelihood_ratio_test(null, wider, **options)
    alone = ssalt.likelihood_ratio_test(null.causes[2], wider.causes[2], **options)
    assert (whole.statistic, whole.df) == (pytest.approx(alone.statistic), alone.df)
    # The whole fit also drops the repeats in which the other cause has no estimate.
    assert whole.pvalue == pytest.approx(alone.pvalue, abs=0.05)
    assert whole.n_failed > alone.n_failed
    with pytest.raises(ssalt.DataError, match="different causes"):
        ssalt.likelihood_ratio_test(null.causes[1], wider.causes[2])


def test_inspected_causes_are_tested_only_as_a_whole():
    data = ssalt.LifeData.from_inspections([1, 2, 3], {1: [5, 9, 7], 2: [8, 4, 3]}, [0, 0, 14])
    null, wider = (ssalt.fit(data, CompetingRisks(Model(f))) for f in ("exponential", "weibull"))
    assert ssalt.likelihood_ratio_test(null, wider).df == 2
    with pytest.raises(ssalt.DataError, match="jointly"):
        ssalt.likelihood_ratio_test(null.causes[1], wider.causes[1])
