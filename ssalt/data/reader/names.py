"""Columns that name the units. One name may have several rows, and one row several names."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.numbers import require
from ssalt.data.reader.sheet import as_text

_SEVERAL = re.compile(r"\d ?(-|–|to|\.\.+|, ) ?[^\d\n]{0,6}\d")
_SPAN = re.compile(r"(\D{0,6})(\d{1,9})(?: ?(?:-|–|to|\.\.+) ?(?:\1)?(\d{1,9}))?")


def sizes(column: Column) -> Array | None:
    """The units in each row, if some rows name several, as in 4-20 or U4-U20; otherwise None.

    Names such as 1-2 and 1-3 (board and slot) would overlap as ranges, so they are not ranges.
    """
    if not _SEVERAL.search("\n".join(c for c in column.cells if isinstance(c, str))):
        return None
    spans, found = [], []
    for cell in column.cells:
        size = 0
        for part in [] if words.is_missing(cell) else as_text(cell).split(", "):
            if not (span := _SPAN.fullmatch(part)) or (span[3] and int(span[3]) <= int(span[2])):
                return None
            spans.append((span[1], int(span[2]), int(span[3] or span[2])))
            size += spans[-1][2] - spans[-1][1] + 1
        found.append(size or 1)
    spans.sort()
    gaps = [b[1] - a[2] for a, b in pairwise(spans) if a[0] == b[0]]
    plain = min(found) == 1 or set(gaps) == {1}
    return np.array(found) if plain and max(found) > 1 and min(gaps, default=1) > 0 else None


def histories(column: Column, time: Array, groups: list[Array]) -> list[list[int]]:
    """The rows of each name that has several within a group, in order of time."""
    if len(set(column.cells)) == len(column.cells):
        return []
    found: list[list[int]] = []
    for rows in groups:
        own: dict[str | float, list[int]] = {}
        for i in rows[np.argsort(time[rows], kind="stable")].tolist():
            own.setdefault(column.cells[i], []).append(i)
        found += [rows for name, rows in own.items() if rows[1:] and not words.is_missing(name)]
    return found


def can_be_log(repeated: list[list[int]], time: Array, failed: Array) -> bool:
    """Whether each name could be one unit: seen once at a time, and never working once failed."""
    return bool(repeated) and all(
        time[a] < time[b] and failed[a] <= failed[b] for rows in repeated for a, b in pairwise(rows)
    )


def looks_like_log(repeated: list[list[int]], time: Array, failed: Array) -> bool:
    """Whether the cells alone suggest it: several names pass the same readout, and come again."""
    passed = Counter(time[rows[0]] for rows in repeated if not failed[rows[0]])
    return max(passed.values(), default=0) > 1 and can_be_log(repeated, time, failed)


def follow(column: Column, time: Array, failed: Array, groups: list[Array]) -> tuple[Array, Array]:
    """Which rows say what became of a unit, and when it was last seen working before each."""
    named = np.array([not words.is_missing(cell) for cell in column.cells])
    require(named, column, "Name the unit in every row.")
    final, before = np.ones(len(time), bool), np.zeros(len(time))
    for rows in histories(column, time, groups):
        if not can_be_log([rows], time, failed):
            column.refuse_at(
                rows[-1:],
                "That unit has two rows at one time, or works after it has failed. Correct its "
                "rows, or give a repaired unit a new name and its time since the repair.",
            )
        last = next((k for k, i in enumerate(rows) if failed[i]), len(rows) - 1)
        final[rows] = False
        final[rows[last]] = True
        before[rows[last]] = time[rows[last - 1]] if last else 0.0
    return final, before
