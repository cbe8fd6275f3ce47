"""Honest answers pass, and the usual mistakes are named."""

import pytest

import ssalt
from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.cases import VERSIONS
from ssalt_course.homework.notebooks import solve
from ssalt_course.marking.judging import RESAMPLED, Judge, repeated_intervals
from ssalt_course.marking.slips import SLIPS


def judge_of(name, student=1):
    return Judge(name, VERSIONS[1]("judging", name, f"id:{student}"), {})


def rounded(values, figures=3):
    return {name: float(f"{value:.{figures}g}") for name, value in values.items()}


def wrong(judge, values):
    return {name: v.remark for name, v in judge.verdicts(values).items() if not v.right}


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_three_figures_pass_and_every_slip_changes_an_answer(name):
    judge = judge_of(name)
    assert wrong(judge, rounded(judge.expected)) == {}
    fixed = {k: 1.05 * value + 0.01 for k, value in judge.expected.items() if k not in RESAMPLED}
    assert wrong(judge, fixed).keys() == fixed.keys()
    assert {words for slips in judge._slips.values() for words, _ in slips} == set(SLIPS[name])


def test_slips_are_named():
    judge = judge_of("fit")
    right, case = judge.expected, VERSIONS[1]("judging", "fit", "id:1")
    given = {
        "hours_step1": sum(min(time, case.change) for time in case.failures),
        "acceleration": 1 / right["acceleration"],
        "b10_low": right["b10_high"],
        "reliability": 100 * right["reliability"],
        "b10": float(f"{right['b10']:.1g}"),
    }
    words = "did not fail", "upside down", "answer to b10_high", "percentage", "rounded too far"
    for remark, part in zip(wrong(judge, given).values(), words, strict=True):
        assert part in remark


def test_other_resamples_pass_but_the_wrong_interval_does_not():
    judge = judge_of("bootstrap")
    names, _ = solve(ASSIGNMENTS["bootstrap"], VERSIONS[1]("judging", "bootstrap", "id:1"))
    failed = 0
    for rng in range(2, 8):
        boot, values = ssalt.bootstrap(names["fit"], 4000, rng=rng), {}
        for kind in "percentile", "bca", "t":
            values[f"{kind}_low"], values[f"{kind}_high"] = boot.interval(names["target"], kind)
        failed += len(wrong(judge, rounded(values)))
    assert failed == 0
    values = judge.expected.copy()
    values["bca_low"], values["bca_high"] = values["percentile_low"], values["percentile_high"]
    assert "use the percentile interval" in wrong(judge, values)["bca_high"]
    assert repeated_intervals(values) == [("percentile", "bca")]
    assert repeated_intervals(judge.expected) == []
    assert len(wrong(judge, {k: 1.5 * judge.expected[k] + 0.2 for k in RESAMPLED})) == 8
