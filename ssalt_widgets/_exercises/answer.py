"""One numerical answer, and what to say of any number offered for it."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any, NamedTuple

RIGHT = "Right."
_NEAR = 3  # tolerances, within which an answer is called close
_FINENESS = 20  # a kept value is rounded to this many parts of its tolerance, or more


class Band(NamedTuple):
    """What is said of the numbers from `low` to `high`."""

    low: float
    high: float
    reply: str


@dataclass(frozen=True)
class Answer:
    """The variable `name` should be within `tolerance` of `value`.

    Each of the `mistakes` is a band of numbers that a usual slip gives.
    """

    name: str
    label: str
    value: float
    tolerance: float
    mistakes: tuple[Band, ...] = ()

    @property
    def bands(self) -> list[Band]:
        """Cover every number. The first band that holds it replies, here and on the site."""
        value, tolerance = self.value, self.tolerance

        def times(factor: float, reply: str) -> Band:
            return _around(factor * value, abs(factor) * tolerance, reply)

        close = "Close, but not close enough. Keep more figures, or look for a small slip."
        bands = [_around(value, tolerance, RIGHT), *self.mistakes]
        bands.append(_around(value, _NEAR * tolerance, close))
        # For a count, or an answer that is only roughly known, these would be coincidences.
        if 0 < tolerance <= abs(value) / 10:
            for factor in (100, 1000):
                bands += [
                    times(factor, f"This is {factor:,} times too large. Check the unit."),
                    times(1 / factor, f"This is {factor:,} times too small. Check the unit."),
                ]
            bands.append(times(-1, "The size is right, but the sign is wrong."))
        return [*bands, Band(-math.inf, value, "Too low."), Band(value, math.inf, "Too high.")]

    def reply(self, number: float) -> str:
        return next(band.reply for band in self.bands if band.low <= number <= band.high)

    def to_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> Answer:
        fields = json.loads(text)
        return cls(**fields | {"mistakes": tuple(Band(*band) for band in fields["mistakes"])})


def make_answer(
    name: str,
    label: str,
    solved: Any,
    *,
    within: float | None = None,
    give_or_take: float | None = None,
    mistakes: Mapping[str, Any] | None = None,
) -> Answer:
    """Make an answer from the number that a solution gave, and from those that slips give.

    A whole number must be exact, and any other within 1%, unless `within` (a fraction) or
    `give_or_take` (in the answer's own unit) says otherwise. The answer is then tried on those
    very numbers: the solution must pass, and each mistake must fail and be told from the others.
    """
    if within is not None and give_or_take is not None:
        raise ValueError(f"{name}: give within= or give_or_take=, not both.")
    share = (0 if isinstance(solved, Integral) else 0.01) if within is None else within

    def kept(number: Any, what: str) -> tuple[float, float]:
        if not math.isfinite(number):
            raise ValueError(f"{name}: {what} gives {number}; only a finite number can be checked.")
        tolerance = float(f"{share * abs(number) if give_or_take is None else give_or_take:.2g}")
        return _rounded(number, tolerance), tolerance

    slips = []
    for reply, number in (mistakes or {}).items():
        centre, tolerance = kept(number, repr(reply))
        low, high = (float(f"{edge:.8g}") for edge in (centre - tolerance, centre + tolerance))
        slips.append(Band(low, high, reply))
    answer = Answer(name, label, *kept(solved, "the solution"), tuple(slips))

    if not answer.tolerance and not isinstance(solved, Integral):
        raise ValueError(f"{name} is {solved}, with no tolerance; add give_or_take=.")
    for reply, number in {RIGHT: solved, **(mistakes or {})}.items():
        # As the solution computes it, and as a reader would type it.
        for offered in (number, _rounded(number, kept(number, reply)[1], parts=2)):
            if (given := answer.reply(offered)) != reply:
                raise ValueError(
                    f"{name}: {offered:g} should get the reply {reply!r}, but gets {given!r}. "
                    "The check cannot tell them apart; change the tolerance or the mistake."
                )
    return answer


def declared(source: str, names: Mapping[str, Any]) -> list[str]:
    """Run a page's `answers` cell beside the solution's `names`, and give each answer as JSON."""
    answers = []

    def answer(name: str, label: str, **options: Any) -> None:
        answers.append(make_answer(name, label, names[name], **options).to_json())

    # On a copy of the names, so that working out a mistake leaves nothing behind.
    exec(source, {**names, "answer": answer})
    return answers


def _around(centre: float, reach: float, reply: str) -> Band:
    return Band(centre - reach, centre + reach, reply)


def _rounded(number: float, tolerance: float, parts: int = _FINENESS) -> float:
    """Drop the figures that cannot matter, among them those that differ between machines."""
    if not tolerance:
        return float(f"{number:.8g}")
    return round(float(number), math.ceil(math.log10(parts / tolerance))) + 0.0  # no −0.0
