"""Failures that were not timed, but found at a readout."""

from typing import Any

import numpy as np

from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.options import Options
from ssalt.data.reader.questions import Question, answer, ask, question
from ssalt.data.reader.survivors import ONCE

_EXACT = answer("the times are exact", inspections=False)
_CUSTOMARY = (24, 48, 96, 168, 250, 500, 1000, 1500, 2000)  # hours, in qualification tests
_CHANCE = 1e-4  # of times falling on a grid by accident, below which the reader speaks
_PLACES = 6


def implied(roles: dict[str, Column], failures: Array) -> bool | None:
    """Whether the headers say that failures were found at the times given."""
    if "after" in roles:
        return None
    if words.kind_of(roles["time"].header) == "inspection":
        return True
    if "failures" in roles and (failures > 1).any():
        ask(
            f"The failures counted in {roles['failures'].label} could have happened at those "
            "times, or have been found then.",
            answer("each happened since the time before", inspections=True),
            _EXACT,
            ONCE,
        )
    return None


def starts(
    inspections: Any, roles: dict[str, Column], time: Array, exact: Array, groups: list[Array]
) -> tuple[Array, str]:
    """For each row, the readout before its time; and a sentence that says so."""
    column, before = roles["time"], np.full(len(time), np.nan)
    if inspections == "once":
        return np.zeros(len(time)), (
            "Each row is a separate batch, looked at once, so its failures came at any time before."
        )
    if inspections is True:
        if "after" in roles:
            return before, "The intervals are those in the table."
        for rows in groups:
            visits, index = np.unique(time[rows], return_inverse=True)
            before[rows] = np.append(0, visits[:-1])[index]
        return before, "Each failure lies between its inspection and the one before."
    if isinstance(inspections, float):
        count = np.ceil(time / inspections * (1 - 1e-9))
        # The test may end between two readouts, with a last look.
        on_time = np.isclose(time, count * inspections, rtol=1e-9, atol=0) | (time == time.max())
        before, when = (count - 1) * inspections, f"every {inspections:g}"
    else:
        visits = np.array([0.0, *inspections])
        index = np.clip(np.searchsorted(visits, time * (1 - 1e-9)), 1, len(visits) - 1)
        on_time = np.isclose(time, visits[index], rtol=1e-9, atol=0)
        before, when = visits[index - 1], "at the times listed"
    if (astray := exact & ~on_time).any():
        ask(
            f"{column.place(column.cells[np.argmax(astray)])}, but readouts {when} cannot find a "
            "failure then. Correct the time, or list every readout's time in inspections=."
        )
    return before, f"Readouts came {when}. Each failure lies between its own and the one before."


def doubts(
    options: Options, roles: dict[str, Column], time: Array, failures: Array, by_date: bool
) -> list[Question]:
    """Failure times that all fall on a grid were probably found there."""
    said, column = options.inspections, roles["time"]
    if said is None and (words.kind_of(column.header) == "inspection" or "tested" in roles):
        return []
    # A table of counts lists every readout; a list of units shows only those that found one.
    if (said is not None and said is not True) or (said and "failures" in roles):
        return []
    times = np.unique(time)
    step = _grid(times, int(failures.sum()), by_date)
    listed = [_plain(t) for t in times]
    if step:
        every = answer(f"there was a readout every {step:g}", inspections=_plain(step))
        doubt = f"Every failure time in {column.label} is a multiple of {step:g}"
        if not said:
            return [question(f"{doubt}, but each was taken as exact.", every, _EXACT)]
        if len(times) < round(times[-1] / step):
            only = answer("those were the only readouts", inspections=listed)
            how = "each failure was taken to lie anywhere since the last time in the table"
            return [question(f"{doubt}, but {how}.", every, only)]
    elif not said and {96, 168} & set(listed) and set(listed) <= set(_CUSTOMARY) and len(times) > 1:
        return [
            question(
                f"The failure times in {column.label} are all customary readouts, but each was "
                "taken as exact. List every readout in inspections=, even one that found nothing.",
                answer("those were the only readouts", inspections=listed),
                _EXACT,
            )
        ]
    return []


def _plain(number: float) -> float:
    return int(number) if number == int(number) else float(number)


def _grid(times: Array, failures: int, by_date: bool) -> float | None:
    """The step of which all the times are multiples, if rounding cannot explain it."""
    if len(times) < 3 or times[-1] > 1e12:
        return None
    ticks = np.round(times * 10**_PLACES)
    if not np.allclose(ticks, times * 10**_PLACES, rtol=1e-12, atol=0):
        return None
    common = int(np.gcd.reduce(ticks.astype(np.int64)))
    step, leading = common / 10**_PLACES, int(str(common).rstrip("0"))
    if (
        leading not in (1, 2, 5, 25)
        and not by_date
        and len(times) * np.log(leading) > -np.log(_CHANCE)
    ):
        return step
    # People round to 10, 50 or a whole day. That matters only if it leaves few different times.
    coarse = times[-1] <= 20 * step and failures >= max(8, 2 * len(times))
    return step if coarse and step > 1 else None
