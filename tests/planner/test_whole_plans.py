"""The planner when it chooses the stresses, from an engineer's question to the log read back."""

import warnings
from html import escape

import numpy as np
import pytest

import ssalt
from ssalt_widgets._forms import pages
from ssalt_widgets.planner import Planner
from ssalt_widgets.planner.whole import search
from tests.forms.views import html_of
from tests.planner.logs import filled

pytestmark = pytest.mark.full

OVEN = {
    "n": 40,
    "end": "1000 hours",
    "chambers": 1,
    "inspect_every": "daily",
    "highest_stress": 150,
    "use_stress": 70,
    "percentile": 10,
    "stress_unit": "°C",
    "life": 150,
    "activation_energy": 0.7,
    "shape": 2,
}


@pytest.fixture(autouse=True)
def few_simulations(monkeypatch):
    monkeypatch.setattr(search, "REPLICATIONS", 50)
    monkeypatch.setattr(search, "RAMP_REPLICATIONS", 10)


@pytest.fixture(autouse=True)
def no_pictures(request, monkeypatch):
    if "labels" not in request.node.name:
        monkeypatch.setattr(pages, "picture", lambda *_: "")


@pytest.fixture
def only(monkeypatch):
    """Search only some kinds, to save time."""
    names = dict(search.KINDS)
    return lambda *kinds: monkeypatch.setattr(search, "KINDS", {k: names[k] for k in kinds})


def planned(truth=None, **values):
    planner = Planner(truth, **values)
    planner.run()
    assert planner.message == ""
    return planner


