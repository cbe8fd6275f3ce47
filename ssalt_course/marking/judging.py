"""Is an answer right? It is compared with the worked solution, run afresh on the student's data."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

import ssalt
from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.cases import Case
from ssalt_course.homework.notebooks import fields_of, solve
from ssalt_course.marking.course import Key
from ssalt_course.marking.leftovers import numbers_in
from ssalt_course.marking.slips import SLIPS

ROUNDING = 0.006  # three significant figures are out by at most 0.5%
_RELATIVE = {
    # Found from other answers, which may have been rounded first.
    "acceleration": 0.012,
    "specimens": 0.02,
    "joints_needed": 0.02,
    **dict.fromkeys(["halves_error", "best_error", "compromise_error", "step_error"], 0.01),
    # The optimum is flat, so a search of one's own stops a little way off.
    "best_change": 0.02,
    "first_duration": 0.01,
}
_ABSOLUTE = {"pvalue": 0.00005, "z0": 0.0005, "best_low": 0.6, "joints_low": 1}

_KINDS = ("percentile", "bca", "t")
RESAMPLED = ("sd_of_logs", "z0", *(f"{kind}_{end}" for kind in _KINDS for end in ("low", "high")))
_ASKED, _REFERENCE = 4000, 40_000  # resamples: the student's, and those that set the allowance
_STANDARD_ERRORS = 3.7

TOO_ROUGH = "It is rounded too far: three significant figures were asked for."
_RESCALINGS = {
    100: "This is a percentage; a fraction was asked for.",
    0.001: "This is in thousands; hours were asked for.",
    -1: "The sign is wrong.",
}


@dataclass(frozen=True)
class Verdict:
    right: bool
    remark: str = ""


def close(name: str, value: float, right: float) -> bool:
    """Whether two values of an answer differ by no more than its tolerance."""
    allowed = max(_RELATIVE.get(name, ROUNDING) * abs(right), _ABSOLUTE.get(name, 0))
    return math.isfinite(right) and abs(value - right) <= allowed


def repeated_intervals(values: dict[str, float]) -> list[tuple[str, str]]:
    """Kinds of interval given the same limits, which the allowance for resampling may let pass."""
    limits = {kind: (values.get(f"{kind}_low"), values.get(f"{kind}_high")) for kind in _KINDS}
    return [
        (one, other)
        for one, other in combinations(_KINDS, 2)
        if limits[one] == limits[other] and None not in limits[one]
    ]


def _figures(value: float) -> int:
    return len(f"{abs(value):.4e}".partition("e")[0].replace(".", "").rstrip("0")) or 1


def _rounds_to(right: float, value: float, fewest: int = 3) -> bool:
    """Whether `value` is `right`, to as many figures as it has."""
    return (
        f"{right:.{max(_figures(value), fewest)}g}" == f"{value:.{max(_figures(value), fewest)}g}"
    )


class Judge:
    """The right answers to one student's assignment. Slips and allowances are found on demand."""

    def __init__(self, assignment: str, case: Case, keys: dict[str, Key]) -> None:
        self._assignment, self._case, self._keys = assignment, case, keys
        self._names, self.doubts = solve(ASSIGNMENTS[assignment], case)
        self.expected = self._answers(self._names)

    def differing_keys(self) -> dict[str, list[str]]:
        """For each key file, the answers in which it departs from the worked solution."""
        return {
            file: [
                n for n, value in key.items() if not close(n, value, self.expected.get(n, value))
            ]
            for file, key in self._keys.items()
        }

    def may_be_among(self, name: str, leftovers: dict[int, set[float]]) -> bool:
        """Whether an answer's question has numbers that were not set, or its value is anywhere."""
        assignment = ASSIGNMENTS[self._assignment]
        fields = fields_of(assignment, self._case)
        texts = [assignment.story, *(question.text for question in assignment.questions)]
        issued = {place: numbers_in(text.format(**fields)) for place, text in enumerate(texts)}
        own = {place: found - issued.get(place, set()) for place, found in leftovers.items()}
        right = self.expected.get(name, math.nan)
        return bool(own.get(assignment.answers[name])) or any(
            close(name, number, right) for found in own.values() for number in found
        )

    def verdicts(self, values: dict[str, float]) -> dict[str, Verdict]:
        return {name: self._verdict(name, values) for name in values}

    def _verdict(self, name: str, values: dict[str, float]) -> Verdict:
        value, right = values[name], self.expected.get(name, math.nan)
        if close(name, value, right):
            return Verdict(True)
        if any(close(name, value, key.get(name, math.nan)) for key in self._keys.values()):
            return Verdict(True, "It agrees with the lecturer's key.")
        if name in RESAMPLED and name in self.expected:
            if close(name, value, self._jackknife.get(name, math.nan)):
                return Verdict(True, "It is BCa with the jackknife's acceleration.")
            exact = [words for words, wrong in self._slips[name] if _rounds_to(wrong, value)]
            if exact and self._same_resamples(values):
                return Verdict(False, f"This is what you get if you {exact[0]}.")
            if any(low <= value <= high for low, high in self.allowances[name]):
                return Verdict(True, "It is within the allowance for resampling.")
        return Verdict(False, self._slip(name, value, right))

    def _slip(self, name: str, value: float, right: float) -> str:
        if _figures(value) < 3 and _rounds_to(right, value, fewest=1):
            return TOO_ROUGH
        for words, wrong in self._slips[name]:
            if close(name, value, wrong):
                return f"This is what you get if you {words}."
        for factor, words in _RESCALINGS.items():
            if close(name, value / factor, right) and (factor != 100 or abs(right) < 1):
                return words
        if name == "acceleration" and value and close(name, 1 / value, right):
            return "The ratio is upside down."
        for other, expected in self.expected.items():
            if name.partition("_")[0] == other.partition("_")[0] and close(other, value, expected):
                return f"This is the answer to {other}."
        return ""

    def _answers(self, names: dict[str, Any]) -> dict[str, float]:
        return {n: float(names[n]) for n in ASSIGNMENTS[self._assignment].answers if n in names}

    @cached_property
    def _slips(self) -> dict[str, list[tuple[str, float]]]:
        assignment = ASSIGNMENTS[self._assignment]
        slips: dict[str, list[tuple[str, float]]] = {name: [] for name in assignment.answers}
        for words, code in SLIPS[self._assignment].items():
            names = dict(self._names)
            # A mistake may have no estimate, or build on a solution that had none.
            with suppress(ssalt.NotEstimableError, NameError), _quietly():
                exec(code.format(**fields_of(assignment, self._case)), names)
            for name, value in self._answers(names).items():
                if value != self.expected.get(name):
                    slips[name].append((words, value))
        return slips

    @cached_property
    def _jackknife(self) -> dict[str, float]:
        """The BCa limits as release 0.1.0 gives them, which a student may still have."""
        with suppress(ssalt.NotEstimableError), _quietly():
            boot, target = self._names["boot"], self._names["target"]
            low, high = boot.interval(target, "bca", acceleration="jackknife")
            return {"bca_low": low, "bca_high": high}
        return {}

    def _same_resamples(self, values: dict[str, float]) -> bool:
        """Whether the student evidently drew the key's resamples, so that a slip shows exactly."""
        exact = {
            name
            for name in RESAMPLED
            if name in values and name in self.expected
            for known in (self.expected[name], *(wrong for _, wrong in self._slips[name]))
            if _rounds_to(known, values[name])
        }
        return len(exact) >= 5 and bool(exact & {"sd_of_logs", "z0"})

    @cached_property
    def allowances(self) -> dict[str, list[tuple[float, float]]]:
        """The ranges in which 4,000 other resamples would put each answer, for these data.

        A limit is a quantile of the resamples, and its Monte Carlo error is known on the normal
        scale. So the range is had by moving the confidence level, in a much larger bootstrap.
        """
        target, median = self._names["target"], self._names["median"]
        reach = _STANDARD_ERRORS * math.sqrt(1 / _ASKED + 1 / _REFERENCE)
        z = float(ndtri(0.975))
        with _quietly():
            boot = ssalt.bootstrap(self._names["fit"], _REFERENCE, kind="parametric", rng=0)
            logs = np.log(boot.estimates(target))
            logs = logs[np.isfinite(logs)]
            sd, z0 = logs.std(), float(ndtri(np.mean(logs < math.log(median))))
            sd_error = np.std((logs - logs.mean()) ** 2) / (2 * sd)
            ranges = {
                "sd_of_logs": [(sd - reach * sd_error, sd + reach * sd_error)],
                "z0": [(z0 - reach * _quantile_error(z0), z0 + reach * _quantile_error(z0))],
            }
            for kind, form in (
                ("percentile", None),
                ("t", None),
                ("bca", None),
                ("bca", "jackknife"),
            ):
                for end, (side, sign) in enumerate([("low", -1), ("high", 1)]):
                    error = _quantile_error(z)
                    if kind == "bca":  # z0 enters twice, and the acceleration is resampled too
                        tail, bias = _quantile_error(2 * z0 + sign * z), 2 * _quantile_error(z0)
                        error = math.hypot(tail, bias, z**2 / math.sqrt(6))
                    levels = (2 * ndtr(z + way * reach * error) - 1 for way in (-1, 1))
                    found = ranges.setdefault(f"{kind}_{side}", [])
                    with suppress(ssalt.NotEstimableError):
                        ends = [boot.interval(target, kind, x, acceleration=form) for x in levels]
                        low, high = sorted(tuple(one)[end] for one in ends)
                        found.append((low, high))
        return ranges


def _quantile_error(z: float) -> float:
    """The standard error of a sample quantile at normal score z, times √(sample size)."""
    return math.sqrt(ndtr(z) * ndtr(-z) * 2 * math.pi) * math.exp(z**2 / 2)


def _quietly() -> "warnings.catch_warnings[None]":
    return warnings.catch_warnings(action="ignore")
