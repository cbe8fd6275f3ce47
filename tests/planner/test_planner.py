"""The planner's progressive plans, driven through its widgets."""

from html import escape

import numpy as np
import pytest

import ssalt
from ssalt_widgets import MisreadingExplorer
from ssalt_widgets.planner import Planner
from ssalt_widgets.planner.progressive import search
from tests.forms.views import html_of
from tests.planner.logs import filled

pytestmark = pytest.mark.full


@pytest.fixture(autouse=True)
def few_simulations(monkeypatch):
    monkeypatch.setattr(search, "RUNS", 40)


def planned(truth=None, **values):
    planner = Planner(truth, **values)
    planner.controls["run"].click()
    assert planner.message == ""
    exec(planner.code, names := {})
    assert names["design"] == planner.result.design
    assert names["table"].equals(planner.result.sensitivity)
    return planner


def test_a_named_scheme_gets_its_best_change_time_and_a_sheet():
    planner = planned(scheme="batches")
    result = planner.result
    assert result.design.profile.change_times[0] == pytest.approx(872.18, abs=0.01)
    assert result.report.variance(result.brief.target) == pytest.approx(28985.4, abs=0.1)
    sheet = planner.sheet()
    assert "to 38 kV at 872.2 hours" in sheet and "Stop at failure 64" in sheet
    assert "4 at failure 31, 4 at failure 32, 4 at failure 33, 4 at failure 34." in sheet
    assert ">45</td>" in sheet  # 80 units, less 31 failures and 4 withdrawn


def test_the_filled_log_reads_back_as_the_planned_test():
    planner = planned(n=20, max_duration=1200)
    design = planner.result.design
    assert planner.result.report.duration <= 1200
    assert "ran past it" in " ".join(planner.result.cautions)
    run = ssalt.simulate(planner.result.brief.truth, design, rng=1)
    data = ssalt.read_data(filled(planner.blank_log(), run))
    assert (data.censoring, data.time_unit) == (design.censoring, "hours")
    assert data.profile.change_times == pytest.approx(design.profile.change_times, rel=1e-3)


@pytest.mark.parametrize("n", [80, ""])
def test_a_budget_sets_the_number_of_units(n):
    result = planned(n=n, scheme="last", budget=1250, setup_cost=200, unit_cost=50).result
    assert (result.design.n, result.cost) == (21, 1250)


def test_allowing_for_wrong_guesses_raises_the_worst_efficiency():
    worst = [
        planned(n=20, scheme="last", aim=aim).result.sensitivity.efficiency.min()
        for aim in ("percentile", "robust")
    ]
    assert worst[1] > worst[0] + 0.1


def test_equal_steps():
    result = planned(n=20, stresses=[26, 32, 38], scheme="last", spacing="equal", aim="D").result
    first, second = result.design.profile.change_times
    assert second == pytest.approx(2 * first)


@pytest.mark.parametrize(
    "model",
    [ssalt.Model("ged", effect="trv"), ssalt.CompetingRisks(ssalt.Model("exponential", "power"))],
)
def test_planning_values_from_a_fit(model):
    fit = ssalt.fit(ssalt.datasets.solar_lighting(), model)
    planner = planned(fit, n=30, scheme="last", use_stress=293)
    assert planner.result.brief.truth == fit.life_model
    assert planner.result.design.profile.stress == (293, 353)
    assert planner.controls["scales"].disabled and "hundreds of hours" in planner.sheet()


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("fp", "80", "80% is written 0.8"),
        ("n", "12.5", "whole number"),
        ("n", "", "or a budget"),
        ("n", "1e6", "stops at"),
        ("stresses", "26", "2 to 6 steps"),
        ("stresses", "26, 26", "stress"),
        ("scales", "600", "one scale for each"),
        ("shape", "-1", "above zero"),
        ("law", "free", "was not tested"),
        ("max_duration", "1", "duration"),
        ("budget", "1000", "Enter the costs"),
    ],
)
def test_a_fault_is_a_sentence_and_keeps_the_entry(name, value, words):
    planner = Planner(n=20, scheme="last")
    planner.controls[name].value = value
    planner.controls["run"].click()
    assert planner.result is None and words in planner.message
    assert "could not finish" not in planner.message
    assert planner.controls[name].value == value


def test_labels_stay_text():
    label = "=1+1 <script>$x \\frac$ '\""
    planner = planned(n=20, scheme="last", time_unit=label, stress_unit=label, title=label)
    for html in planner.sheet(), html_of(planner, "outcome"):
        assert "<script" not in html and escape(label) in html


def test_misreading_explorer():
    explorer = MisreadingExplorer()
    assert np.isclose(explorer.result["read"].median, explorer.result["right"].median)
    counts = {}
    for slip in ("failed", "dropped", "reversed"):
        explorer.controls["survivors"].value = slip
        data = explorer.result["read"].fit.data
        counts[slip] = data.n, data.n_failures
    assert counts == {"failed": (80, 80), "dropped": (48, 48), "reversed": (80, 32)}


