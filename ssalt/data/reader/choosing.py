"""Which sheet of a workbook holds the data, and which the steps."""

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.profiles import is_profile
from ssalt.data.reader.questions import Answer, answer, ask
from ssalt.data.reader.sheet import Sheet


def named_sheet(sheets: list[Sheet], option: str, key: str | int) -> Sheet:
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
    found = None if data is None else named_sheet(sheets, "sheet", data)
    profile = None if steps is None else named_sheet(sheets, "profile_sheet", steps)
    rest = [s for s in sheets if s is not found and s is not profile and s.rows]
    if profile is None and (found or len(rest) > 1):
        profiles = [sheet for sheet in rest if is_profile(sheet)]
        if len(profiles) > 1:
            ask("Several sheets could be the stress profile.", *_each("profile_sheet", profiles))
        profile = profiles[0] if profiles else None
    if found is None:
        rest = [sheet for sheet in rest if sheet is not profile]
        tables = [s for s in rest if sum(any(map(words.is_value, c)) for _, c in s.rows[:200]) > 1]
        if len(tables or rest) != 1:
            ask(
                "It is not clear which sheet holds the data. If another lists the steps, name "
                "that in profile_sheet=.",
                *_each("sheet", tables or rest or sheets),
            )
        (found,) = tables or rest
    if found.name:
        others = [s.name for s in sheets if s is not found and s is not profile and s.rows]
        notes.append(
            f"Data from sheet {found.name!r}." + f" Not read: {show(others)}." * bool(others)
        )
    return found, profile


def steps_sheet(sheets: list[Sheet], key: str | int | None) -> Sheet:
    """The steps, in a source that was given as the profile."""
    if key is not None:
        return named_sheet(sheets, "profile_sheet", key)
    filled = [sheet for sheet in sheets if sheet.rows]
    likely = filled if len(filled) == 1 else [sheet for sheet in filled if is_profile(sheet)]
    if len(likely) != 1:
        ask("The profile's workbook has several sheets.", *_each("profile_sheet", likely or filled))
    return likely[0]


def _each(option: str, sheets: list[Sheet]) -> list[Answer]:
    return [answer(f"it is {show(s.name)}", **{option: s.name}) for s in sheets[:12]]
