"""Step effects, laws, targets and competing risks against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import ssalt
from tests.core.reference import scipy_law

PROFILE = ssalt.StepProfile([1.0, 1.5], stress=[10, 20, 30])
TIMES = np.array([0.3, 1.0, 1.2, 1.5, 2.1])
SHAPED = [name for name, family in ssalt.FAMILIES.items() if family.has_shape]


@pytest.mark.parametrize("family", SHAPED)
def test_trv_is_cumulative_exposure(family):
    cem = ssalt.Model(family).at(scales=[4, 2, 0.5], shape=1.7).under(PROFILE)
    trv = ssalt.Model(family, effect="trv").at(scale=4, acceleration=2, acceleration3=8, shape=1.7)
    age = np.array([0.3, 1.0, 1.4, 2.0, 6.8])
    baseline = scipy_law(family, 1.7, 4)
    for life in (cem, trv.under(PROFILE)):
        assert_allclose(life.cdf(TIMES), baseline.cdf(age))
        assert_allclose(life.pdf(TIMES), baseline.pdf(age) * [1, 1, 2, 2, 8])
        assert_allclose(life.quantile(life.cdf(TIMES)), TIMES)
    data = ssalt.datasets.solar_lighting()
    a, b = (ssalt.fit(data, ssalt.Model(family, effect=effect)) for effect in ("cem", "trv"))
    assert a.loglik == pytest.approx(b.loglik, abs=1e-9)
    assert a.params["scale1"] / a.params["scale2"] == pytest.approx(b.params["acceleration"])


@pytest.mark.parametrize("family", SHAPED)
def test_tfr_multiplies_the_hazard(family):
    truth = ssalt.Model(family, effect="tfr").at(
        scale=4, hazard_ratio=2, hazard_ratio3=5, shape=1.7
    )
    life, baseline = truth.under(PROFILE), scipy_law(family, 1.7, 4)
    assert_allclose(life.hazard(TIMES), baseline.pdf(TIMES) / baseline.sf(TIMES) * [1, 1, 2, 2, 5])
    s = baseline.sf([1.0, 1.5, 2.1])
    assert life.sf(2.1) == pytest.approx(s[0] * (s[1] / s[0]) ** 2 * (s[2] / s[1]) ** 5)
    assert_allclose(life.quantile(life.cdf(TIMES)), TIMES)


def test_mean_life_under_a_tampered_rate():
    truth = ssalt.Model("weibull", effect="tfr").at(scale=4, hazard_ratio=3, shape=2)
    expected = stats.weibull_min(2, scale=4 / np.sqrt(3)).mean()
    assert truth.value(ssalt.MeanLife(stress=2)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("law", "log_scale"),
    [
        ("loglinear", 2 + 0.03 * 350),
        ("power", 2 + 0.03 * np.log(350)),
        ("arrhenius", 2 + 0.03 * 11604.518 / 350),
        ("eyring", 2 + 0.03 * 11604.518 / 350 - np.log(350)),
    ],
)
def test_laws(law, log_scale):
    truth = ssalt.Model("exponential", law=law).at(intercept=2, slope=0.03)
    assert truth.value(ssalt.Scale(stress=350)) == pytest.approx(np.exp(log_scale))
    through = ssalt.Model("exponential", law=law).at(scales={300: 9, 400: 2})
    assert [through.distribution(s).scale for s in (300, 400)] == pytest.approx([9, 2])


def test_two_stresses_and_groups_recover_the_truth():
    model = ssalt.Model("weibull", law=("arrhenius", "power"))
    truth = model.at(intercept=-12, slope1=0.6, slope2=-1.5, shape=2)
    designs = [
        ssalt.Design(ssalt.StepProfile([100], [(350, 5), (390, 5)]), ssalt.TypeII(4000, 3000)),
        ssalt.Design(ssalt.StepProfile.constant((350, 12)), ssalt.TypeI(3000, 80)),
    ]
    fit = ssalt.fit(ssalt.simulate(truth, designs, rng=0), model)
    for name, value in truth.params.items():
        assert abs(fit.params[name] - value) < 4 * fit.stderr[name] < abs(value) / 2


RISKS = ssalt.CompetingRisks({"seal": ssalt.Model("weibull"), "motor": ssalt.Model("lognormal")})
TWO_CAUSES = RISKS.at(
    {"seal": {"scales": [4, 2, 1], "shape": 0.7}, "motor": {"scales": [3, 1, 0.8], "shape": 0.6}}
)


def test_the_unit_and_its_incidences_follow_from_the_causes():
    seal, motor = (cause.under(PROFILE) for cause in TWO_CAUSES.causes.values())
    unit = TWO_CAUSES.under(PROFILE)
    assert_allclose(unit.sf(TIMES), seal.sf(TIMES) * motor.sf(TIMES))
    assert_allclose(unit.quantile(unit.cdf(TIMES)), TIMES)
    for t in (0.5, 1.8, 1e4):
        shares = [
            TWO_CAUSES.value(ssalt.Incidence(t, cause=c, profile=PROFILE)) for c in RISKS.model
        ]
        direct = integrate.quad(lambda s: seal.pdf(s) * motor.sf(s), 0, min(t, 60), points=[1, 1.5])
        assert shares[0] == pytest.approx(direct[0], rel=1e-6)
        assert sum(shares) == pytest.approx(unit.cdf(t), rel=1e-8)
    mean = integrate.quad(TWO_CAUSES.distribution().sf, 0, np.inf)[0]
    assert TWO_CAUSES.value(ssalt.MeanLife()) == pytest.approx(mean)


def test_simulated_causes_match_the_first_of_two_latent_lives():
    data = ssalt.simulate(TWO_CAUSES, ssalt.Design(PROFILE, ssalt.Complete(6000)), rng=0)
    lives = np.array(
        [c.under(PROFILE).sample(6000, rng=i + 1) for i, c in enumerate(TWO_CAUSES.causes.values())]
    )
    seal_first = lives[0] < lives[1]
    assert stats.ks_2samp(data.time[data.cause == "seal"], lives[0, seal_first]).pvalue > 1e-3
    assert stats.ks_2samp(data.time[data.cause == "motor"], lives[1, ~seal_first]).pvalue > 1e-3
    assert np.mean(data.cause == "seal") == pytest.approx(seal_first.mean(), abs=4 / np.sqrt(12000))


def test_one_seed_gives_one_sample():
    design = ssalt.Design(PROFILE, ssalt.TypeII(20, 15))
    first, again, other = (ssalt.simulate(TWO_CAUSES, design, rng=s).time for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_every_kind_of_target_gives_the_same_standard_error():
    fit = ssalt.fit(ssalt.datasets.solar_lighting(), ssalt.Model("ged"))
    for target in (ssalt.Scale(stress=353), lambda p: float(p["scale2"]), lambda p: p["scale2"]):
        assert fit.estimate(target) == pytest.approx(fit.params["scale2"])
        assert fit.standard_error(target) == pytest.approx(fit.stderr["scale2"], rel=1e-8)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ssalt.Model("ged", law="power", effect="trv"), "takes no law"),
        (lambda: ssalt.Model("ged").at(scales=[1, 2]), "needs .*'shape'"),
        (lambda: ssalt.Model("ged").at(scale=-1, shape=1), "scale is -1"),
        (lambda: ssalt.Model("exponential", law="power").at(scales={1: 4}), "more stresses"),
        (lambda: ssalt.Model("exponential", "power").at(scales={1: 4, 2: 3, 3: 1}), "not lie on"),
        (lambda: ssalt.Model("exponential").at(scales={1: 4}).value(ssalt.Scale(2)), "not tested"),
        (lambda: ssalt.Model("exponential").at(scales=[4, 2]).under(PROFILE), "3 distinct"),
        (
            lambda: ssalt.simulate(ssalt.Model("ged"), ssalt.Design(PROFILE, ssalt.Complete(3))),
            "at",
        ),
        (lambda: ssalt.Quantile(10), r"written 0\.1"),
        (lambda: TWO_CAUSES.value(ssalt.Scale()), "Say which"),
    ],
)
def test_misuse_is_explained(make, message):
    with pytest.raises(ssalt.DataError, match=message):
        make()
