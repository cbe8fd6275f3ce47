"""Tables that spread a time over several columns, or pack more than a time into one."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader import wide
from ssalt.data.reader.blocks import stresses_in
from ssalt.data.reader.choices import survivors_apart
from ssalt.data.reader.column import Column
from ssalt.data.reader.hints import is_physical
from ssalt.data.reader.numbers import split_unit
from ssalt.data.reader.options import keys_of
from ssalt.data.reader.questions import answer, ask
from ssalt.data.reader.sheet import Cell, as_text
from ssalt.data.reader.status import NO_MARK, SURPYVAL, codes_in
from ssalt.data.reader.table import Table
from ssalt.data.reader.times import form_of

_FAILURE_TIMES = r"fail(ure|ed)? times?|times? to failure|ttf|failed at"
_SURVIVOR_TIMES = (
    r"(right )?(suspension|suspended|censoring|censored|survivor) times?|(suspended|censored) at"
)
_RANGES = [
    re.compile(r"(\d[\d.,]*) ?(?:-|–|to) ?(\d[\d.,]*)"),
    re.compile(r"[(\[](\d[\d.]*), ?(\d[\d.]*)\]"),
    re.compile(r"()<=? ?(\d[\d.,]*)"),
]
_MARKED = re.compile(r"(\d[\d.,]*) ?([*†]|[FSCfsc])")


def rearrange(table: Table, chosen: Mapping[str, Any], has_start: bool) -> dict[str, Column]:
    """Bring such a table to the usual form, in place, and return the roles that this settles."""
    has_status = bool({"status", "censored"} & set(chosen))
    if "time" in chosen:
        if len(keys := keys_of(chosen["time"])) > 1:
            return _stack_groups(table, [table.pick(key, "columns['time']") for key in keys])
        column = table.pick(keys[0], "columns['time']") if keys else None
    else:
        if has_start and (roles := _join_date_and_time(table)):
            return roles
        if not has_status and (roles := _stack_survivors(table) or _surpyval(table)):
            return roles
        if roles := _stack_stresses(table):
            return roles
        column = _headed(table, "(time |inspection )?(interval|period)") or _sole_time(table)
    if column is None:
        return {}
    roles = {} if "after" in chosen else _split_ranges(table, column)
    return roles or ({} if has_status else _split_marks(table, column))


def _sole_time(table: Table) -> Column | None:
    found = [c for c in table.columns if words.kind_of(c.header) == "time"]
    found = table.columns if len(table.columns) == 1 else found
    return found[0] if len(found) == 1 else None


def _headed(table: Table, pattern: str) -> Column | None:
    found = [c for c in table.columns if re.fullmatch(pattern, words.split_header(c.header)[0])]
    return found[0] if len(found) == 1 else None


def _swap(table: Table, old: Column, cells: list[Cell], rows: list[int] | None = None) -> Column:
    new = replace(old, cells=cells, rows=rows or old.rows)
    table.columns[table.columns.index(old)] = new
    return new


def _join_date_and_time(table: Table) -> dict[str, Column]:
    """With a start, a time beside a date is the time of day."""
    date, time = _headed(table, "date|datum"), _headed(table, "time|time of day|zeit|uhrzeit")
    if not date or not time or (form_of(date), form_of(time)) != ("date", "duration"):
        return {}
    cells: list[Cell] = []
    for day, hour in zip(date.cells, time.cells, strict=True):
        if not re.fullmatch(r"([01]?\d|2[0-3]):.*", as_text(hour)):
            time.refuse(hour, "Beside a date, give a time of day such as 14:30.")
        cells.append(re.sub(r"[T ]00:00(:00)?$", "", as_text(day)) + f" {hour}")
    table.notes.append(f"The time of day in {time.label} was joined to {date.label}.")
    table.columns.remove(time)
    return {"time": _swap(table, date, cells)}


def _stack_survivors(table: Table) -> dict[str, Column]:
    """One column of failure times, and another of survivors' times."""
    failed, left = _headed(table, _FAILURE_TIMES), _headed(table, _SURVIVOR_TIMES)
    if len(table.columns) == 2 and not failed:  # nothing else could hold the times
        failed = _headed(table, "failures|failed")
        left = _headed(table, "(right )?censored|suspensions|suspended|survivors")
    if not failed or not left or not left.distinct():
        return {}
    if any(words.kind_of(column.header) == "status" for column in table.columns):
        return {}
    for cell in left.distinct():
        if not words.is_value(cell):
            left.refuse(cell, "Give the time at which a survivor left the test.")
    entries = [
        (i, cell, state)
        for i, pair in enumerate(zip(failed.cells, left.cells, strict=True))
        for cell, state in zip(pair, "FS", strict=True)
        if not words.is_missing(cell) or (state == "F" and words.is_missing(pair[1]))
    ]
    units = [words.time_unit(words.split_header(c.header)[1]) for c in (failed, left)]
    # Two bare lists may share rows. Where a row is a unit, it cannot both fail and survive.
    lists = len(table.columns) == 2 and "censoring" not in left.header.lower()
    if (len(entries) > len(failed.cells) and not lists) or units[1] not in ("", units[0]):
        ask(
            f"Both {failed.label} and {left.label} hold times. Fill only one of them in each row, "
            "in the same unit.",
            survivors_apart(failed, left),
            answer("every unit failed", ignore=[left.key]),
        )
    rows = [failed.rows[i] for i, _, _ in entries]
    for other in [c for c in table.columns if c not in (failed, left)]:
        _swap(table, other, [other.cells[i] for i, _, _ in entries], rows)
    table.notes.append(f"Times in {failed.label} are failures, and in {left.label} survivors.")
    return {
        "time": _swap(table, failed, [cell for _, cell, _ in entries], rows),
        "status": _swap(table, left, [state for _, _, state in entries], rows),
    }


