"""Tables that run across the sheet: several side by side, or a column for each readout."""

import re
from dataclasses import replace
from itertools import pairwise

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.hints import hint_of
from ssalt.data.reader.sheet import Cell, Sheet, as_text

OF_ONE_UNIT = ("status", "failed", "censored", "censor", "count", "cause", "failures", "removals")
_READOUT = re.compile(r"(?:[^\W\d]+[ _=@]*){0,3}(\d+(?:\.\d+)?) ?([a-z]*)")


def sort_of(column: Column) -> str:
    """What "Status A" and "Status B" have in common."""
    name = words.split_header(column.header)[0]
    stem = name.partition(" ")[0].rstrip("0123456789")
    for header in (column.header, stem, name.rpartition(" ")[2]):
        if kind := words.kind_of(header):
            return kind
    return hint_of(column.header) or stem


def companions(columns: list[Column], times: list[Column]) -> list[list[Column]]:
    """Where each column of times has a table of its own, the columns that match across them."""
    places = [columns.index(column) for column in times]
    width = min(b - a for a, b in pairwise(sorted(places)))
    best: list[list[Column]] = []
    for lead in range(min(width, min(places) + 1)):
        found = [
            [columns[place + k] for place in places]
            for k in range(-lead, width - lead)
            if k and max(places) + k < len(columns)
        ]
        found = [alike for alike in found if len(set(map(sort_of, alike))) == 1]
        best = max(best, found, key=len)
    rest = [c for c in columns if c not in times and not any(c in alike for alike in best)]
    for column in rest:
        between = min(places) < columns.index(column) < max(places)
        twins = sum(sort_of(other) == sort_of(column) for other in rest) > 1
        if sort_of(column) in OF_ONE_UNIT and (between or twins or best):
            raise DataError(
                f"It is not clear to which times {column.label} belongs. Give each table the same "
                "columns, or put them one beneath another, with a column that names the group."
            )
    return best


def stacked(alike: list[Column], entries: list[tuple[int, int]], rows: list[int]) -> Column:
    """One column from its like in each table. An entry is a table and a row's index in it."""
    first = alike[0]
    same = len({column.header for column in alike}) == 1 or words.kind_of(first.header)
    header = first.header if same or sort_of(first) not in OF_ONE_UNIT else _stem(first)
    merged = {(k, i) for k, column in enumerate(alike) for i in column.spanned}
    spanned = [j for j, entry in enumerate(entries) if entry in merged]
    cells = [alike[k].cells[i] for k, i in entries]
    return replace(first, header=header, cells=cells, rows=rows, spanned=spanned)


def _stem(column: Column) -> str:
    parts = (part.rstrip("0123456789") for part in words.simplify(column.header).split())
    return next((part for part in parts if words.kind_of(part) in OF_ONE_UNIT), column.header)


def column_per_readout(sheet: Sheet) -> str:
    """What to do, if the headers are rising times with a result or a count beneath each."""
    for index, (number, cells) in enumerate(sheet.rows[:10]):
        found = {j: m for j, c in enumerate(cells) if (m := _READOUT.fullmatch(as_text(c).lower()))}
        timed = {j: m for j, m in found.items() if m[2] in words.TIME_UNITS}
        heads = timed or {j: m for j, m in found.items() if m[0] == m[1]}
        times = [float(m[1]) for m in heads.values()]
        below = [
            c for _, row in sheet.rows[index + 1 :][:20] for j, c in enumerate(row) if j in heads
        ]
        if len(times) < 2 or not all(a < b for a, b in pairwise(times)) or not below:
            if any(map(words.is_value, cells)) and len(cells) > 1:
                return ""
            continue
        if timed:
            fits = not any(re.search(r"\d ?[a-z]", as_text(cell)) for cell in below)
        else:
            fits = times[-1] > 20 and all(_is_result(cell, times[-1] / 10) for cell in below)
        if not fits:
            return ""
        first, last = (show(as_text(cells[j])) for j in (min(heads), max(heads)))
        return (
            f"Row {number} seems to head a column for each readout ({first} to {last}). That "
            "layout is not supported. Reshape it to a row for each unit, headed "
            "after,time,status: 168,500,F passed at 168 and had failed by 500, and 1000,1000,S was "
            "still working at 1000. For counts, give a row for each readout, headed "
            "readout,failures,removed."
        )
    return ""


def _is_result(cell: Cell, most: float) -> bool:
    text = as_text(cell)
    return int(text) <= most if text.isdecimal() and len(text) < 9 else not words.is_value(cell)
