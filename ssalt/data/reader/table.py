"""Find the table in a sheet: its header, its rows, and the notes around them."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import NoReturn

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.sheet import (
    MAX_CELLS,
    MAX_ROWS,
    Cell,
    Row,
    Sheet,
    as_text,
    list_rows,
    within,
)

SAMPLE = 100  # the header is looked for among this many rows
_REMARKS = ("note", "comment", "remark")


@dataclass(eq=False)
class Column:
    """One column's cells, able to say where each came from."""

    header: str
    position: int  # from 1
    cells: list[Cell]
    rows: list[int]
    where: str = ""
    remarks: str = ""  # the text around the table, which may hold a key to the codes

    @property
    def key(self) -> str | int:
        """How `columns=` would name this column."""
        return self.header or self.position

    @property
    def label(self) -> str:
        return f"column {show(self.key)}"

    def place(self, cell: Cell) -> str:
        """The first cell with this value, by row, column and value."""
        value = "is empty" if cell == "" else f"has {show(cell)}"
        return f"Row {self.rows[self.cells.index(cell)]}{self.where}, {self.label}, {value}"

    def refuse(self, cell: Cell, remedy: str) -> NoReturn:
        self.refuse_at(self.cells.index(cell), remedy)

    def refuse_at(self, index: int, remedy: str) -> NoReturn:
        cell, row = self.cells[index], self.rows[index]
        value = "is empty" if cell == "" else f"has {show(cell)}"
        skip = "" if "profile" in self.where else f" To leave the row out, give skip_rows=[{row}]."
        raise DataError(f"Row {row}{self.where}, {self.label}, {value}. {remedy}{skip}")

    def distinct(self) -> list[Cell]:
        """The different cells that hold something, in order of appearance."""
        return [cell for cell in dict.fromkeys(self.cells) if not words.is_missing(cell)]


@dataclass
class Table:
    columns: list[Column]
    delimiter: str | None
    notes: list[str]


def _filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _is_units(cells: list[Cell]) -> bool:
    """Whether a row holds only units, as some exports put beneath the header."""
    units = [as_text(cell).lower() for cell in _filled(cells)]
    known = {*words.TIME_UNITS, *words.STRESS_UNITS, "°c", "-", "%"} - {"s", "c"}
    return all(unit in known or re.fullmatch(r"\(.*\)|\[.*\]", unit) for unit in units)


def find_header(rows: list[Row]) -> int | None:
    """The index of the header among the rows, or None if the values start without one."""
    top = [cells for _, cells in rows[:SAMPLE]]
    has_value = [any(map(words.is_value, cells)) for cells in top]
    candidates = []
    for i, cells in enumerate(top):
        known = 0 if has_value[i] else sum(words.kind_of(cell) is not None for cell in cells)
        if known and any(has_value[i + 1 : i + 4]):
            direct = has_value[i + 1] or _is_units(top[i + 1])
            candidates.append((known, len(_filled(cells)), direct, not _is_units(cells), -i))
    if candidates:
        return -max(candidates)[-1]
    # No name is known, so the header is whatever stands just above the main column of values.
    tally = Counter(j for cells in top for j, cell in enumerate(cells) if words.is_value(cell))
    if not tally:
        return 0 if top and any(map(words.kind_of, top[0])) else None
    main = max(tally, key=lambda j: (tally[j], -j))

    def is_data(cells: list[Cell]) -> bool:
        cell = cells[main] if main < len(cells) else ""
        mistyped = cell != "" and (
            words.is_missing(cell) or re.match(r"\d|#\w+.?\d?[!?]", str(cell))
        )
        return words.is_value(cell) or (bool(mistyped) and " " not in str(cell))

    first = next(i for i, cells in enumerate(top) if is_data(cells))
    if first == 0 or has_value[first - 1]:
        return None
    return first - 1


def find_table(
    sheet: Sheet, header_row: int | None = None, skip_rows: Collection[int] = (), where: str = ""
) -> Table:
    """Cut a sheet into named columns. Every row left out gets a note."""
    notes = list(sheet.notes)
    rows = [row for row in sheet.rows if row[0] not in skip_rows]
    if skipped := [number for number, _ in sheet.rows if number in skip_rows]:
        notes.append(f"Left out, as asked: {list_rows(skipped)}.")
    names = sheet.names
    if names is None:
        names, rows = _take_header(rows, header_row, notes, where)
    if names and sheet.delimiter in (" ", "  ") and names[0] == "#":  # as numpy.savetxt writes
        names = names[1:] if rows and len(rows[0][1]) < len(names) else names
    rows = _without_notes(rows, names, notes)
    if not rows:
        raise DataError(f"There are no rows of data{where}. Give one row for each unit.")
    if (
        not names
        and len(rows) == 1
        and len(rows[0][1]) > 2
        and all(map(words.is_value, rows[0][1]))
    ):
        notes.append("The one row of values was read as a list of times.")
        rows = [(rows[0][0], [cell]) for cell in rows[0][1]]
    gaps = [a + 1 for (a, _), (b, _) in pairwise(sheet.rows) if b > a + 1 and a >= rows[0][0]]
    if gaps:
        notes.append(f"Nothing to read in {list_rows(gaps)}.")
    if names and sheet.delimiter:
        _check_widths(rows, names, sheet.delimiter, where)
    width = max(len(names), max(len(cells) for _, cells in rows))
    within(len(rows), MAX_ROWS, "rows")
    within(len(rows) * width, MAX_CELLS, "cells")
    numbers, columns = [number for number, _ in rows], []
    taken = {*numbers, *skip_rows}
    around = [cells for number, cells in sheet.rows if number not in taken][: 2 * SAMPLE]
    remarks = " ".join(as_text(c)[:500] for cells in around for c in cells if c not in names)
    for j in range(width):
        cells = [row[j] if j < len(row) else "" for _, row in rows]
        header = names[j] if j < len(names) else ""
        if header or any(cell != "" for cell in cells):
            columns.append(Column(header, j + 1, cells, numbers, where, remarks))
    return Table(columns, sheet.delimiter, notes)