def _surpyval(table: Table) -> dict[str, Column]:
    """SurPyval's x (or xl and xr) and c. Its t, tl and tr are truncation, not times."""
    named = {column.header.lower(): column for column in table.columns}
    roles = {"time": named["x"]} if "x" in named else {}
    if {"xl", "xr"} <= set(named):
        roles = {"time": named["xr"], "after": named["xl"]}
    flags = named.get("c")
    if flags and not codes_in(flags) <= {"-1", "0", "1", "2"}:
        return {}
    if not roles or not (flags or {"tl", "tr"} & set(named)):
        return {}
    if not set(named) & {"xl", "tl", "tr"} and any(
        words.kind_of(name) in ("time", "status", "failed") for name in set(named) - {"t"}
    ):
        return {}
    table.truncation = [named[name] for name in ("t", "tl", "tr") if name in named]
    if "after" not in roles:
        roles |= _split_ranges(table, roles["time"])
    if flags:
        table.codes, roles["status"] = SURPYVAL, flags
        table.notes.append("The columns x and c were read as SurPyval writes them.")
    return roles


def _stack_stresses(table: Table) -> dict[str, Column]:
    """A column of times for each stress, headed 85 °C, 105 °C and so on."""
    headed = all(column.header for column in table.columns)
    tops = [c.header if headed else as_text(c.cells[0]) for c in table.columns]
    levels = [split_unit(top) for top in tops]
    units = {unit for _, unit in levels}
    if len(tops) < 2 or len(units) > 1 or not is_physical(min(units)):
        return {}
    if not all(words.is_value(number) for number, _ in levels):
        return {}
    skip = 0 if headed else 1
    lists = [
        replace(column, header=top, cells=column.cells[skip:], rows=column.rows[skip:])
        for column, top in zip(table.columns, tops, strict=True)
    ]
    if any(split_unit(as_text(cell))[1] in units for c in lists for cell in c.cells[:1]):
        return {}
    table.columns = lists
    return _stack_groups(table, lists, "stress")


