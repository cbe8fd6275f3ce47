"""`read_data`, which takes a source through every stage of the reader."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssalt import _checks
from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.censoring.plan import Plan
from ssalt.data import saved
from ssalt.data.life_data import LifeData
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.doubts import question_roles, question_steps
from ssalt.data.reader.groups import find_groups, profile_for, refuse_hidden_steps, stress_columns
from ssalt.data.reader.layouts import rearrange
from ssalt.data.reader.numbers import decimal_mark
from ssalt.data.reader.profiles import is_profile, read_profiles
from ssalt.data.reader.roles import ROLES, assign_roles
from ssalt.data.reader.rows import RowReader
from ssalt.data.reader.sheet import Sheet
from ssalt.data.reader.sources import open_source
from ssalt.data.reader.table import Column, Table, find_table
from ssalt.data.reader.times import Clock
from ssalt.data.reading import Reading
from ssalt.stress import StepProfile

_NUMERIC = ("time", "after", "start", "count", "failures", "removals")


def read_data(
    path: Any,
    profile: Any = None,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    failed: Any = None,
    survived: Any = None,
    inspections: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    profile_sheet: str | int | None = None,
    header_row: int | None = None,
    skip_rows: Iterable[int] = (),
    start: Any = None,
    day_first: bool | None = None,
    durations: str | None = None,
    time_unit: str = "",
    stress_unit: str = "",
    censoring: Plan | None = None,
) -> LifeData:
    r"""Read life data from a CSV, TSV, text or xlsx file, a DataFrame, or pasted cells.

    Most files need no options. One that can be read in two ways raises a `DataError` naming the
    option that settles it. The result's `reading` says how the file was understood.

    Parameters
    ----------
    path
        A file's path, its bytes, an open file, a DataFrame, or text with a line break in it.
    profile
        A `StepProfile`; a dict of one for each group; or a table of steps, in any form that
        `path` takes, with columns start (or end, or duration) and stress. A workbook's sheet of
        steps is found without it.
    columns
        The column for a role, by header or by position from 1; None turns a role off. The roles
        are "time", "status", "censored" (a status in which 1 is a survivor), "count", "cause",
        "failures", "removals", "after" (an interval's start), "start" (of each unit), "group"
        and "stress" (constant for each unit).
    failed, survived
        The status code, or list of codes, for each state.
    inspections
        True if failures were found at the times given, having happened since the time before.
    decimal
        The decimal mark, "." or ",". The other one then separates thousands.
    delimiter
        The character between cells; " " for any spaces, or "" for a single column.
    encoding
        A text encoding, such as "cp1250".
    sheet, profile_sheet
        The sheets with the data and the steps, by name or by position from 1.
    header_row, skip_rows
        The header's row (0 for none) and rows to leave out, numbered as a spreadsheet does.
    start, day_first
        For times given as dates: when the test began, and whether 02/03 is the second of March.
    durations
        "h:mm" or "m:ss", for durations typed with one colon.
    time_unit, stress_unit
        The units of the result. Durations and dates become hours unless `time_unit` is
        "seconds", "minutes", "days" or "weeks"; so too a column headed with one of those units
        is converted to another. `stress_unit` is only a label.
    censoring
        The plan that the test followed. A removals column supplies its own.

    Examples
    --------
    >>> data = ssalt.read_data("Time (h);Status\n310,5;F\n520;F\n600;S\n")
    >>> data.time, data.n_failures, data.time_unit
    (array([310.5, 520. , 600. ]), 2, 'hours')
    >>> dict(data.reading.columns)
    {'time': 'Time (h)', 'status': 'Status'}
    """
    chosen = {} if columns is None else columns
    _checks.instance("columns", chosen, Mapping, 'a dict such as {"time": "Hours"}')
    for role in chosen:
        _checks.one_of("A key of columns", role, ROLES)
    _check_options(decimal, delimiter, encoding, durations, inspections, day_first)
    source = open_source(path, encoding)
    notes = source.notes
    clock = Clock(str(time_unit), start, day_first, durations, notes)

    if source.text is not None and saved.is_saved(source.text):
        data = saved.from_text(source.text)
        notes.append("Written by LifeData.to_csv, with its profile and plan.")
        unused = (columns, failed, survived, inspections, header_row, start, durations)
        if any(option is not None for option in unused) or list(skip_rows):
            raise DataError(
                "This file was written by to_csv, and says itself how it is to be read. Leave "
                "out the options on rows and columns, or delete its lines that begin with #."
            )
        clock.unit = data.time_unit
        profile, unit = _profile(profile, None, profile_sheet, clock, decimal, None)
        data = _revised(data, profile, censoring, str(time_unit), str(stress_unit) or unit)
        return data._as_read(Reading(source.label, (), tuple(notes)))

    sheets = source.sheets(delimiter, decimal)
    own_steps = profile_sheet if profile is None else None
    data_sheet, steps = choose_sheets(sheets, sheet, own_steps, notes)
    table = table_of(data_sheet, header_row, skip_rows)
    known = rearrange(table, chosen, start is not None)
    notes += table.notes
    roles = assign_roles(table, chosen, failed is not None or survived is not None, known)
    question_roles(table, roles, chosen)

    stresses: list[Column] = []
    if "stress" in roles and (profile is not None or steps is not None):
        if chosen.get("stress") is not None:
            raise DataError("Both a stress column and a profile were given. Give only one.")
        del roles["stress"]
    elif "stress" in roles:
        stresses = stress_columns(table.columns, roles["stress"], "stress" in chosen)
    numeric = [roles[role] for role in _NUMERIC if role in roles] + stresses
    mark = decimal or decimal_mark(numeric, table.delimiter, notes)
    size = len(roles["time"].cells)
    groups, unit = find_groups(roles.get("group"), stresses, size, mark, notes)
    reader = RowReader(roles, set(chosen), mark, clock, failed, survived, inspections, notes)
    rows = reader.read(list(groups.values()))
    if stresses and "stress" not in chosen:
        refuse_hidden_steps(groups, rows.time, stresses[0])
    profile, steps_unit = _profile(profile, steps, profile_sheet, clock, decimal, mark)
    if "time" not in chosen:
        question_steps(table, rows.time, profile)
    if start is not None and not clock.saw_dates:
        raise DataError(
            f"start= was given, but {roles['time'].label} holds plain numbers. If they are times "
            "on test, leave out start=; if they stand for dates, format them as dates."
        )
    if profile is None and not stresses:
        notes.append("No profile was given, so the stress is taken to be constant.")

    if censoring is not None and len(groups) > 1:
        raise DataError(
            "censoring= describes one group, but the data have several. Read them without it, "
            "then give each of data.groups its plan with replace(censoring=...)."
        )
    labels = {"time_unit": clock.unit, "stress_unit": str(stress_unit) or steps_unit or unit}
    parts = [
        LifeData(
            **rows.columns(keep),
            profile=profile_for(label, stress, profile),
            censoring=rows.plan(keep) if censoring is None else censoring,
            name="" if label is None else str(label),
            **labels,
        )
        for (label, stress), keep in groups.items()
        if (rows.failures[keep] + rows.survivors[keep]).any()
    ]
    if not parts:
        raise DataError("Every count is 0. Give at least one unit.")
    if censoring is None and any(part.censoring for part in parts):
        notes.append("The censoring plan was taken from the removals.")
    uses = _uses(table, roles, stresses, reader.details)
    reading = Reading(source.label, uses, tuple(dict.fromkeys(notes)))
    return LifeData.concat(parts, name=source.name)._as_read(reading)


def _check_options(
    decimal: Any, delimiter: Any, encoding: Any, durations: Any, inspections: Any, day_first: Any
) -> None:
    if decimal is not None:
        _checks.one_of("decimal", decimal, ".,")
    if durations is not None:
        _checks.one_of("durations", durations, ("h:mm", "m:ss"))
    if encoding is not None:
        _checks.instance("encoding", encoding, str, 'a name such as "cp1252"')
    if delimiter is not None and (
        not isinstance(delimiter, str) or len(delimiter) > 1 or delimiter in ('"', "\n", "\r")
    ):
        raise DataError(f'delimiter is {show(delimiter)}. Give one character, such as ";".')
    for name, flag in (("inspections", inspections), ("day_first", day_first)):
        if flag is not None:
            _checks.instance(name, flag, bool, "True or False")


def table_of(sheet: Sheet, header_row: int | None, skip_rows: Iterable[int]) -> Table:
    """The table on the sheet of data."""
    skip = {
        _checks.whole("A row of skip_rows", row) for row in _checks.listed("skip_rows", skip_rows)
    }
    if header_row is not None:
        header_row = _checks.whole("header_row", header_row, 0)
    return find_table(sheet, header_row, skip, f" of sheet {sheet.name!r}" if sheet.name else "")


def _named(sheets: list[Sheet], option: str, key: str | int) -> Sheet:
    for position, sheet in enumerate(sheets, 1):
        if sheet.name and key in (position, sheet.name):
            return sheet
    names = [sheet.name for sheet in sheets if sheet.name]
    there = f"Choose from {show(names)}" if names else "This is not a workbook, so leave it out"
    raise DataError(f"{option} is {show(key)}. {there}.")


def choose_sheets(
    sheets: list[Sheet], data: str | int | None, steps: str | int | None, notes: list[str]
) -> tuple[Sheet, Sheet | None]:
    """The sheet of data and, if there is one, the sheet of steps."""
    found = None if data is None else _named(sheets, "sheet", data)
    profile = None if steps is None else _named(sheets, "profile_sheet", steps)
    rest = [s for s in sheets if s is not found and s is not profile and s.rows]
    if profile is None and (found or len(rest) > 1):
        profiles = [sheet for sheet in rest if is_profile(sheet)]
        if len(profiles) > 1:
            raise DataError(
                f"The sheets {show([s.name for s in profiles])} could each be the stress profile. "
                "Choose with sheet= and profile_sheet=."
            )
        profile = profiles[0] if profiles else None
    if found is None:
        rest = [sheet for sheet in rest if sheet is not profile]
        tables = [s for s in rest if sum(any(map(words.is_value, c)) for _, c in s.rows[:200]) > 1]
        if len(tables or rest) != 1:
            raise DataError(
                f"It is not clear which of the sheets {show([s.name for s in sheets])} holds the "
                "data. Choose with sheet=, and with profile_sheet= if another lists the steps."
            )
        (found,) = tables or rest
    if found.name:
        others = [s.name for s in sheets if s is not found and s is not profile and s.rows]
        notes.append(
            f"Data from sheet {found.name!r}." + f" Not read: {show(others)}." * bool(others)
        )
    return found, profile


def _profile(
    given: Any,
    steps: Sheet | None,
    sheet: str | int | None,
    clock: Clock,
    decimal: str | None,
    usual: str | None,
) -> tuple[Any, str]:
    """The profile that was given, or else that of the workbook; and its unit of stress."""
    if given is not None and steps is not None:
        clock.notes.append(f"profile= was used in place of sheet {steps.name!r}.")
    if isinstance(given, StepProfile | Mapping) or (given is None and steps is None):
        return given, ""
    if isinstance(given, list | tuple | int | float):
        raise DataError(f"profile is {show(given)}. Give StepProfile(change_times, stress).")
    if given is not None:
        sheets = open_source(given).sheets()
        filled = [s for s in sheets if s.rows]
        likely = filled if len(filled) == 1 else [s for s in filled if is_profile(s)]
        if sheet is None and len(likely) != 1:
            raise DataError("The profile's workbook has several sheets. Give profile_sheet=.")
        steps = likely[0] if sheet is None else _named(sheets, "profile_sheet", sheet)
    assert steps is not None
    return read_profiles(steps, clock, decimal, usual, clock.notes)


def _revised(
    data: LifeData, profile: Any, censoring: Plan | None, time_unit: str, stress_unit: str
) -> LifeData:
    """Saved data, with whatever the caller gave in place of what the file holds."""
    if (
        time_unit
        and data.time_unit
        and words.time_unit(time_unit) != words.time_unit(data.time_unit)
    ):
        raise DataError(f"The file's times are in {show(data.time_unit)}. Leave out time_unit=.")
    given = {"censoring": censoring, "time_unit": time_unit, "stress_unit": stress_unit}
    changes = {name: value for name, value in given.items() if value}
    if profile is None:
        return data.replace(**changes) if changes else data
    parts = [
        group.replace(profile=profile_for(group.name or i, None, profile), **changes)
        for i, group in enumerate(data.groups, 1)
    ]
    return LifeData.concat(parts, name=data.name, credit=data.credit)


def _uses(
    table: Table, roles: dict[str, Column], stresses: list[Column], details: dict[str, str]
) -> tuple[tuple[str | int, str, str], ...]:
    """Each column, its role if it has one, and that role in words."""
    uses = []
    for column in table.columns:
        own = [role for role, used in roles.items() if used is column]
        for role in own or ["stress" if column in stresses else ""]:
            detail = f" ({details[role]})" if role in details else ""
            uses.append((column.key, role, ROLES.get(role, "not used") + detail))
    return tuple(uses)
