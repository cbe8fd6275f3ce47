"""Stress profiles, from a table with one row for each step."""

from typing import Any

import numpy as np

from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.numbers import decimal_mark, read_stresses, require
from ssalt.data.reader.rows import read_labels
from ssalt.data.reader.sheet import MAX_GROUPS, Sheet, within
from ssalt.data.reader.table import Column, find_header, find_table
from ssalt.data.reader.times import Clock
from ssalt.stress import StepProfile

_PLAIN = ("time", "t", "elapsed", "elapsed time")
_TIMES = {
    "start": ("start", "from", "start time", "starts", "begin", "step start", "start date"),
    "end": ("end", "until", "to", "end time", "ends", "stop", "step end", "end date"),
    "duration": ("duration", "length", "hold", "hold time", "dwell", "dwell time", "step length"),
    "change": ("change", "change time", "change times", "change at", "tau", "τ", *_PLAIN),
}
_SHEET_NAMES = ("profile", "stress", "step", "schedule", "profil")


def _timing(header: str) -> str | None:
    name = words.split_header(header)[0]
    return next((meaning for meaning, names in _TIMES.items() if name in names), None)


def is_profile(sheet: Sheet) -> bool:
    """Whether a sheet lists steps, not units."""
    index = find_header(sheet.rows)
    if index is None:
        return False
    headers = [str(cell) for cell in sheet.rows[index][1]]
    kinds, timings = set(map(words.kind_of, headers)), set(map(_timing, headers)) - {None}
    if not timings or kinds & {"status", "failed", "censored", "count", "failures", "removals"}:
        return False
    if any(word in sheet.name.lower() for word in _SHEET_NAMES):
        return True
    column = next(j for j, header in enumerate(headers) if _timing(header))
    first = [cells[column : column + 1] for _, cells in sheet.rows[index + 1 : index + 2]]
    plain = {words.split_header(header)[0] for header in headers} & set(_PLAIN)
    return "stress" in kinds and (not plain or first in ([[0.0]], [["0"]]))


def group_rows(labels: Any) -> dict[Any, Array]:
    """The positions of each label, in order of first appearance."""
    found: dict[Any, list[int]] = {}
    for i, label in enumerate(labels):
        found.setdefault(label, []).append(i)
    within(len(found), MAX_GROUPS, "groups")
    return {label: np.array(rows) for label, rows in found.items()}


def read_profiles(
    sheet: Sheet, clock: Clock, decimal: str | None, usual: str | None, notes: list[str]
) -> tuple[Any, str]:
    """One profile, or a dict of one for each group; and the unit of stress."""
    table = find_table(sheet, where=" of the profile")
    columns = [column for column in table.columns if column.distinct()]
    timings = {_timing(column.header): column for column in reversed(columns)}
    group = next((c for c in columns if words.kind_of(c.header) == "group"), None)
    lots = (c for c in columns if words.simplify(c.header) in ("lot", "batch", "test", "run"))
    group = group or next((c for c in lots if len(c.distinct()) > 1), None)
    rest = [c for c in columns if c is not group and not _timing(c.header)]
    stresses = [c for c in rest if words.kind_of(c.header) == "stress"]
    if not stresses:
        stresses = [
            c
            for c in rest
            if words.simplify(c.header) not in words.BOOKKEEPING and words.is_value(c.cells[0])
        ]
        stresses = stresses if len(stresses) == 1 else []
    meaning = next((meaning for meaning in _TIMES if meaning in timings), None)
    if meaning is None and not (stresses and (group or len(stresses[0].cells) == 1)):
        raise DataError(
            "The profile's table needs a column headed start, end or duration, and one headed "
            "stress, with a row for each step. Add those headers, or give a StepProfile."
        )
    timed = [column for name, column in timings.items() if name]
    mark = decimal or decimal_mark([*timed, *stresses], table.delimiter, notes, usual)
    unit = clock.unit
    times = {name: clock.read(column, mark) for name, column in timings.items() if name}
    if clock.unit != unit:
        notes.append(f"The data name no unit, so they were taken to be in {clock.unit} too.")
    values = [read_stresses(column, mark) for column in stresses]
    labels: Any = [None] * len(columns[0].cells)
    if group:
        labels = read_labels(group, notes)
        require(np.not_equal(labels, None), group, "Name the group of every step.")  # type: ignore[call-overload]
    profiles = {}
    for label, rows in group_rows(labels).items():
        stress = list(zip(*(v[rows].tolist() for v, _ in values), strict=True)) or None
        changes = _change_times(meaning, times, timings, rows, bool(stress)) if meaning else []
        profiles[label] = StepProfile(changes, stress)
    used = [timings[meaning]] * bool(meaning) + stresses if meaning else stresses
    named = ", ".join(column.label for column in used)
    notes.append(f"Profile from {f'sheet {sheet.name!r}' if sheet.name else 'its table'}: {named}.")
    return profiles if group else profiles[None], ", ".join(unit for _, unit in values if unit)


def _change_times(
    meaning: str, times: dict[str, Array], columns: dict[Any, Column], rows: Array, stressed: bool
) -> list[float]:
    column, values = columns[meaning], times[meaning][rows]
    starts_at_zero = values[0] == 0 or np.isnan(values[0])
    if meaning == "change" and not starts_at_zero:
        if stressed and np.isfinite(values[-1]):
            raise DataError(
                f"The times in {column.label} of the profile could be when each step starts, when "
                "it ends, or how long it lasts. Head the column start, end or duration."
            )
        meaning = "end" if stressed else "changes"
    if meaning in ("start", "change"):
        if not starts_at_zero:
            column.refuse_at(rows[0], "The first step must start at 0, when the test does.")
        changes, places = values[1:], rows[1:]
        if "end" in times:
            for row, end, start in zip(rows, times["end"][rows], changes, strict=False):
                if np.isfinite(start) and not np.isclose(end, start, rtol=1e-9, atol=0):
                    columns["end"].refuse_at(row, "Each step must end when the next one starts.")
    elif meaning == "changes":
        changes, places = values, rows
    else:
        with np.errstate(all="ignore"):
            changes, places = (values if meaning == "end" else np.cumsum(values))[:-1], rows
        # Steps of 0.7 and 0.1 must end at 0.8 exactly, where a failure may be recorded.
        changes = np.array([float(f"{change:.15g}") for change in changes])
    previous = 0.0
    for row, change in zip(places, changes, strict=False):
        if not previous < change < np.inf:
            column.refuse_at(row, "Each step must begin later than the one before.")
        previous = change
    return changes.tolist()
