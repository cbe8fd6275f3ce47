"""Decide what each column is for."""

from collections.abc import Mapping
from typing import Any, NoReturn

from ssalt import _checks
from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.status import codes_in
from ssalt.data.reader.table import Column, Table
from ssalt.data.reader.times import form_of

ROLES = {
    "time": "time on test",
    "status": "status",
    "censored": "status, in the reverse sense",
    "count": "number of units in the row",
    "cause": "cause of failure",
    "failures": "number of failures",
    "removals": "number withdrawn working",
    "after": "start of the interval",
    "start": "start of each unit's test",
    "group": "group",
    "stress": "constant stress",
}
_STATUS_HINTS = ("status", "cens", "fail", "event", "susp", "surviv")
_ROLE_OF_KIND = {"upper": "time", "inspection": "time", "failed": "status", "censor": "status"}


def assign_roles(
    table: Table, chosen: Mapping[str, Any], told_codes: bool, known: dict[str, Column]
) -> dict[str, Column]:
    """The column for each role: those `known` or `chosen`, then those that the headers name."""
    roles = {role: _pick(table, role, key) for role, key in chosen.items() if key is not None}
    roles |= known
    # An empty column is ignored, unless its name promises a time or a status.
    vital = ("time", "upper", "status", "failed", "censor")
    filled = [c for c in table.columns if c.distinct() or words.kind_of(c.header) in vital]
    free = [column for column in filled if column not in roles.values()]
    kinds = {column: words.kind_of(column.header) for column in free}
    if "cause" in roles and told_codes and words.kind_of(roles["cause"].header) == "status":
        roles.setdefault("status", roles["cause"])
    settled = {*chosen, *known}
    if {"status", "censored"} & settled:
        settled |= {"status", "censored"}
    wanted: dict[str, list[Column]] = {}
    for column, kind in kinds.items():
        role = _ROLE_OF_KIND.get(kind or "", kind)
        if role and role not in settled and not _is_numbering(column):
            wanted.setdefault(role, []).append(column)
    dates = wanted.pop("date", [])
    if dates and "time" not in roles:
        _choose_dates(dates, wanted)
    _counts_in_disguise(wanted, roles, told_codes)
    for role, columns in wanted.items():
        if len(columns) > 1 and role != "stress":
            names = " and ".join(column.label for column in columns[:4])
            raise DataError(
                f"Both {names} could give the {ROLES[role]}. Choose one, as in "
                f"columns={{{role!r}: {columns[-1].position}}} (counting from 1) or by its name."
            )
        roles[role] = columns[0]
    spare = [column for column in free if column not in roles.values()]
    if "time" not in roles:
        roles["time"] = _only_times(table, spare)
        spare = [column for column in spare if column is not roles["time"]]
    if "start" in roles and "start" not in chosen:
        _settle_start(roles)
    if not {"status", "censored", "failures"} & (set(roles) | set(chosen)):
        _find_status(spare, roles, told_codes)
    _refuse_totals(spare)
    return roles


def _pick(table: Table, role: str, key: Any) -> Column:
    _checks.one_of("A key of columns", role, ROLES)
    if isinstance(key, str):
        tests = (str, str.casefold, lambda name: words.split_header(name)[0] or name)
        matches = ([c for c in table.columns if same(c.header) == same(key)] for same in tests)
        found = next((match for match in matches if match), [])
    else:
        position = _checks.whole(f"columns[{role!r}]", key)
        found = [column for column in table.columns if column.position == position]
    if len(found) != 1:
        raise DataError(
            f"columns[{role!r}] is {show(key)}, which matches {len(found)} columns. The columns "
            f"are {_names(table)}. Give one name, or a position counted from 1."
        )
    return found[0]


def _names(table: Table) -> str:
    return ", ".join(show(column.key) for column in table.columns[:20])


def _is_numbering(column: Column) -> bool:
    """Whether a column such as "Number" only counts the rows 1, 2, 3, ..."""
    if words.split_header(column.header)[0] not in ("n", "number", "units"):
        return False
    cells = column.cells
    return len(cells) > 2 and all(cell in (i, str(i)) for i, cell in enumerate(cells, 1))


def _choose_dates(dates: list[Column], wanted: dict[str, list[Column]]) -> None:
    """Dates give the time only if nothing else does. Beside a time of day they are half of it."""
    times = wanted.get("time", [])
    if not times:
        wanted["time"] = dates
    elif words.split_header(times[0].header) == ("time", "") and form_of(times[0]) == "duration":
        raise DataError(
            f"Beside {dates[0].label}, {times[0].label} could be a time of day or a duration. "
            f"Give columns={{'time': {times[0].key!r}}} for a duration; for a time of day, "
            'give the moment at which the test began, as in start="2025-03-01 08:00".'
        )


