"""Removal schemes: how many survivors are withdrawn at each failure."""

import re
from decimal import ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import Any

import numpy as np

from ssalt import _checks
from ssalt._errors import DataError
from ssalt._limits import MAX_UNITS
from ssalt.censoring.plan import checked_units

_PLACES = ("first", "middle", "last", "ends", "quartiles")
SCHEMES = (*_PLACES, *(f"{place}-spread" for place in _PLACES), "batches", "even")


def parse_scheme(removals: Any) -> tuple[int, ...]:
    """Read a list of counts, or the short notation in which "0*3, 2" is (0, 0, 0, 2)."""
    if isinstance(removals, str):
        removals = _expand(removals)
    counts = _checks.listed("removals", removals)
    if not counts:
        raise DataError("removals is empty. Give one count for each failure, zeros included.")
    if not all(type(count) is int and count >= 0 for count in counts):
        counts = [
            _checks.whole(f"The removal at failure {i}", c, 0) for i, c in enumerate(counts, 1)
        ]
    checked_units(len(counts) + sum(counts))
    return tuple(counts)


def _expand(text: str) -> list[int]:
    if text in SCHEMES:
        raise DataError(
            f"{text!r} names a scheme, which needs n and FP. "
            f"Use ProgressiveTypeII.named({text!r}, n=..., fp=...)."
        )
    counts: list[int] = []
    for item in text.strip().strip("()[]").rstrip(", ").split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:\*\s*([0-9]{1,9})\s*)?", item)
        if not match:
            raise DataError(
                f"The scheme has {_checks.show(item.strip())}. Write whole numbers separated by "
                'commas, with count*repeats for a run: "0*3, 2" means 0, 0, 0, 2.'
            )
        repeats = int(match[2] or 1)
        if len(counts) + repeats > MAX_UNITS:
            raise DataError(
                f"The run {item.strip()!r} is too long. Give at most {MAX_UNITS} units."
            )
        counts += [int(match[1])] * repeats
    return counts


def format_scheme(removals: tuple[int, ...]) -> str:
    """Write a scheme in the short notation."""
    runs = [(count, len(list(run))) for count, run in groupby(removals)]
    return ", ".join(f"{count}*{length}" if length > 1 else str(count) for count, length in runs)


def failures_for(n: int, fp: float) -> int:
    """r = n × FP rounded half up, in decimals so that 45 × 0.7 = 31.5 does go up."""
    share = _checks.proportion("fp", fp, one=True)
    r = int((n * Decimal(f"{share:.12g}")).to_integral_value(ROUND_HALF_UP))
    if r == 0:
        raise DataError(f"n × FP = {n} × {share:g} rounds to no failures. Raise n or FP.")
    return r


def named_scheme(name: str, n: int, fp: float, batches: int = 4) -> tuple[int, ...]:
    """The removals of one of `SCHEMES`. Where a split is uneven, the earlier part is larger."""
    _checks.one_of("The scheme", name, SCHEMES)
    n = checked_units(n)
    r = failures_for(n, fp)
    spare = n - r
    early, late = spare - spare // 2, spare // 2
    removals = np.zeros(r, int)
    if name.endswith("-spread"):
        if spare > r:
            raise DataError(
                f"The scheme {name!r} withdraws one unit at a failure, but n = {n} and FP = {fp:g} "
                f"leave {spare} units to withdraw at only {r} failures. Raise FP to 0.5 or more, "
                f"or use {name.removesuffix('-spread')!r}."
            )
        zeros = r - spare
        first_start, second_start = {
            "first-spread": (0, early),
            "middle-spread": (zeros // 2, zeros // 2 + early),
            "last-spread": (zeros, zeros + early),
            "ends-spread": (0, r - late),
            "quartiles-spread": (zeros // 4, r - zeros // 4 - late),
        }[name]
        removals[first_start : first_start + early] = 1
        removals[second_start : second_start + late] = 1
    elif name == "batches":
        count = _checks.whole("batches", batches)
        if count > r:
            raise DataError(
                f"{count} batches need {count} failures, but n = {n} and FP = {fp:g} give {r}. "
                "Raise n or FP, or use fewer batches."
            )
        start = (r - count) // 2
        removals[start : start + count] = spare // count + (np.arange(count) < spare % count)
    elif name == "even":
        removals = np.diff(np.arange(r + 1) * spare // r)
    else:
        middle, quartile = (r - 1) // 2, (r - 1) // 4
        first, second = {
            "first": (0, 0),
            "middle": (middle, middle),
            "last": (r - 1, r - 1),
            "ends": (0, r - 1),
            "quartiles": (quartile, (3 * r - 1) // 4),
        }[name]
        removals[first] += early
        removals[second] += late
    return tuple(removals.tolist())