def _stack_groups(table: Table, lists: list[Column], role: str = "group") -> dict[str, Column]:
    """A column of times for each group, perhaps each with its own status and so on.

    Any other column applies to every time in its row.
    """
    if len(set(lists)) < len(lists):
        raise DataError("columns['time'] names a column twice. Name each column once.")
    own = wide.companions(table.columns, lists)
    vital = [lists, *(alike for alike in own if wide.sort_of(alike[0]) in wide.OF_ONE_UNIT)]
    entries = [
        (k, i)
        for k, column in enumerate(lists)
        for i in range(len(column.cells))
        if not all(words.is_missing(alike[k].cells[i]) for alike in vital)
    ]
    units = {words.time_unit(words.split_header(c.header)[1]) for c in lists}
    units &= set(words.TIME_UNITS.values())
    if len(units) > 1 or not entries:
        raise DataError("The columns of times are empty, or in different units. Use one unit.")
    rows = [lists[k].rows[i] for k, i in entries]
    tops = [c.header or f"{c.position}" for c in lists]
    if len(set(tops)) < len(tops):
        tops = [column.title for column in lists]
        if len(set(tops)) < len(tops) or not all(tops):
            tops = [f"column {column.position}" for column in lists]
        elif (levels := stresses_in(tops)) and is_physical(split_unit(levels[0])[1]):
            tops, role = levels, "stress"
    times = Column(f"time ({min(units)})" if units else "time", lists[0].position, [], rows)
    times.cells = [lists[k].cells[i] for k, i in entries]
    names = Column(role, lists[1].position, [tops[k] for k, _ in entries], rows)
    others = [
        replace(other, cells=[other.cells[i] for _, i in entries], rows=rows, spanned=[])
        for other in table.columns
        if not any(other in alike for alike in (lists, *own))
    ]
    others += [wide.stacked(alike, entries, rows) for alike in own]
    table.columns = [times, names, *others]
    labels = ", ".join(show(column.key) for column in lists[:12])
    table.notes.append(f"Each of the columns {labels} holds the times of one {role}.")
    return {"time": times, role: names} | _split_marks(table, times)


def _split_ranges(table: Table, column: Column) -> dict[str, Column]:
    """Intervals typed as 100-200, (100, 200] or <100."""
    spans = {
        cell: found
        for cell in column.distinct()
        if isinstance(cell, str) and not cell.replace(".", "").isdigit()
        for pattern in _RANGES
        if (found := pattern.fullmatch(cell))
    }
    if not spans:
        return {}
    table.notes.append(f"Each range in {column.label} is an interval in which units failed.")
    starts: list[Cell] = [spans[c][1] or "0" if c in spans else "" for c in column.cells]
    ends: list[Cell] = [spans[c][2] if c in spans else c for c in column.cells]
    return {"after": replace(column, cells=starts), "time": _swap(table, column, ends)}


def _split_marks(table: Table, column: Column) -> dict[str, Column]:
    """A status typed after the time, as in 600* or 600 S. On every row alike, it is a unit."""
    marked = {
        cell: found
        for cell in column.distinct()
        if isinstance(cell, str) and not cell[-1].isdigit() and (found := _MARKED.fullmatch(cell))
    }
    marks: list[Cell] = [marked[cell][2] if cell in marked else "" for cell in column.cells]
    stated = any(words.kind_of(c.header) in ("status", "failed", "censored") for c in table.columns)
    if not marked or stated or set(marks) == {"s"}:
        return {}
    table.notes.append(f"The mark after a time in {column.label} is its status.")
    times: list[Cell] = [marked[cell][1] if cell in marked else cell for cell in column.cells]
    # A symbol, or an S on some rows only, is a survivor by custom; but custom is only asked about.
    status = replace(column, cells=[mark or NO_MARK for mark in marks])
    return {"status": status, "time": _swap(table, column, times)}
