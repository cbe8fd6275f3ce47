"""From the workbench's entries to data: the options of `read_data`, and the stress profile."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ssalt
from ssalt import DataError
from ssalt.data.reader.choosing import choose_sheets
from ssalt.data.reader.options import Options
from ssalt.data.reader.sheet import as_text
from ssalt.data.reader.sources import open_source
from ssalt.data.reader.stages import table_of
from ssalt_widgets.workbench import pages, typed
from ssalt_widgets.workbench.temperatures import ZERO_CELSIUS, scale_of
from ssalt_widgets.workbench.tool import Field

_AUTOMATIC = {"": "find out"}
COLUMN_CHOICES: dict[Any, str] = {**_AUTOMATIC, "none": "none"}
ROLES = {
    "time": "Time",
    "status": "Status, 1 = failed",
    "censored": "Censored, 1 = survived",
    "count": "Count",
    "cause": "Cause",
    "failures": "Failures",
    "removals": "Removals",
    "after": "After (interval's start)",
    "start": "Start of each unit",
    "group": "Group",
    "stress": "Stress, if constant",
}
COLUMNS = {f"{role}_column": Field(label, "", COLUMN_CHOICES) for role, label in ROLES.items()}
# Each is named after the argument of read_data that it sets, since the errors name those.
OPTIONS = {
    "decimal": Field("decimal", "", _AUTOMATIC | {".": "point: 1,234.5", ",": "comma: 1.234,5"}),
    "delimiter": Field(
        "delimiter",
        "",
        _AUTOMATIC | {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces", "none": "none"},
    ),
    "failed": Field("failed", hint="codes for a failure, such as 2"),
    "survived": Field("survived", hint="codes for a survivor"),
    "header_row": Field("header_row", hint="its number, or 0 for none"),
    "skip_rows": Field("skip_rows", hint="such as 41, 42"),
    "sheet": Field("sheet", hint="the name of the data's sheet"),
    "profile_sheet": Field("profile_sheet", hint="the name of the steps' sheet"),
    "start": Field("start", hint="2025-03-01 08:00"),
    "day_first": Field(
        "day_first", "", {**_AUTOMATIC, True: "True: day/month", False: "False: month/day"}
    ),
    "durations": Field("durations", "", _AUTOMATIC | {"h:mm": "h:mm", "m:ss": "m:ss"}),
    "inspections": Field(
        "inspections", "", {**_AUTOMATIC, True: "True: found then", False: "False: exact times"}
    ),
    "encoding": Field("encoding", hint="such as cp1250"),
}


@dataclass(frozen=True)
class Given:
    """A table from the user, and the Python that stands for it in a call."""

    content: Any
    code: str
    name: str = ""


def reader_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `read_data` that the form sets."""
    options = {name: values[name] for name in (*OPTIONS, "time_unit", "stress_unit")}
    for name, value in options.items():
        if OPTIONS.get(name, Field("")).options is None:
            options[name] = value.strip()
    options = {name: value for name, value in options.items() if value != ""}
    for name in {"failed", "survived"} & set(options):
        codes = options[name].strip("[]").replace(";", ",").split(",")
        options[name] = [code.strip().strip("'\"") for code in codes]  # as the messages quote them
    if "header_row" in options:
        options["header_row"] = typed.whole("header_row", options["header_row"])
    if "skip_rows" in options:
        rows = options["skip_rows"].strip("[]").replace(",", " ").split()
        options["skip_rows"] = [typed.whole("skip_rows", row) for row in rows]
    if options.get("delimiter") == "none":
        options["delimiter"] = ""
    columns = {role: values[f"{role}_column"] for role in ROLES}
    if columns := {role: key for role, key in columns.items() if key != ""}:
        options["columns"] = {role: None if key == "none" else key for role, key in columns.items()}
    return options


def read(source: Given, profile: Given | None, options: dict[str, Any]) -> tuple[Any, str]:
    """The data, and the call that reads them."""
    steps = profile and profile.content
    if isinstance(source.content, ssalt.LifeData):
        if steps is None and not options:
            return source.content, ""
        return ssalt.read_data(source.content.to_csv(), steps, **options), ""
    arguments = [source.code, *([f"profile={profile.code}"] if profile else [])]
    arguments += [f"{name}={value!r}" for name, value in options.items()]
    data = ssalt.read_data(source.content, steps, **options)
    return data, f"ssalt.read_data({', '.join(arguments)})"


def glance(source: Given, options: dict[str, Any]) -> tuple[dict[Any, str], str]:
    """The columns to choose among, and the top of the file as HTML, even if it cannot be read."""
    columns: dict[Any, str] = {}
    html = ""
    with suppress(DataError):
        opened = open_source(source.content, options.get("encoding"))
        sheets = opened.sheets(options.get("delimiter"), options.get("decimal"))
        sheet = choose_sheets(sheets, options.get("sheet"), options.get("profile_sheet"), [])[0]
        top = [(n, [as_text(cell)[:40] for cell in cells[:12]]) for n, cells in sheet.rows[:8]]
        width = max((len(cells) for _, cells in top), default=0)
        rows = [[number, *cells, *[""] * (width - len(cells))] for number, cells in top]
        html = pages.table(["Row", *(f"Column {j + 1}" for j in range(width))], rows)
        found = table_of(sheet, Options(**options)).columns
        columns = {c.position: f"{c.position}: {c.header[:40]}".rstrip(": ") for c in found}
    return columns, html


def to_kelvin(stress: Any) -> Any:
    """A Celsius temperature in kelvin. Of two stresses at once, the first is the temperature."""
    if isinstance(stress, tuple):
        return to_kelvin(stress[0]), *stress[1:]
    return round(stress + ZERO_CELSIUS, 10)


def in_kelvin(data: ssalt.LifeData) -> ssalt.LifeData:
    if (scale := scale_of(data.stress_unit)) in ("K", "°F"):
        raise DataError(f"The stresses are in {scale}. Untick the box that converts from °C.")
    unit = ", ".join(["K", *data.stress_unit.split(", ")[1:]])
    groups = []
    for group in data.groups:
        if not group.profile or not group.profile.stress:
            raise DataError("There are no stresses to convert from °C. Enter them first.")
        stress = [to_kelvin(value) for value in group.profile.stress]
        profile = ssalt.StepProfile(group.profile.change_times, stress)
        groups.append(group.replace(profile=profile, stress_unit=unit))
    return ssalt.LifeData.concat(groups, name=data.name, credit=data.credit)
