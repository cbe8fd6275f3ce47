"""How many units left working, where a table says so only indirectly."""

import re
from typing import Any

import numpy as np

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.data.reader.column import Column
from ssalt.data.reader.numbers import read_counts, require
from ssalt.data.reader.options import Options
from ssalt.data.reader.questions import Question, answer, ask, question, use_as
from ssalt.data.reader.sheet import as_text

ONCE = answer("each row is a separate batch, looked at only then", inspections="once")


def _neighbours(groups: list[Array]) -> tuple[Array, Array]:
    """Each row that has a next one in its group, and that next one."""
    return np.concatenate([g[:-1] for g in groups]), np.concatenate([g[1:] for g in groups])


def are_remaining(column: Column, numbers: Array, failures: Array, groups: list[Array]) -> bool:
    """Whether "Survivors" counts the units still on test, and not those that leave each time."""
    if not re.search("surviv|working|running|alive|not failed", column.header.lower()):
        return False
    earlier, later = _neighbours(groups)
    missing = numbers[earlier] - failures[later] - numbers[later]
    if not len(missing) or (missing < 0).any():
        return False
    if missing.any():
        ask(
            f"The numbers in {column.label} can be read in several ways.",
            use_as("remaining", column.key, "they count the units still on test"),
            use_as("removals", column.key, "they left then"),
            ONCE,
        )
    return True


def of_remaining(
    roles: dict[str, Column], mark: str | None, leaving: Array, groups: list[Array]
) -> Array:
    """The survivors that leave at each time, from those still on test after its row's units."""
    column = roles["remaining"]
    if {"removals", "tested"} & set(roles):
        raise DataError("Give only one of 'remaining', 'removals' and 'tested' in columns=.")
    left = read_counts(column, mark)
    earlier, later = _neighbours(groups)
    left[earlier] -= left[later] + leaving[later]
    if "failures" not in roles and left[earlier].any():
        raise DataError(
            f"The numbers in {column.label} do not fall by one row's units at a time, and nothing "
            "counts the failures. Add a column 'failures', with the number new in each row."
        )
    if (left < 0).any():
        raise DataError(
            f"{column.place_at(int(np.argmax(left < 0)))}, too few for the failures and survivors "
            "of the next row. If the failures are running totals, replace each by its rise since "
            "the row before."
        )
    return left


def of_tested(
    roles: dict[str, Column], mark: str | None, failures: Array, groups: list[Array], told: Options
) -> tuple[Array, Any]:
    """The survivors of each row, from the number looked at; and the `inspections` that implies.

    Each group's rows are in order of time. Units that are missing from the next look left at this.
    """
    column, inspections = roles["tested"], told.inspections
    if "failures" not in roles or "removals" in roles:
        raise DataError(
            f"The number tested, in {column.label}, needs a column of failures and none of "
            "removals. Name the failures in columns=, or leave out the role 'tested'."
        )
    working = read_counts(column, mark) - failures
    require(working >= 0, column, "That is fewer than the failures in the row.")
    earlier, later = _neighbours(groups)
    left = working.copy()
    left[earlier] -= working[later] + failures[later]
    followed = bool((left >= 0).all())
    inspected = bool(re.search("inspect|examin", column.header.lower()))
    if inspections == "once" or (inspections is None and inspected and not followed):
        return working, "once"
    if not followed:
        ask(
            f"The numbers in {column.label} do not fall as units fail. If the same units were "
            "followed throughout, each row needs the failures since the row before (not a running "
            "total), and the units that were still on test.",
            ONCE,
        )
    if inspections is None and not re.search("risk|entering", column.header.lower()):
        ask(
            f"The units in {column.label} could be the same ones at each time, or fresh ones.",
            answer("the same units were looked at again and again", inspections=True),
            answer("they were watched, and the times are exact", inspections=False),
            ONCE,
        )
    return left, inspections


def label_at_end(column: Column, time: Array) -> str | float | None:
    """A label that only the rows at the last time have, as survivors would."""
    last = time == time.max()
    if not 1 < last.sum() < len(time):
        return None
    at_end = [column.cells[i] for i in np.flatnonzero(last)]
    earlier = {column.cells[i] for i in np.flatnonzero(~last)}
    return next(
        (c for c in dict.fromkeys(at_end) if c not in earlier and at_end.count(c) > 1), None
    )


def among_causes(column: Column, time: Array) -> list[Question]:
    """Where every row has a cause, one of them may be another language's "still working"."""
    if (label := label_at_end(column, time)) is None:
        return []
    return [
        question(
            f"Every row was taken as a failure, but {show(label)} in {column.label} appears only "
            "at the last time, as a survivor would.",
            answer("those units were still working", survived=[as_text(label)]),
            answer("it is a cause of failure", survived=[]),
        )
    ]