def _take_header(
    rows: list[Row], header_row: int | None, notes: list[str], where: str
) -> tuple[list[str], list[Row]]:
    if header_row is None:
        index = find_header(rows)
    elif header_row == 0:
        index = None
    else:
        index = next((i for i, (number, _) in enumerate(rows) if number == header_row), None)
        if index is None:
            raise DataError(
                f"header_row is {header_row}, but that row is empty. Count rows from 1, as a "
                "spreadsheet does, or give 0 for no header."
            )
    if index is None:
        notes.append("No header.")
        return [], rows
    (number, header), above, rows = rows[index], rows[:index], rows[index + 1 :]
    names = [" ".join(as_text(cell).split()) for cell in header]
    for earlier, cells in above if header_row is None else ():
        filled = _filled(cells)
        if (
            len(filled) >= len(_filled(header))
            and words.is_value(filled[0])
            and all(words.is_value(cell) or str(cell).lower() in words.STATES for cell in filled)
        ):
            raise DataError(
                f"Row {number}{where} looks like a header ({show(' '.join(names))}), but row "
                f"{earlier} above it looks like data. Keep one table on a sheet, or give "
                f"header_row={number} to start there."
            )
    notes.append(f"Header in row {number}.")
    if above:
        opening = show(" ".join(map(as_text, _filled(above[0][1]))))
        notes.append(f"Title or notes, not data: {list_rows([n for n, _ in above])} ({opening}).")
    if rows and _is_units(rows[0][1]):
        notes.append(f"Units in row {rows[0][0]}.")
        for j, cell in enumerate(rows[0][1][: len(names)]):
            if unit := as_text(cell).strip("()[]-"):
                names[j] += f" ({unit})"
        rows = rows[1:]
    return names, rows


def _without_notes(rows: list[Row], names: list[str], notes: list[str]) -> list[Row]:
    """Drop comment lines, repeats of the header, and notes set off beneath the table."""
    kept, dropped = [], []
    bare = [re.sub(r" \([^()]*\)$", "", name) for name in names]  # before a row of units was added
    for number, cells in rows:
        first = cells[0]
        comment = isinstance(first, str) and (first[:2] in ("# ", "##") or first == "#")
        if cells in (names, bare) or (comment and not any(map(words.is_value, cells[1:2]))):
            dropped.append(number)
        else:
            kept.append((number, cells))
    end = len(kept)
    while end and _is_prose(kept[end - 1][1]):
        end -= 1
    # Without an empty row above it, text at the foot may be a unit whose time was not entered.
    if 0 < end < len(kept) and kept[end][0] > kept[end - 1][0] + 1:
        dropped += [number for number, _ in kept[end:]]
        kept = kept[:end]
    if dropped:
        notes.append(f"Comments or repeated headers, not data: {list_rows(sorted(dropped))}.")
    return kept


def _is_prose(cells: list[Cell]) -> bool:
    filled = _filled(cells)
    return (
        not any(words.is_value(cell) or str(cell).lower() in words.STATES for cell in filled)
        and len(" ".join(map(str, filled)).split()) > 1
        and not re.match(r"\d(?! ?=)", str(filled[0]))  # but "0 = failed" is a key
    )


def _check_widths(rows: list[Row], names: list[str], delimiter: str, where: str) -> None:
    """A row wider than its header, or with a gap that spaces cannot show, has shifted cells."""
    spaced = delimiter in (" ", "  ")
    optional_end = words.kind_of(names[-1]) == "cause" or names[-1].lower().startswith(_REMARKS)
    for number, cells in rows:
        if len(cells) > len(names) and _filled(cells[len(names) :]):
            remedy = (
                f"If a number or label holds a {delimiter!r}, put it in quotation marks; "
                "otherwise give every column a header, or give the right delimiter=."
            )
        elif spaced and len(cells) < len(names) - optional_end:
            remedy = "Spaces cannot show which cell is empty, so write NA there."
        else:
            continue
        line = show(delimiter.join(map(as_text, cells)))
        raise DataError(
            f"Row {number}{where} has {len(cells)} cells ({line}), but the header has "
            f"{len(names)}. {remedy}"
        )
