"""Each kind of history and model that the library fits, reached by the form's entries."""

import numpy as np
import pytest

import ssalt
from ssalt import LifeData, Model, Profile, Quantile, StepProfile
from ssalt_widgets.workbench import Workbench
from tests.workbench.test_verdict import few_checks, run  # noqa: F401
from tests.workbench.test_workbench import rerun

pytestmark = pytest.mark.full

TIMES = np.sort(100 * np.random.default_rng(3).weibull(2, 30)).round(2)
CAUSES = ["seal", "shaft", "seal", "NFF", "shaft"] * 6
PLAIN = "hours\n" + "\n".join(map(str, TIMES))
BY_CAUSE = "hours,cause\n" + "\n".join(f"{t},{c}" for t, c in zip(TIMES, CAUSES, strict=True))
OVENS = "hours,A,B\n" + "\n".join(
    f"{t / (1 + i % 3)},{85 + 20 * (i % 3)},{5 + i % 2}" for i, t in enumerate(TIMES)
)
STEPS = {"change_times": 80, "stresses": [10, 20]}
STEPPED = LifeData(TIMES, profile=StepProfile([80], [10, 20]))
CYCLE = Profile([0, 8, 8, 24], [12, 12, 5, 5], repeat=True)
POWER, VOLTS = Model("weibull", law="power"), {"stress_unit": "kV", "use_stress": 5}
MASKED = [ssalt.UNKNOWN if cause == "NFF" else cause for cause in CAUSES]
# The file and entries; then the data, model and conditions of use that they must come to.
CASES = {
    "ramp": (
        PLAIN,
        {"stresses": [10, 22], "ramp_rate": 0.1, **VOLTS},
        (LifeData(TIMES, profile=Profile.ramp(10, 0.1, 22)), POWER, 5),
    ),
    "cycle on test": (
        PLAIN,
        {"steps": "time,kV\n0,10\n30,20\n60,10", "profile_as": "cycle", **VOLTS},
        (LifeData(TIMES, profile=Profile([0, 30, 60], [10, 20, 10], repeat=True)), POWER, 5),
    ),
    "cycle in use": (
        PLAIN,
        {**STEPS, "stress_unit": "kV", "use_cycle": "8 at 12, 16 at 5"},
        (STEPPED, POWER, CYCLE),
    ),
    "steps at failures": (
        PLAIN,
        {"change_at_failures": 12, "stresses": [10, 20], **VOLTS},
        (LifeData(TIMES, profile=ssalt.StepsAtFailures([12], [10, 20])), POWER, 5),
    ),
    "tfr": (
        PLAIN,
        {**STEPS, **VOLTS, "effects": "tfr"},
        (STEPPED, Model("weibull", "power", "tfr"), 5),
    ),
    "trv": (PLAIN, {**STEPS, "effects": "trv"}, (STEPPED, Model("weibull", effect="trv"), None)),
    "two shapes": (
        PLAIN,
        {"families": "generalized-gamma"},
        (LifeData(TIMES), Model("generalized-gamma"), None),
    ),
    "shape by stress": (
        OVENS,
        {"stress_column": 2, "ignore": "B", "shape_by_stress": True},
        (
            ssalt.read_data(OVENS, columns={"stress": "A"}, ignore="B"),
            Model("weibull", shape="by-stress"),
            None,
        ),
    ),
    "two stresses": (
        OVENS,
        {
            "stress_column": 3,
            "second_stress_column": 2,
            "stress_unit": "V, °C",
            "use_stress": "4/60",
        },
        (
            ssalt.read_data(OVENS, columns={"stress": ["B", "A"]}),
            Model("weibull", law=("power", "arrhenius"), temperature="celsius"),
            (4, 60),
        ),
    ),
    "masked causes": (
        BY_CAUSE,
        {"by_cause": True, "masked": "NFF"},
        (LifeData(TIMES, cause=MASKED), ssalt.CompetingRisks(Model("weibull")), None),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_bound_is_the_librarys_and_the_script_repeats_it(name):
    text, values, (data, model, use) = CASES[name]
    bench, _ = run(text, **{"families": "weibull", "percentiles": 10, "method": "wald"} | values)
    target = Quantile(0.1, **{"profile" if isinstance(use, Profile) else "stress": use})
    expected = ssalt.fit(data, model).interval(target, "log", level=0.8).low
    bound = bench.result.verdict.reported
    assert bound.lower == pytest.approx(expected, rel=1e-6)
    assert bench.data.step_rule == data.step_rule
    assert rerun(bench.code)["bounds"][bound.name] == pytest.approx(bound.lower, rel=1e-6)


def test_a_law_is_suggested_only_if_one_is_needed_and_none_was_chosen():
    bench = Workbench(PLAIN, stress_unit="°F", use_stress=10, **STEPS)
    for entries, law in [
        ({}, "free"),
        ({"use_stress": 5}, "arrhenius"),
        ({"stress_unit": "MPa"}, "power"),
        ({"stress_unit": "dB"}, "free"),
        ({"laws": "loglinear"}, "loglinear"),
        ({"stress_unit": "K"}, "loglinear"),
    ]:
        bench.set(**entries)
        assert bench.controls["laws"].value == (law,)
