"""Fits against published values, independent code and closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import ssalt
from tests.core.reference import exposure_loglik

SOLAR = ssalt.datasets.solar_lighting()


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("ged", [6.05713, 11.74264, 1.35465, -55.68577]),
        ("weibull", [7.59243, 11.42634, 1.18121, -55.87844]),
        ("lognormal", [5.94131, 22.91456, 1.28067, -55.85021]),
        ("loglogistic", [5.63139, 17.57978, 1.49748, -55.18289]),
        ("gamma", [5.48731, 11.66394, 1.32578, -55.72478]),
        ("gumbel2", [3.69417, 46.49644, 0.61729, -58.74109]),
        ("nadarajah-haghighi", [6.74372, 17.55292, 0.82858, -56.08878]),
    ],
)
def test_solar_lighting(family, expected):
    fit = ssalt.fit(SOLAR, ssalt.Model(family, effect="trv"))
    assert_allclose([*fit.params.values(), fit.loglik], expected, rtol=0, atol=1e-5)


def test_solar_uncertainty():
    fit = ssalt.fit(SOLAR, ssalt.Model("ged", effect="trv"))
    assert_allclose(list(fit.stderr.values()), [2.3404, 5.0901, 0.4350], atol=1e-4)
    assert fit.estimate(ssalt.Quantile(0.1, stress=293)) == pytest.approx(1.22221, abs=1e-5)
    assert_allclose(fit.cov @ fit.information, np.eye(3), atol=1e-10)
    assert fit.aic == pytest.approx(6 + 2 * 55.68577, abs=1e-4)
    with pytest.raises(TypeError, match="read-only"):
        fit.params["shape"] = 1


def test_solar_causes():
    data = SOLAR.replace(profile=ssalt.StepProfile([5], stress=[0, 1]))
    fit = ssalt.fit(data, ssalt.CompetingRisks(ssalt.Model("weibull", law="loglinear")))
    assert_allclose(list(fit.causes[1].params.values()), [4.5063, -4.7130, 0.7692], atol=1e-4)
    assert_allclose(list(fit.causes[2].params.values()), [2.0410, -1.2277, 1.5320], atol=1e-4)
    assert fit.loglik == pytest.approx(-71.87362, abs=1e-5)
    alone = ssalt.fit(data.replace(failed=data.cause == 2), fit.causes[2].model)
    assert fit.causes[2].loglik == pytest.approx(alone.loglik)
    assert fit.causes[2].stderr == pytest.approx(alone.stderr)
    b10 = ssalt.Quantile(0.1, stress=-0.2)
    assert fit.causes[2].interval(b10, "log") == pytest.approx(alone.interval(b10, "log"))


def test_ball_bearings():
    fit = ssalt.fit(ssalt.datasets.ball_bearings(), ssalt.Model("ged"))
    assert fit.params == pytest.approx({"scale": 30.9635, "shape": 5.283211}, rel=2e-6)
    assert fit.loglik == pytest.approx(-112.97622, abs=1e-5)


def test_swimming_fish():
    fit = ssalt.fit(ssalt.datasets.swimming_fish(), ssalt.Model("weibull", law="power"))
    assert (round(fit.params["slope"], 3), round(fit.params["shape"], 2)) == (1.607, 10.26)
    assert fit.loglik == pytest.approx(-72.68652, abs=1e-5)


@pytest.mark.parametrize(
    ("n", "estimates", "limits"),
    [
        (
            30,
            [1.221241, 0.9858772, 1.61501],
            [[0.3377488, 2.104733], [-0.0974521, 2.069207], [-0.2561468, 3.486178]],
        ),
        (
            50,
            [1.347482, 0.8627704, 2.350746],
            [[0.5261868, 2.168777], [0.1155691, 1.609972], [0.1831402, 4.518353]],
        ),
    ],
)
def test_mohammedseman_worked_examples(n, estimates, limits):
    fit = ssalt.fit(ssalt.datasets.simulated_ged(n), ssalt.Model("ged", effect="trv"))
    names = ["shape", "scale", "acceleration"]
    assert_allclose([fit.params[name] for name in names], estimates, rtol=0, atol=2e-4)
    assert_allclose([fit.interval(name, "wald") for name in names], limits, rtol=0, atol=5e-4)


def test_complete_samples_of_dutta_and_kamal():
    # Dutta et al. print the fish as (minutes - 50) / 150, with 184.0 for the fourteenth.
    minutes = ssalt.datasets.swimming_fish().time
    fish = ssalt.LifeData(((np.where(minutes == 184.14, 184, minutes) - 50) / 150).round(4))
    for data, printed in (
        (fish, [2.8443, 0.0762]),
        (ssalt.datasets.relief_times(), [4.0172, 6.0221]),
    ):
        scale, shape = ssalt.fit(data, ssalt.Model("gumbel2")).params.values()
        assert_allclose([shape, scale**shape], printed, rtol=0, atol=5e-4)
    fluid = ssalt.datasets.insulating_fluid()
    scale, shape = ssalt.fit(fluid, ssalt.Model("nadarajah-haghighi")).params.values()
    assert_allclose([shape, 1 / scale], [0.497859, 0.276878], rtol=0, atol=2e-4)
    # Their printed GED fit is not the maximum; these values are from independent code.
    scale, shape = ssalt.fit(fluid, ssalt.Model("ged")).params.values()
    assert_allclose([shape, 1 / scale], [0.6825363, 0.0534985], rtol=0, atol=2e-4)


def test_exponential_closed_form():
    fit = ssalt.fit(SOLAR, ssalt.Model("exponential"))
    on_test = np.array([np.minimum(SOLAR.time, 5).sum(), np.maximum(SOLAR.time - 5, 0).sum()])
    failures = np.array([16, 15])
    assert_allclose(list(fit.params.values()), on_test / failures)
    assert_allclose(fit.cov, np.diag(on_test**2 / failures**3), atol=1e-12)


def test_fixed_parameters():
    exponential = ssalt.fit(SOLAR, ssalt.Model("exponential"))
    held = ssalt.fit(SOLAR, ssalt.Model("gamma", fixed={"shape": 1}))
    assert held.params == pytest.approx({**exponential.params, "shape": 1})
    assert held.stderr == pytest.approx({**exponential.stderr, "shape": 0})
    assert held.aic == pytest.approx(exponential.aic)
    free = ssalt.fit(SOLAR, ssalt.Model("ged", law="arrhenius"))
    for names in (["slope"], ["intercept"], ["intercept", "slope"], list(free.params)):
        model = ssalt.Model("ged", law="arrhenius", fixed={k: free.params[k] for k in names})
        assert ssalt.fit(SOLAR, model).params == pytest.approx(free.params)
    with pytest.raises(ssalt.DataError, match="'slope' is held fixed"):
        ssalt.fit(SOLAR, ssalt.Model("ged", fixed={"slope": 1}))


def test_groups_at_constant_stresses():
    groups = [
        ssalt.LifeData(times, profile=ssalt.StepProfile.constant(stress))
        for stress, times in ((40, [1, 3]), (20, [10, 30, 50]), (40, [5]))
    ]
    fit = ssalt.fit(ssalt.LifeData.concat(groups), ssalt.Model("exponential"))
    assert fit.params == pytest.approx({"scale1": 30, "scale2": 3})


@pytest.mark.parametrize("seed", range(12))
def test_ordered_matches_a_constrained_search(seed):
    rng = np.random.default_rng(seed)
    family = ["ged", "weibull", "lognormal"][seed % 3]
    truth = ssalt.Model(family).at(scales=rng.uniform(0.8, 1.3, 4), shape=1.1)
    design = ssalt.Design(ssalt.StepProfile([0.4, 0.8, 1.4]), ssalt.Complete(70))
    data = ssalt.simulate(truth, design, rng=rng)
    best = optimize.minimize(
        lambda x: -exposure_loglik(family, data, np.exp(x[:4]), np.exp(x[4])),
        np.zeros(5),
        constraints={"type": "ineq", "fun": lambda x: -np.diff(x[:4])},
        tol=1e-11,
    )
    for effect in ("trv", "cem"):
        fit = ssalt.fit(data, ssalt.Model(family, effect=effect, ordered=True))
        assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert all(a >= b * (1 - 1e-9) for a, b in pairwise(list(fit.params.values())[:4]))
    assert fit.on_boundary == (fit.loglik < ssalt.fit(data, ssalt.Model(family)).loglik - 1e-9)


def test_ordered_holds_a_slope_at_zero():
    fish = ssalt.datasets.swimming_fish()
    fit = ssalt.fit(fish, ssalt.Model("weibull", law="power", ordered=True))
    assert fit.params["slope"] == pytest.approx(0, abs=1e-9)
    assert fit.loglik == pytest.approx(
        ssalt.fit(ssalt.LifeData(fish.time), ssalt.Model("weibull")).loglik
    )
    with pytest.warns(ssalt.StatisticalWarning, match="boundary"):
        fit.interval("shape", "wald")


def test_inspected_causes_have_a_closed_form_when_exponential():
    data = ssalt.LifeData.from_inspections([1, 2], {"a": [6, 3], "b": [14, 9]}, [0, 18])
    fit = ssalt.fit(data, ssalt.CompetingRisks(ssalt.Model("exponential")))
    rate = -np.log((30 + 18) / (50 + 30))
    assert fit.params == pytest.approx({"scale[a]": 32 / 9 / rate, "scale[b]": 32 / 23 / rate})
