"""The other columns that could hold the times, as answers to offer."""

from collections.abc import Iterable

import numpy as np

from ssalt.data.reader import cells
from ssalt.data.reader.column import Column
from ssalt.data.reader.hints import hint_of, kind_of_column
from ssalt.data.reader.questions import Answer, answer, use_as

TIME_LIKE = (None, "", "time", "upper", "date", "inspection")


def survivors_apart(failed: Column, left: Column) -> Answer:
    return answer(
        f"{failed.label} has the failures' times, and where it is empty {left.label} has a "
        "survivor's",
        columns={"time": failed.key, "survived_to": left.key},
    )


def pairs_of(columns: Iterable[Column]) -> list[Answer]:
    """For each column with empty cells, any other that has a time in all of those rows."""
    filled = {c: ~np.isnan(v) for c in columns if (v := cells.numbers_in(c)) is not None}
    return [
        survivors_apart(one, other)
        for one in filled
        for other in filled
        if not filled[one].all() and (filled[one] | filled[other]).all()
    ][:4]


def other_times(time: Column, spare: list[Column]) -> list[Answer]:
    """What to try when the column that was taken for the times has gaps."""
    found = {
        column: values
        for column in spare[:20]
        if (kind_of_column(column) or hint_of(column.header)) in TIME_LIKE
        and (values := cells.numbers_in(column)) is not None
        and np.nanmin(values) > 0
    }
    whole = [column for column, values in found.items() if not np.isnan(values).any()]
    return pairs_of([time, *found]) + [
        use_as("time", c.key, f"{c.label} has the times") for c in whole
    ]
