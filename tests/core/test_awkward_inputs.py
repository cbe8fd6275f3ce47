"""Kinds of data that break life-data software."""

import numpy as np
import pytest
from scipy import optimize

import ssalt
from tests.core.reference import exposure_loglik

SOLAR = ssalt.datasets.solar_lighting()
SHAPED = [name for name, family in ssalt.FAMILIES.items() if family.has_shape]
# This family cannot wear out faster than a Gompertz law, so steep samples leave it on a ridge.
PEAKED = [name for name in SHAPED if name != "nadarajah-haghighi"]


def assert_true_maximum(data, family):
    fit = ssalt.fit(data, ssalt.Model(family))
    found = np.log(list(fit.params.values()))

    def loss(x):
        return -exposure_loglik(family, data, np.exp(x[:-1]), np.exp(x[-1]))

    assert fit.loglik == pytest.approx(-loss(found), abs=1e-7)
    assert -optimize.minimize(loss, found, method="Nelder-Mead").fun < fit.loglik + 1e-7
    assert all(0 < error < np.inf for error in fit.stderr.values())
    return fit


@pytest.mark.parametrize("family", SHAPED)
@pytest.mark.parametrize("effect", ["trv", "tfr"])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_other_time_units(family, effect, unit):
    scaled = ssalt.LifeData(SOLAR.time * unit, SOLAR.failed, profile=ssalt.StepProfile([5 * unit]))
    a, b = (ssalt.fit(data, ssalt.Model(family, effect=effect)) for data in (SOLAR, scaled))
    assert b.params == pytest.approx({**a.params, "scale": a.params["scale"] * unit}, rel=1e-6)
    assert b.stderr == pytest.approx({**a.stderr, "scale": a.stderr["scale"] * unit}, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_a_unit_beyond_floating_point_is_blamed(unit):
    with pytest.raises(ssalt.NotEstimableError, match="another unit"):
        ssalt.fit(ssalt.LifeData(np.array([1, 2, 4]) * unit), ssalt.Model("weibull"))


@pytest.mark.parametrize("family", PEAKED)
@pytest.mark.parametrize("shift", [2e4, -5e6])
def test_stress_far_from_zero(family, shift):
    def answers(shift):
        profile = ssalt.StepProfile([3, 5], stress=np.array([0, 10, 20]) + shift)
        fit = ssalt.fit(SOLAR.replace(profile=profile), ssalt.Model(family, law="loglinear"))
        scales = [ssalt.Scale(stress=shift + x) for x in (-10, 0, 20)]
        return [*map(fit.estimate, scales), *map(fit.standard_error, scales)]

    assert answers(shift) == pytest.approx(answers(0), rel=1e-5)


@pytest.mark.parametrize("family", PEAKED)
@pytest.mark.parametrize("survivors", [500, 5_000_000])
def test_heavy_censoring(family, survivors):
    data = ssalt.LifeData([2, 3, 5, 7, 8], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, survivors])
    assert_true_maximum(data, family)


@pytest.mark.parametrize("family", PEAKED)
def test_many_ties(family):
    data = SOLAR.replace(time=np.maximum(SOLAR.time.round(), 1))
    assert np.sum(data.time == 5) > 3
    assert_true_maximum(data, family)


def test_a_tie_at_the_change_counts_in_the_earlier_step():
    data = ssalt.LifeData([2, 5, 5, 6], profile=ssalt.StepProfile([5]))
    fit = ssalt.fit(data, ssalt.Model("exponential"))
    assert fit.params == pytest.approx({"scale1": 17 / 3, "scale2": 1})


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "gumbel2", "gamma"])
def test_very_steep_wear_out(family):
    fit = assert_true_maximum(ssalt.LifeData([9990, 9996, 10000, 10003, 10010]), family)
    assert not 1e-3 < fit.params["shape"] < 1e3


