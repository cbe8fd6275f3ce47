"""Signs that the plain reading of a table is the wrong one. Each raises a question."""

import re
from collections.abc import Collection
from typing import Any

from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.status import code, codes_in
from ssalt.data.reader.table import Column, Table
from ssalt.data.reader.times import form_of
from ssalt.stress import StepProfile

_ON_TEST = re.compile(r"sample size|at risk|on test|tested|remaining|entering|good|pass|\bok\b")


def question_roles(table: Table, roles: dict[str, Column], chosen: Collection[str]) -> None:
    """Refuse a reading that would miscount the units, or time them from the wrong moment."""
    spare = [c for c in table.columns if c not in roles.values() and c.distinct()]
    time = roles["time"]
    in_step = r"\b(in|into|within|at|since) (the )?(step|stage|stress|change)\b|\bstep time"
    if "time" not in chosen and re.search(in_step, words.simplify(time.header)):
        raise DataError(
            f"The times in {time.label} seem to run from the start of a step. Add the length of "
            f"the earlier steps to each, or give columns={{'time': {time.key!r}}} if they run "
            "from the start of the test."
        )
    for role in {"failures", "removals", "count"} & set(roles) - set(chosen):
        if re.search(r"\bcum|running total|so far", roles[role].header.lower()):
            raise DataError(
                f"The numbers in {roles[role].label} seem to be running totals. Give the number "
                f"that is new in each row, or columns={{{role!r}: {roles[role].key!r}}} if they "
                "are that already."
            )
    if not {"count", "failures"} & {*roles, *chosen}:
        _overlooked_count(spare, time)
    elif "count" in roles and "count" not in chosen and "after" not in roles:
        _doubtful_count(roles["count"])
    if not {"status", "censored", "removals"} & {*roles, *chosen}:
        _overlooked_survivors(spare, roles)
    if not {"start", "after"} & {*roles, *chosen} and form_of(time) == "date":
        _overlooked_start(spare)


def _overlooked_start(spare: list[Column]) -> None:
    for column in spare:
        if form_of(column) == "date":
            raise DataError(
                f"The dates in {column.label} could be when each unit went on test. Give "
                f"columns={{'start': {column.key!r}}} if so, or columns={{'start': None}} if not."
            )


def _overlooked_count(spare: list[Column], time: Column) -> None:
    inspected = words.kind_of(time.header) == "inspection"
    for column in spare:
        if words.kind_of(column.header) or words.simplify(column.header) in words.BOOKKEEPING:
            continue
        codes = codes_in(column)
        if not all(text.isdigit() for text in codes) or codes <= {"0", "1", "2"}:
            continue
        ones = sum(code(cell) == "1" for cell in column.cells[:200])
        if 2 * ones > len(column.cells[:200]) or (inspected and "0" in codes):
            role = "failures" if inspected else "count"
            raise DataError(
                f"The numbers in {column.label} could count units. Give "
                f"columns={{{role!r}: {column.key!r}}} if they do, or columns={{'count': None}} "
                "if each row is one unit."
            )


def _doubtful_count(column: Column) -> None:
    """A "number" may be a serial number, and a "weight" may be in grams."""
    name, codes = words.split_header(column.header)[0], codes_in(column)
    serial = name == "number" and len(codes) == len(column.cells) > 3
    if serial or (name == "weight" and "1" not in codes):
        raise DataError(
            f"The numbers in {column.label} could count the units in a row, or describe one unit. "
            f"Give columns={{'count': {column.key!r}}} or columns={{'count': None}}."
        )


def _overlooked_survivors(spare: list[Column], roles: dict[str, Column]) -> None:
    time = roles["time"]
    shown = bool({"cause", "after"} & set(roles)) or _has_marks(time)
    if not shown and words.hints_at_survival(time.remarks):
        raise DataError(
            "A note beside the table speaks of survivors, but no row is marked as one. Add their "
            "times, each followed by a +; or give columns={'status': None} if every unit failed."
        )
    for column in spare:
        if "failures" in roles and _ON_TEST.search(words.simplify(column.header)):
            raise DataError(
                f"The units in {column.label} that did not fail would be lost. Add a column "
                "'removed', with the number that left working at each time (at the last, all that "
                "remained); or give columns={'removals': None} if every unit failed."
            )
        if shown:
            continue
        for cell in column.distinct():
            if words.hints_at_survival(cell):
                raise DataError(
                    f"{column.place(cell)}, but no column gives the status. Add one, or put a + "
                    "after each survivor's time; or give columns={'status': None} if every unit "
                    "failed."
                )


def _has_marks(time: Column) -> bool:
    return any(str(cell).endswith("+") or str(cell).startswith(">") for cell in time.distinct())


def question_steps(table: Table, time: Array, profile: Any) -> None:
    """A unit cannot leave in a step that has not begun, as if each step reset the clock."""
    column = next((c for c in table.columns if words.simplify(c.header) == "step"), None)
    if column is None or not isinstance(profile, StepProfile):
        return
    begins = {str(step): begin for step, begin in enumerate(profile.change_times, 2)}
    of_cell = {cell: begins.get(code(cell), 0.0) for cell in dict.fromkeys(column.cells)}
    for i, cell in enumerate(column.cells):
        if time[i] < of_cell[cell]:
            column.refuse_at(
                i,
                f"That step begins at {of_cell[cell]:g}, but the row's time is {time[i]:g}. Times "
                "must run from the start of the test. Check them and the change times, or name "
                "the time in columns= to ignore the steps.",
            )