def random_laboratory(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    unit, use, top, step = one_of(
        ("°C", 40, 125, 5), ("K", 313.15, 398.15, ""), ("°F", 100, 300, 10), ("V", 3.3, 7.5, 0.1)
    )
    end = one_of(1000, 183, 7.5, 2.5e6, 0.35)
    slope = {"exponent": rng.uniform(2, 8)} if unit == "V" else {}
    return (
        (slope or {"activation_energy": rng.uniform(0.4, 1)})
        | {
            "family": one_of("weibull", "lognormal", "ged"),
            "shape": rng.uniform(0.7, 2.5),
            "life": end * 10 ** rng.uniform(-1.7, 0),
            "time_unit": one_of("hours", "cycles"),
            "stress_unit": unit,
            "use_stress": use,
            "highest_stress": top,
            "stress_step": one_of(step, ""),
            "percentile": one_of(1, 10, 50),
            "n": one_of(12, 40, 77),
            "end": end,
            "chambers": one_of(1, 2, ""),
            "inspect_every": one_of("", end * 0.024, end * 0.168, end / 4),
            "min_step": one_of("", end / 10),
            "min_failures": one_of("", "", 2),
            "steps": one_of("", "", 3),
        }
        | one_of({}, {"budget": 2000, "setup_cost": 500, "unit_cost": 45})
    )


def check_that_it_can_be_followed(planner, lab):
    plan, end, every = planner.result, lab["end"], lab["inspect_every"]
    schedule, slack = plan.schedule, 1e-9 * end
    lengths = schedule.end - schedule.start
    held = schedule.rate.shift(fill_value=0) != 0  # after a ramp, nobody need act
    assert (lengths > end / 1e6).all() and schedule.start.min() == 0
    assert (lengths[~held] >= (lab["min_step"] or 0) - slack).all()
    assert schedule.end.max() <= end + slack
    for _, turns in schedule.groupby("chamber"):
        assert turns.start.tolist()[1:] == turns.end.tolist()[:-1]
    assert schedule.chamber.nunique() <= (lab["chambers"] or 3)
    if every:
        counts = schedule.start / every
        assert np.allclose(counts, np.round(counts), rtol=0, atol=1e-6)
    settings = np.append(schedule.stress, schedule.reaches)
    assert lab["use_stress"] <= settings.min() and settings.max() <= lab["highest_stress"]
    if step := lab["stress_step"]:
        assert np.allclose(settings / step, np.round(settings / step))
    assert schedule.groupby("group").units.first().sum() <= lab["n"]
    assert not plan.cost > lab.get("budget", np.inf)
    if plan.kind != "ramp":
        assert schedule.failures.min() >= (lab["min_failures"] or 0) * 0.999

    sheet = planner.sheet()
    assert all(f">{time:,.9g}</td>" in sheet for time in schedule.end)
    assert all(sheet.index(escape(said)) < sheet.index("<h2>The plan") for said in plan.cautions)
    with pytest.raises(ssalt.DataError, match="not filled in"):
        ssalt.read_data(planner.blank_log())
    truth = plan.brief.truth
    run = ssalt.simulate(truth, plan.design, rng=1)
    data = ssalt.read_data(filled(planner.blank_log(), run))
    assert (data.time_unit, data.stress_unit) == (lab["time_unit"], lab["stress_unit"])
    assert all(group.censoring for group in data.groups)
    read, true = (ssalt.log_likelihood(one, truth.model, **truth.params) for one in (data, run))
    assert read == pytest.approx(true, rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_any_laboratory_can_follow_every_sheet(seed, only):
    only(ssalt.PLAN_KINDS[seed % 5], ssalt.PLAN_KINDS[(seed + 2) % 5])
    planner = planned(**(lab := random_laboratory(seed)))
    for kind in planner.result.comparison.index:
        planner.set(kind=kind)
        planner.run()
        check_that_it_can_be_followed(planner, lab)


def test_one_oven_read_daily(only, monkeypatch):
    only("constant", "4:2:1", "step")
    planner = planned(**OVEN)
    table, kinds = planner.result.comparison, planner.result.options.kinds
    assert planner.result.kind == table.factor.idxmin() == "constant"
    assert kinds["4:2:1"].schedule.failures.min() >= 1  # no level is left idle
    assert "The groups take turns" in planner.sheet()

    pick = planner.controls["kind"]
    with monkeypatch.context() as patch:
        patch.delattr(ssalt, "optimal_plan")  # picking a kind searches nothing again
        pick.value = "step"
    assert planner.result.kind == "step" and "Steps (this plan)" in html_of(planner, "outcome")
    exec(planner.code, names := {})
    assert names["best"].design == planner.result.design
    assert names["runs"].estimates.tolist() == planner.result.precision.estimates.tolist()
    planner.controls["n"].value = "41"
    assert planner.result is None and planner._options is None


def test_meeker_and_escobars_adhesive(only):
    only("constant")
    planner = planned(
        **{"n": 300, "end": 183, "time_unit": "days", "stress_unit": "°C", "highest_stress": 120},
        **{"known_stresses": [50, 120], "failing": [0.1, 90], "shape": 1 / 0.6},
        **{"use_stress": 50, "percentile": 10},
    )
    schedule = planner.result.schedule
    assert schedule.stress.tolist() == [95, 120]
    assert schedule.units[0] == pytest.approx(0.706 * 300, abs=1)
    factor = planner.result.comparison.factor["constant"]
    assert factor == pytest.approx(np.exp(1.96 * 0.3794), rel=1e-3)


def test_every_unit_and_every_way_of_guessing_gives_the_same_test(only):
    only("constant")
    first = planned(**OVEN).result
    truth, lab = first.brief.truth, {k: v for k, v in OVEN.items() if k not in ("life", "shape")}
    del lab["activation_energy"]
    failing = [100 * truth.distribution(stress).cdf(168) for stress in (100, 150)]
    scales = [truth.value(ssalt.Scale(stress)) for stress in (100, 150)]
    in_fahrenheit = {"use_stress": 158, "highest_stress": 302, "stress_unit": "°F"}
    others = [
        planned(truth, **lab, time_unit="hours"),
        planned(**lab, known_stresses=[100, 150], failing=failing, by="1 week", shape=2),
        planned(**lab, known_stresses=[100, 150], scales=scales, shape=2),
        planned(**OVEN | in_fahrenheit | {"time_unit": "days", "life": "150 h"}),
    ]
    for other in others:
        factor = other.result.comparison.factor
        assert factor.tolist() == pytest.approx(first.comparison.factor.tolist(), rel=2e-3)
    assert others[-1].result.schedule.start[1] == first.schedule.start[1] / 24


def test_two_stresses(only):
    only("constant", "ramp")
    both = {"use_stress": "70/3", "highest_stress": "150/6", "stress_unit": "°C, V"}
    planner = planned(**OVEN | both | {"chambers": 3, "second_law": "power", "exponent": 3})
    assert "Ramp cannot be run" in planner.sheet()
    run = ssalt.simulate(planner.result.brief.truth, planner.result.to_run, rng=1)
    data = ssalt.read_data(filled(planner.blank_log(), run))
    assert [group.profile for group in data.groups] == [d.profile for d in planner.result.design]
    planner.controls["kind"].value = "ramp"
    assert planner.result is None and "Or pick “Constant stresses”" in planner.message


def test_a_hopeless_test_says_so_first(only):
    only("step")
    planner = planned(**OVEN | {"life": 4000})
    first, second = planner.result.cautions[:2]
    assert "may give no estimate at all" in first and "says little about the B10 life" in second


def test_a_useless_step_is_dropped_and_said_to_be(only):
    only("step")
    plan = planned(**OVEN, steps=3).result
    assert len(plan.schedule) == 2
    assert any("2 of the 3 steps" in said and "min_failures" not in said for said in plan.cautions)


def test_allowing_for_wrong_guesses(only):
    only("constant")
    plain, robust = (planned(**OVEN, aim=aim) for aim in ("percentile", "robust"))
    assert plain.result.sensitivity.p_estimate.min() < 0.95
    assert robust.result.sensitivity.p_estimate.min() > 0.95
    # With units enough that no guess risks an empty level, precision is all that counts.
    plain, robust = (planned(**OVEN | {"n": 400}, aim=aim) for aim in ("percentile", "robust"))
    assert robust.result.sensitivity.factor.max() < plain.result.sensitivity.factor.max()
    with warnings.catch_warnings(action="error"):
        exec(robust.code, names := {})
    assert names["best"].design == robust.result.design


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"end": ""}, "“Time available” is empty"),
        ({"end": "-5"}, "above zero"),
        ({"time_unit": "cycles"}, "Enter a plain number"),
        ({"inspect_every": "2 months"}, "Allow for 1 to"),
        ({"highest_stress": 60}, "Enter a higher one"),
        ({"stress_unit": ""}, "would read as 150 kelvin"),
        ({"stress_unit": "V"}, "choose another law"),
        ({"stress_unit": "K", "highest_stress": 423}, "enter 343.15"),
        ({"activation_energy": 70}, "kJ/mol"),
        ({"law": "power"}, "“Power-law exponent” is empty"),
        ({"shape": ""}, "“Shape α” is empty"),
        ({"n": 10**6}, "stops at"),
        ({"min_step": 2000}, "“Shortest step” is 2000"),
        ({"use_stress": "70/3"}, "alike"),
    ],
)
def test_a_fault_is_a_sentence_in_the_forms_words(entries, words):
    planner = Planner(**OVEN | entries)
    planner.run()
    assert planner.result is None and words in planner.message


def test_no_entry_is_ignored():
    with pytest.raises(ssalt.DataError, match="different questions"):
        Planner(end=1000, stresses=[85, 125])
    planner = Planner()
    assert planner.controls["end"].layout.display == "none"
    planner.set(end=1000)
    assert planner.controls["end"].layout.display is None
    assert planner.controls["fp"].layout.display == "none"


def test_labels_stay_text(only):
    only("step")
    label = "=1+1 <script>$x \\frac$ '\""
    volts = {"exponent": 5, "law": "power", "end": 1000, "inspect_every": 24}
    planner = planned(**OVEN | volts | dict.fromkeys(["time_unit", "stress_unit", "title"], label))
    for html in planner.sheet(), html_of(planner, "outcome"):
        assert "<script" not in html and escape(label) in html
