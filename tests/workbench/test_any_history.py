"""The workbench with ramps, logs, each row's own stress, and late entry."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ssalt
from ssalt import LifeData, Profile
from ssalt_widgets.workbench import Workbench
from tests.forms.views import answers
from tests.reader.test_logs import HEAT, HOURS, csv

pytestmark = pytest.mark.full

LIFE, SIZE = np.random.default_rng(1).weibull(2, 60), np.random.default_rng(2).uniform(1, 3, 60)
RAMPED = (3000 * LIFE * SIZE**2) ** (1 / 3)  # under a ramp from 0, with life as stress⁻²
CLOCK = np.linspace(0, 100, 1500)
# The data, and words that must describe them.
CASES = {
    "thickness": (LifeData(RAMPED, profile=Profile.ramp(0, 1), stress_factor=1 / SIZE), "factor"),
    "own": (LifeData(LIFE / SIZE**2, stress=SIZE), "Stress: each row"),
    "interleaved": (LifeData(LIFE / SIZE.round() ** 2, stress=SIZE.round()), "Group 3: Stress: 3"),
    "entry": (LifeData(LIFE / SIZE**2, stress=SIZE, entry=LIFE / SIZE**2 * (SIZE > 2) / 9), "late"),
    "log": (
        LifeData.concat(
            LifeData(30 * LIFE[k::2] / (k + 1) ** 2, profile=Profile(CLOCK, k + 1 + CLOCK % 1 / 9))
            for k in (0, 1)
        ),
        "1,500 points",
    ),
}
ASKED = {"families": "weibull", "use_stress": 0.1, "percentiles": 10, "method": "wald"}


@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_the_librarys_and_the_script_repeats_it(name, monkeypatch):
    for module in "analysis", "script":
        monkeypatch.setattr(f"ssalt_widgets.workbench.{module}.CHECKS", 19)
    data, words = CASES[name]
    bench = Workbench(data, laws="power", **ASKED)
    bench.run()
    assert bench.message == ""
    fit = ssalt.fit(data, ssalt.Model("weibull", law="power"))
    assert_allclose(bench.result.table.estimate, fit.estimate(ssalt.Quantile(0.1, 0.1)))
    assert words in bench.report() and "extrapolation is long" in bench.report()
    exec(bench.code, names := {})
    assert names["data"].to_csv() == data.to_csv()


def test_a_stress_without_levels_needs_a_law():
    bench = Workbench(CASES["own"][0], **ASKED)
    bench.run()
    assert bench.result is None and "Tick a law" in bench.message


def press(bench, words):
    (button,) = (b for b in answers(bench) if words in b.description)
    button.click()


def test_the_questions_about_a_log_and_a_thickness_have_buttons():
    log = csv({"Hours": HOURS, "TC1 (°C)": HEAT, "TC2 (°C)": HEAT + 2, "Volts": HOURS + 5})
    bench = Workbench("hours,status,thickness\n31,F,2\n64,S,4", steps=log)
    press(bench, "mean")
    press(bench, "divided")
    bench.set(celsius=True)
    assert_allclose(bench.data.profile.stress, np.c_[HEAT + 274.15, HOURS + 5])
    assert bench.data.stress_factor.tolist() == [[1, 0.5], [1, 0.25]]


def test_the_question_about_entry_has_buttons():
    bench = Workbench("entry,time,event\n0,50,1\n24,61,1")
    press(bench, "run from then")
    assert bench.data.time.tolist() == [50, 85]


def test_own_temperatures_become_kelvin_but_scaled_ones_do_not():
    assert_allclose(Workbench(CASES["own"][0], celsius=True).data.stress, SIZE + 273.15)
    assert "factor for each row" in Workbench(CASES["thickness"][0], celsius=True).message