def test_the_sheet_gives_oven_settings_in_full_and_in_celsius():
    hot = [358.15, 398.15]
    entries = {"law": "arrhenius", "known_stresses": hot, "stresses": hot, "scheme": "last"}
    sheet = planned(**entries, use_stress=313.15, stress_unit="K").sheet()
    assert "358.15 (85 °C)" in sheet and "to 398.15 K" in sheet
    assert "Order of withdrawal" not in sheet and "If failure 64 comes before" in sheet
    planner = Planner(**entries, use_stress=40)
    planner.controls["run"].click()
    assert "313.15" in planner.message
    in_volts = planned(**entries, use_stress=313.15, stress_unit="kV")
    assert any("the law takes a temperature" in caution for caution in in_volts.result.cautions)


def test_a_plan_in_celsius_is_the_plan_in_kelvin():
    def plan(hot, use, unit):
        entries = {"law": "arrhenius", "known_stresses": hot, "stresses": hot, "scheme": "last"}
        return planned(**entries, use_stress=use, stress_unit=unit)

    celsius, kelvin = plan([85, 125], -10, "°C"), plan([358.15, 398.15], 263.15, "K")
    changes = [one.result.design.profile.change_times for one in (celsius, kelvin)]
    assert changes[0] == pytest.approx(changes[1], rel=1e-5)
    assert "to 125 °C" in celsius.sheet() and "temperature='celsius'" in celsius.code
    assert not any("law" in caution for caution in celsius.result.cautions)

    truth = celsius.result.brief.truth
    assert Planner(truth).controls["stress_unit"].value == "°C"
    planner = Planner(truth, stresses=[358, 398], use_stress=313, stress_unit="K")
    planner.controls["run"].click()
    assert "the planning values are in °C" in planner.message


def test_the_sheet_counts_each_cause():
    risks = ssalt.CompetingRisks(ssalt.Model("exponential"))
    planner = Planner(ssalt.fit(ssalt.datasets.solar_lighting(), risks), n=20, scheme="last")
    planner.run()
    chance = planner.result.report.p_estimate
    assert chance < 0.9 and f"the chance of an estimate is {chance:.0%}" in planner.sheet()
    assert any("from cause 1, too few" in caution for caution in planner.result.cautions)


HOT = {"family": "weibull", "law": "arrhenius", "known_stresses": [85, 125], "scales": [5000, 500]}
HOT |= {"shape": 2, "stress_unit": "°C", "use_stress": 40, "scheme": "last", "n": 40}


def test_two_changes_never_come_at_one_moment():
    result = planned(**HOT, stresses=[85, 105, 125], fp=0.6, max_duration=1000).result
    assert result.design.profile.stress == (85, 125)
    assert "105 °C is given no time by the best plan, so it was dropped" in result.cautions[0]


def test_no_step_begins_after_the_end():
    planner = planned(**HOT, stresses=[115, 120, 125], fp=0.5, spacing="equal", max_duration=700)
    assert planner.result.design.profile.change_times[-1] < 700
    sheet = planner.sheet()
    assert sheet.index("was dropped") < sheet.index("<h2>The plan")


@pytest.mark.parametrize("seed", range(3))
def test_changes_come_at_readouts_and_within_the_test(seed):
    rng = np.random.default_rng(seed)
    stresses = [*sorted(rng.choice([85, 95, 105, 115], rng.integers(1, 3), replace=False)), 125]
    every, limit = rng.choice([24, 100, 168]), rng.uniform(900, 2000)
    limits = {"inspect_every": every, "max_duration": limit, "min_step": 150}
    spacing = rng.choice(["free", "equal"])
    plan = planned(**HOT, **limits, stresses=stresses, fp=0.6, spacing=spacing).result
    changes = np.array(plan.design.profile.change_times)
    assert (changes % every == 0).all() and np.diff([0, *changes, limit]).min() >= 150
    assert plan.report.duration <= limit * (1 + 1e-6)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"known_stresses": [358, 398], "stress_unit": "K"}, "would read as 85 kelvin"),
        ({"stress_unit": ""}, "would read as 85 kelvin"),
        ({"law": "loglinear", "known_stresses": [358, 398], "stress_unit": ""}, "one unit"),
    ],
)
def test_celsius_is_not_taken_for_kelvin(entries, words):
    planner = Planner(**HOT | {"scales": [5000, 100]} | entries, stresses=[85, 125])
    planner.run()
    assert words in planner.message


def test_a_bare_form_opens_on_the_oven_but_runs_as_it_always_did(monkeypatch):
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: None)
    planner = Planner()
    assert planner.controls["choose"].value == "withdrawals"
    planner._ipython_display_()
    assert (planner.controls["choose"].value, planner.controls["end"].value) == ("stresses", "1000")