def test_a_maximum_beyond_floating_point_is_refused():
    with pytest.raises(ssalt.NotEstimableError, match="shape grows"):
        ssalt.fit(ssalt.LifeData([9990, 9996, 10000, 10003, 10010]), ssalt.Model("ged"))


@pytest.mark.parametrize("family", SHAPED)
def test_one_failure_after_every_censored_time(family):
    data = ssalt.LifeData([70, 81, 95, 99], [0, 0, 0, 1])
    assert ssalt.fit(data, ssalt.Model("exponential")).params["scale"] == pytest.approx(345)
    for sample in (data, ssalt.LifeData([99, 99, 99])):
        with pytest.raises(ssalt.NotEstimableError, match="without a maximum"):
            ssalt.fit(sample, ssalt.Model(family))


@pytest.mark.parametrize("effect", ["cem", "trv", "tfr"])
def test_a_step_without_failures(effect):
    data = SOLAR.replace(profile=ssalt.StepProfile([5, 5.9], stress=[293, 353, 373]))
    message = r"step 3 \(stress 373\).*scale needs a failure.*law.*merge"
    with pytest.raises(ssalt.NotEstimableError, match=message):
        ssalt.fit(data, ssalt.Model("weibull", effect=effect))
    assert ssalt.fit(data, ssalt.Model("weibull", law="arrhenius")).params["slope"] > 0


def test_too_few_failures_anywhere():
    with pytest.raises(ssalt.NotEstimableError, match=r"no failures in step 1 .*needs a failure"):
        ssalt.fit(SOLAR.replace(failed=False, censoring=None), ssalt.Model("ged"))
    early = SOLAR.replace(failed=SOLAR.failed & (SOLAR.time < 5), censoring=None)
    with pytest.raises(ssalt.NotEstimableError, match="failures at 2 different stresses"):
        ssalt.fit(early, ssalt.Model("ged", law="loglinear"))
    late_cause = SOLAR.replace(cause=np.where(SOLAR.time > 5.4, "late", "other"))
    with pytest.raises(ssalt.NotEstimableError, match=r"Cause 'late'.*step 1"):
        ssalt.fit(late_cause, ssalt.CompetingRisks(ssalt.Model("ged")))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_ridge(unit):
    data = ssalt.LifeData(ssalt.datasets.relief_times().time * unit)
    with pytest.raises(ssalt.NotEstimableError, match="rises without a maximum"):
        ssalt.fit(data, ssalt.Model("nadarajah-haghighi"))


@pytest.mark.parametrize("family", SHAPED)
@pytest.mark.parametrize(
    "data",
    [
        ssalt.LifeData.from_inspections([5], [4], [6]),
        ssalt.LifeData.from_inspections([5, 8], [0, 10], [0, 0]),
        ssalt.LifeData.from_inspections([5, 8], [4, 3], [0, 3], ssalt.StepProfile([5])),
    ],
    ids=["one look", "one interval", "one look a step"],
)
def test_too_few_inspections_to_separate_the_parameters(family, data):
    with pytest.raises(ssalt.NotEstimableError, match="without a maximum"):
        ssalt.fit(data, ssalt.Model(family))


@pytest.mark.parametrize("law", ["arrhenius", "eyring"])
def test_celsius(law):
    data = SOLAR.replace(profile=ssalt.StepProfile([3, 5], stress=[25, 85, 125]))
    with pytest.warns(ssalt.StatisticalWarning, match="expects kelvin"):
        ssalt.fit(data, ssalt.Model("weibull", law=law))
    with pytest.raises(ssalt.DataError, match="kelvin"):
        ssalt.fit(data.replace(profile=ssalt.StepProfile([5], [-10, 85])), ssalt.Model("ged", law))


@pytest.mark.parametrize("family", SHAPED)
def test_intervals_across_decades(family):
    assert_true_maximum(
        ssalt.LifeData.from_inspections([2, 30, 500, 9000], [2] * 4, [0] * 4), family
    )
