"""The rule from a seed and a student to a simulated test.

Lecturers regenerate old homework from its seed, so a released version of the rule never changes:
a new rule is a new entry in `VERSIONS`. For the same reason the random numbers come from SHA-256,
not from NumPy, whose streams may change, and no step depends on an optimiser.
"""

import hashlib
import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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
    }[assignment]
    scale, acceleration, shape = between(600, 2400), between(4, 7), between(1.2, 1.9)
    scales = {stress[0]: scale, stress[1]: scale / acceleration}
    truth = ssalt.Model(family, law=law).at(scales=scales, shape=shape)
    change = _two_figures(truth.distribution(stress[0]).quantile(between(0.4, 0.5)))
    life = truth.under(ssalt.StepProfile([change], stress))
    mission = _two_figures(truth.distribution(use).quantile(between(0.1, 0.3)))
    end = 10 * math.ceil(life.quantile(0.85) / 10) if assignment == "fit" else None
    while True:  # nearly every draw passes
        lives = life.quantile([next(stream) for _ in range(n)])
        times = sorted(math.ceil(10 * time) / 10 for time in lives)
        failures = [time for time in times if time <= end] if end else times[: n * 4 // 5]
        early = sum(time <= change for time in failures)
        if min(early, len(failures) - early) >= _FEWEST_FAILURES and len(failures) < n:
            return Case(truth, use, stress, change, n, end, tuple(failures), mission)


VERSIONS: dict[int, Callable[[str, str, str], Case]] = {1: _version_1}
