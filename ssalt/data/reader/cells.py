"""What a column's cells look like, whatever language its header is in."""

import re
from collections import Counter

import numpy as np

from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.numbers import parse, split_unit
from ssalt.data.reader.sheet import Cell, as_text


def numbers_in(column: Column, mark: str | None = None) -> Array | None:
    """The column as numbers, with nan for the other cells; None unless most are numbers."""
    filled, marks = column.distinct(), (",." if mark == "," else ".,")
    values: dict[Cell, float] = {}
    units = set()
    for cell in filled:
        if not isinstance(cell, str):
            values[cell] = cell
            continue
        text, unit = split_unit(cell)
        number = parse(text, marks[0])
        if number is not None or (number := parse(text, marks[1])) is not None:
            values[cell] = number
            units.add(unit)
    units -= {""}
    stem = max(min(map(len, units), default=0) - 1, 2)
    if len({unit[:stem].lower() for unit in units}) > 1:  # 1A and 1B, not pc and pcs
        return None
    found = np.fromiter((values.get(cell, np.nan) for cell in column.cells), float)
    found[np.isinf(found)] = np.nan
    known = set(filled)
    return found if 2 * np.isfinite(found).sum() > sum(c in known for c in column.cells) else None


def are_counts(values: Array | None, *, blanks: bool = False) -> bool:
    """Whether these could be numbers of units."""
    if values is None or (not blanks and np.isnan(values).any()):
        return False
    filled = values[~np.isnan(values)]
    return bool(((filled >= 0) & (filled == np.floor(filled))).all())


def are_levels(values: Array | None) -> bool:
    """Whether these look like the few settings of an oven, and not a reading for each unit."""
    if values is None or np.isnan(values).any():
        return False
    levels = len(np.unique(values))
    return 1 < levels <= max(len(values) / 2, 6)


def is_numbering(values: Array, *, first: bool) -> bool:
    """Whether numbers only name the rows. Counts and stresses repeat, or lie far apart.

    The fewer the rows, the more is asked: four counts could be 2, 3, 4 and 1 by chance.
    """
    size = len(values)
    if size < 2 or not are_counts(values):
        return False
    steps, low, high = np.diff(values), values.min(), values.max()
    if (steps == 1).all() and (size > 3 or (first and low <= 1)):
        return True
    # Numbering that starts again in each group.
    restarts = np.flatnonzero(steps != 1) + 1
    if len(restarts) and low <= 1 and (values[restarts] == low).all():
        return size >= 4 * (len(restarts) + 1)
    if len(np.unique(values)) < size:
        return False
    dense = high - low < (3 * size if low > 100 and size > 2 else 1.25 * size * (size > 5))
    long = low >= 10_000 and high < 2 * low and size > 2 and (values % 10).any()
    return bool(dense or long)


def labels_in(column: Column) -> Counter[str]:
    """How often each text appears, with "" for the empty cells."""
    found: Counter[str] = Counter()
    for cell, times in Counter(column.cells).items():
        found["" if words.is_missing(cell) else as_text(cell).casefold()] += times
    return found


def is_free_text(column: Column) -> bool:
    """Whether text names or describes each row. Text that sorts them has a few short labels."""
    labels = labels_in(column)
    del labels[""]
    if sum(len(label.split()) for label in labels) > 3 * len(labels):
        return True
    if any(re.fullmatch(r"low|high|hot|cold|(low|high)[ -]\w+", label) for label in labels):
        return False
    repeated = sum(times for times in labels.values() if times > 1)
    return 2 * repeated <= labels.total()


def are_time_units(column: Column) -> bool:
    """Whether the cells are units such as min and h. Alone, S and D are more likely states."""
    for cell in column.cells:
        text = as_text(cell)
        if not words.is_missing(cell) and text.lower().rstrip(".") not in words.TIME_UNITS:
            return False
    return any(len(as_text(cell)) > 1 or cell == "h" for cell in column.distinct())
