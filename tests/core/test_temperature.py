"""Thermal laws in Celsius and Fahrenheit, and the warnings when units are mixed up."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import ssalt
from ssalt import Design, Model, Quantile, StatisticalWarning, StepProfile
from ssalt.stress.temperature import is_other_unit, scale_named

pytestmark = pytest.mark.filterwarnings("error")

HOURS = [[2100, 2900, 3600, 4000], [640, 820, 1150, 1400], [190, 260, 340, 450]]
CELSIUS = Model("weibull", law="arrhenius", temperature="celsius")
KELVIN = Model("weibull", law="arrhenius")
FROM_CELSIUS = {
    "kelvin": lambda c: c + 273.15,
    "celsius": lambda c: c,
    "fahrenheit": lambda c: 1.8 * c + 32,
}


def ovens(stresses, unit=""):
    groups = [
        ssalt.LifeData(t, np.less(t, 4000), profile=StepProfile.constant(s), stress_unit=unit)
        for t, s in zip(HOURS, stresses, strict=True)
    ]
    return ssalt.LifeData.concat(groups)


def doubts(call, *args):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*args)
    assert all(w.category is StatisticalWarning and w.filename == __file__ for w in caught)
    return " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize("scale", FROM_CELSIUS)
@pytest.mark.parametrize(
    ("tested", "use", "energy", "b10"),
    [([210, 240, 270], 150, 0.88518, 41_241), ([90, 120, 150], 50, 0.51867, 15_810)],
)
def test_every_scale_matches_a_separate_likelihood(scale, tested, use, energy, b10):
    convert = FROM_CELSIUS[scale]
    fit = ssalt.fit(ovens(map(convert, tested), scale), replace(KELVIN, temperature=scale))
    assert fit.params["slope"] == pytest.approx(energy, abs=1e-5)
    assert fit.estimate(Quantile(0.1, convert(use))) == pytest.approx(b10, abs=1)


@pytest.mark.parametrize("scale", ["celsius", "fahrenheit"])
def test_cold_eyring_with_two_stresses_and_two_causes_plans_as_in_kelvin(scale):
    def variance(scale):
        at = FROM_CELSIUS[scale]
        model = Model("weibull", law=("power", "eyring"), temperature=scale)
        stresses = [(5, at(-40)), (5, at(0)), (9, at(0))]
        seal = {"scales": dict(zip(stresses, [9, 4, 2], strict=True)), "shape": 2}
        truth = ssalt.CompetingRisks(model).at({"seal": seal, "wire": seal | {"shape": 1}})
        design = Design(StepProfile([2, 3], stresses), ssalt.Complete(50))
        wrong = ssalt.variations(truth, design, [2])["life × 2"]
        return ssalt.evaluate(wrong, design).variance(Quantile(0.1, (4, at(-50))))

    assert variance(scale) == pytest.approx(variance("kelvin"), rel=1e-6)


def test_the_unit_survives_copies_comparisons_and_tests():
    data = ovens([90, 120, 150], "°C")
    assert eval(repr(CELSIUS)) == CELSIUS != KELVIN
    simple = replace(CELSIUS, family="exponential")
    assert ssalt.compare(data, [CELSIUS, simple]).best.model == CELSIUS
    fit, free = ssalt.fit(data, CELSIUS), ssalt.fit(data, Model("weibull"))
    assert ssalt.likelihood_ratio_test(fit, free).df == 1


@pytest.mark.parametrize(("scale", "stress"), [("celsius", -273.15), ("fahrenheit", -460)])
def test_absolute_zero_is_refused(scale, stress):
    truth = replace(KELVIN, temperature=scale).at(intercept=0, slope=0.1, shape=1)
    with pytest.raises(ssalt.DataError, match="absolute zero"):
        truth.value(Quantile(0.1, stress))


def test_a_unit_that_is_unknown_or_idle_is_not_passed_over():
    with pytest.raises(ssalt.DataError, match="Did you mean 'celsius'"):
        Model("weibull", law="arrhenius", temperature="Celcius")
    with pytest.warns(StatisticalWarning, match="does nothing to the power law"):
        Model("weibull", law="power", temperature="celsius")
    with pytest.raises(ssalt.DataError, match="the same temperature="):
        ssalt.CompetingRisks({"seal": CELSIUS, "wire": KELVIN})


def test_spellings():
    for unit in "°C", "ºC", "℃", "degC", "deg. C", "Degrees Celsius", "[C]", "Grad C", "oC":
        assert scale_named(unit) == "celsius" and not is_other_unit(unit)
    assert {scale_named(unit) for unit in ("F", "℉", "deg_F", "Fahrenheit")} == {"fahrenheit"}
    assert {scale_named(unit) for unit in ("K", "\N{KELVIN SIGN}", "kelvins")} == {"kelvin"}
    for unit in "V", "kV", "Volts", "µA", "MPa", "%RH", "kV/mm", "°C/min":
        assert is_other_unit(unit) and not scale_named(unit)
    for unit in "", "?", "degrees", "deg", "°", "温度":
        assert not is_other_unit(unit) and not scale_named(unit)


@pytest.mark.parametrize(
    ("model", "stresses", "unit", "words"),
    [
        (KELVIN, [210, 240, 270], "°C", 'temperature="celsius"'),
        (KELVIN, [410, 440, 470], "degF", 'temperature="fahrenheit"'),
        (CELSIUS, [363, 393, 423], "K", 'temperature="kelvin"'),
        (CELSIUS, [20, 30, 40], "kV", "Use another law"),
        (KELVIN, [90, 120, 150], "", 'temperature="celsius"'),
        (CELSIUS, [358.15, 378.15, 398.15], "", 'temperature="kelvin"'),
    ],
)
def test_data_in_another_unit_are_noticed(model, stresses, unit, words):
    data = ovens(stresses, unit)
    assert words in doubts(ssalt.fit, data, model)
    assert words in doubts(ssalt.compare, data, [model])
    values = {"intercept": 7, "slope": 1e-3, "shape": 2}
    assert words in doubts(lambda: ssalt.log_likelihood(data, model, **values))
    priors = {"intercept": stats.norm(0, 30), "slope": stats.norm(0, 3), "shape": stats.gamma(2)}
    assert words in doubts(lambda: ssalt.posterior(data, model, priors, rng=1))


@pytest.mark.parametrize(
    ("laws", "scale", "unit", "words"),
    [
        (("power", "arrhenius"), "celsius", "V, °C", ""),
        (("power", "arrhenius"), "celsius", "?, °C", ""),
        (("power", "arrhenius"), "celsius", "°C", ""),
        (("power", "arrhenius"), "celsius", "V", ""),
        (("power", "arrhenius"), "kelvin", "?, °C", "record stress 2 in °C"),
        (("power", "arrhenius"), "kelvin", "°C", "record a stress in °C"),
        (("arrhenius", "power"), "celsius", "V, °C", "in the order of the stresses"),
        (("arrhenius", "power"), "celsius", "?, °C", "in the order of the stresses"),
    ],
)
def test_two_stresses_are_matched_to_their_units(laws, scale, unit, words):
    data = ovens([(220, 210), (220, 240), (260, 240)], unit)
    said = doubts(ssalt.fit, data, Model("weibull", law=laws, temperature=scale))
    assert words in said if words else not said


@pytest.mark.parametrize(
    ("model", "tested", "stress", "words"),
    [
        (KELVIN, [363, 393, 423], 50, "give 323.15"),
        (CELSIUS, [90, 120, 150], 323, "give 49.85"),
        (CELSIUS, [90, 120, 150], 257, "257 °F, give 125"),
        (CELSIUS, [250, 280, 310], 298.15, "give 25"),
        *[(CELSIUS, [90, 120, 150], honest, "") for honest in (-55, 0, 25, 175, 200, 250)],
        *[(KELVIN, [363, 393, 423], honest, "") for honest in (218, 298, 523)],
        (CELSIUS, [250, 280, 310], 350, ""),
    ],
)
def test_targets_and_plans_in_another_unit_are_noticed(model, tested, stress, words):
    fit = ssalt.fit(ovens(tested), model)
    design = Design(StepProfile([500], [tested[0], stress]), ssalt.Complete(10))
    for said in (
        doubts(fit.estimate, Quantile(0.1, stress)),
        doubts(fit.life_model.value, Quantile(0.1, stress)),
        doubts(fit.distribution, stress),
        doubts(fit.under, design.profile),
        doubts(ssalt.evaluate, fit, design),
    ):
        assert words in said if words else not said


def test_the_arrhenius_plot_is_straight_and_labelled_in_celsius():
    fit = ssalt.fit(ovens([-10, 20, 60]), CELSIUS)
    ax = ssalt.plots.life_stress(fit, stress=-30, ax=Figure().subplots())
    assert ax.get_xlabel() == "Stress (°C)" and ax.get_xlim()[0] < -30
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(-1, abs=1e-9)


def test_a_study_fits_in_the_unit_of_its_truth():
    truth = CELSIUS.at(scales={210: 3000, 270: 300}, shape=2)
    design = Design(StepProfile([2000], [210, 270]), ssalt.Complete(20))
    with pytest.raises(ssalt.DataError, match="different units"):
        ssalt.study(truth, design, model=KELVIN, replications=10, rng=1)
