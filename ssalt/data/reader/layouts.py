"""Tables that spread a time over two columns, or pack an interval into one."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.sheet import Cell, as_text
from ssalt.data.reader.table import Column, Table
from ssalt.data.reader.times import form_of

_FAILURE_TIMES = r"fail(ure|ed)? times?|times? to failure|ttf|failed at"
_SURVIVOR_TIMES = (
    r"(right )?(suspension|suspended|censoring|censored|survivor) times?|(suspended|censored) at"
)
_RANGE = re.compile(r"(\d[\d.,]*) ?(?:-|–|to) ?(\d[\d.,]*)")


def rearrange(table: Table, chosen: Mapping[str, Any], has_start: bool) -> dict[str, Column]:
    """Bring such a table to the usual form, in place, and return the roles that this settles."""
    if "time" in chosen:
        return {}
    if has_start and (roles := _join_date_and_time(table)):
        return roles
    if not {"status", "censored"} & set(chosen) and (roles := _stack_survivors(table)):
        return roles
    return {} if "after" in chosen else _split_ranges(table)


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
        raise DataError(
            f"Both {failed.label} and {left.label} hold times. Fill only one of them in each row, "
            f"in the same unit; or give columns={{'time': {failed.key!r}, 'status': None}} if "
            "every unit failed."
        )
    rows = [failed.rows[i] for i, _, _ in entries]
    table.notes.append(f"Times in {failed.label} are failures, and in {left.label} survivors.")
    return {
        "time": _swap(table, failed, [cell for _, cell, _ in entries], rows),
        "status": _swap(table, left, [state for _, _, state in entries], rows),
    }


def _split_ranges(table: Table) -> dict[str, Column]:
    """Inspection intervals typed as 100-200."""
    column = _headed(table, "(time |inspection )?(interval|period)|time")
    if not column:
        return {}
    ranges = [_RANGE.fullmatch(as_text(cell)) for cell in column.cells]
    if 2 * sum(map(bool, ranges)) <= len(ranges):
        return {}
    ends = [found[2] if found else cell for found, cell in zip(ranges, column.cells, strict=True)]
    table.notes.append(f"Each range in {column.label} is an interval in which units failed.")
    starts = replace(column, cells=[found[1] if found else "" for found in ranges])
    return {"time": _swap(table, column, ends), "after": starts}
