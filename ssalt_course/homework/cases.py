"""The rule from a seed and a student to a simulated test.

Lecturers regenerate old homework from its seed, so a released version of the rule never changes:
a new rule is a new entry in `VERSIONS`. For the same reason the random numbers come from SHA-256,
not from NumPy, whose streams may change, and no step depends on an optimiser.
"""

import hashlib
import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

import ssalt

_FEWEST_FAILURES = 12  # in each step


@dataclass(frozen=True)
class Case:
    """One student's test. Times are in hours. Only `truth` is kept from the student."""

    truth: ssalt.LifeModel
    use: int
    stress: tuple[int, int]
    change: int
    n: int
    end: int | None  # None if the test stopped at its last failure
    failures: tuple[float, ...]
    mission: int  # a time at the use stress, for a question on reliability
    withdrawn: int = 0  # working units taken off at the change
    given: dict[str, float] = field(default_factory=dict)  # other numbers that questions quote


def _uniforms(*key: object) -> Iterator[float]:
    for i in count():
        digest = hashlib.sha256(json.dumps([*key, i]).encode()).digest()
        yield (int.from_bytes(digest[:6], "big") + 0.5) / 2**48


def _two_figures(value: float) -> int:
    return int(float(f"{value:.2g}"))


def _version_1(seed: str, assignment: str, identity: str) -> Case:
    stream = _uniforms("ssalt homework", 1, seed, assignment, identity)

    def between(low: float, high: float) -> float:
        return low + (high - low) * next(stream)

    family, law, use, stress, n = {
        "fit": ("weibull", "arrhenius", 328, (358, 398), 80),
        "bootstrap": ("ged", "power", 20, (26, 38), 60),
        "plan": ("ged", "loglinear", 20, (26, 38), 60),
        "basics": ("ged", "power", 20, (26, 38), 60),
        "stresses": ("weibull", "arrhenius", 353, (393, 433), 80),
    }[assignment]
    scale, acceleration, shape = between(600, 2400), between(4, 7), between(1.2, 1.9)
    if assignment == "stresses":
        shape += 0.8  # marked wear-out, which is when the kind of test matters
    scales = {stress[0]: scale, stress[1]: scale / acceleration}
    truth = ssalt.Model(family, law=law).at(scales=scales, shape=shape)
    change = _two_figures(truth.distribution(stress[0]).quantile(between(0.4, 0.5)))
    life = truth.under(ssalt.StepProfile([change], stress))
    mission = _two_figures(truth.distribution(use).quantile(between(0.1, 0.3)))
    on_time = assignment in ("fit", "basics", "stresses")
    end = 10 * math.ceil(life.quantile(0.85) / 10) if on_time else None
    withdrawn, given = 0, dict[str, float]()
    if assignment == "basics":
        withdrawn = int(between(6, 11))
        # The supplier's claim is near the truth, so that it is worth checking, but is not it.
        given["claim_shape"] = round(shape * between(0.85, 1.2), 2)
        given["claim_low"] = _two_figures(scale * between(0.9, 1.6))
        given["claim_high"] = _two_figures(scale / acceleration * between(0.9, 1.6))
        given["age"] = round(life.quantile(between(0.6, 0.75)))
    if assignment == "stresses":
        given["limit"] = _two_figures(scale * between(0.8, 2))
        given["units"] = 10 * int(between(5, 13))
        given["goal"] = _two_figures(truth.distribution(use).quantile(between(0.04, 0.08)))
        given["trial"] = _two_figures(truth.distribution(stress[0]).quantile(between(0.03, 0.06)))
    while True:  # nearly every draw passes
        lives = life.quantile([next(stream) for _ in range(n)])
        times = [math.ceil(10 * time) / 10 for time in lives]
        # The draws are in no order, so the first survivors are a choice by lot.
        leaving = [i for i, time in enumerate(times) if time > change][:withdrawn]
        times = sorted(time for i, time in enumerate(times) if i not in leaving)
        failures = [time for time in times if time <= end] if end else times[: n * 4 // 5]
        early = sum(time <= change for time in failures)
        if min(early, len(failures) - early) >= _FEWEST_FAILURES and len(failures) < len(times):
            return Case(
                truth, use, stress, change, n, end, tuple(failures), mission, withdrawn, given
            )


VERSIONS: dict[int, Callable[[str, str, str], Case]] = {1: _version_1}