def _counts_in_disguise(
    wanted: dict[str, list[Column]], roles: dict[str, Column], told_codes: bool
) -> None:
    """Columns "failed" and "censored" hold numbers of units when the table has both sorts."""

    def numeric(role: str) -> bool:
        columns = wanted.get(role, [])
        return len(columns) == 1 and all(text.isdigit() for text in codes_in(columns[0]))

    def has(role: str) -> bool:
        return role in wanted or role in roles

    def several(role: str) -> bool:
        return bool(codes_in(wanted[role][0]) - {"0", "1"})

    if told_codes:
        if not has("status") and not has("censored") and "failures" in wanted:
            wanted["status"] = wanted.pop("failures")
        return
    failed = numeric("status") and words.kind_of(wanted["status"][0].header) == "failed"
    if failed and not has("failures"):
        if numeric("censored"):
            counted = several("status") or several("censored")
        else:
            inspected = any(words.kind_of(c.header) == "inspection" for c in wanted.get("time", []))
            counted = has("removals") and (several("status") or inspected)
        if counted:
            wanted["failures"] = wanted.pop("status")
    if has("failures") and numeric("censored") and not has("removals"):
        wanted["removals"] = wanted.pop("censored")
    if numeric("failures") and not has("removals") and not has("after") and not several("failures"):
        column = wanted["failures"][0]
        if "0" in codes_in(column):
            raise DataError(
                f"A 0 in {column.label} could be a survivor, or a time at which nothing failed. "
                f"Give columns={{'status': {column.key!r}}} or "
                f"columns={{'failures': {column.key!r}}}."
            )


def _only_times(table: Table, spare: list[Column]) -> Column:
    """Without a known name, the time is the one column that could be."""
    possible = [
        column
        for column in spare
        if words.kind_of(column.header) is None
        and (len(table.columns) == 1 or words.simplify(column.header) not in words.BOOKKEEPING)
        and any(map(words.is_value, column.cells[:50]))
        and (len(table.columns) == 1 or not codes_in(column) <= words.STATES)
    ]
    if len(possible) == 1:
        return possible[0]
    example = (possible or table.columns)[0].key
    raise DataError(
        f"It is not clear which column holds the times; the columns are {_names(table)}. "
        f"Name it, as in columns={{'time': {example!r}}}."
    )


def _settle_start(roles: dict[str, Column]) -> None:
    """A "start" column may open an inspection interval, or say when each unit went on test."""
    start, time = roles["start"], roles["time"]
    if form_of(start) == "date":
        if form_of(time) != "date":
            del roles["start"]
        elif "failures" in roles:
            roles.setdefault("after", roles.pop("start"))
        return
    counted = "failures" in roles or ("count" in roles and not {"status", "censored"} & set(roles))
    if not counted or "after" in roles:
        raise DataError(
            f"The values in {start.label} could open an interval in which the unit failed, or be "
            f"the clock's reading when it went on test. Give columns={{'after': {start.key!r}}} "
            f"or columns={{'start': {start.key!r}}}; columns={{'start': None}} ignores them."
        )
    roles["after"] = roles.pop("start")


def _find_status(spare: list[Column], roles: dict[str, Column], told_codes: bool) -> None:
    """Overlooking a status would make every survivor a failure, so look at the cells too."""
    suspects = []
    for column in spare:
        if words.kind_of(column.header) or words.simplify(column.header) in words.BOOKKEEPING:
            continue
        codes = codes_in(column)
        named = any(part in column.header.lower() for part in _STATUS_HINTS)
        if codes & (words.FAILED | words.SURVIVED) - {"p"} and codes <= words.STATES | {"2"}:
            roles["status"] = column
            return
        two_valued = len(codes) == 2 and len(column.cells) > 3 and len(spare) == 1
        # An unnamed first column is the row numbers that pandas and R write.
        if not column.header and column.position < roles["time"].position and len(codes) > 2:
            continue
        if named or two_valued or codes <= words.STATES | {"2"} or not column.header:
            suspects.append(column)
    if len(suspects) == 1 and told_codes:
        roles["status"] = suspects[0]
    elif suspects and not {"removals", "after"} & set(roles):
        _ask_status(suspects[0])


def _ask_status(column: Column) -> NoReturn:
    raise DataError(
        f"No column is named as the status, but {column.label} may be one. Give "
        f"columns={{'status': {column.key!r}}} if 1 or true means failed, "
        f"columns={{'censored': {column.key!r}}} if it means survived, or "
        "columns={'status': None} if it is not a status."
    )


def _refuse_totals(spare: list[Column]) -> None:
    for column in spare:
        for cell in column.distinct():
            if isinstance(cell, str) and cell.lower().rstrip(":") in words.TOTALS:
                column.refuse(cell, "That looks like a summary of the other rows, not a unit.")
