"""The CSV format of `LifeData.to_csv`, which docs/input-formats.md specifies."""

import csv
import dataclasses
import io
import json
import re
from typing import Any

import numpy as np

from ssalt import censoring
from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.censoring.plan import Plan
from ssalt.censoring.schemes import format_scheme
from ssalt.data.life_data import _LABELS, LifeData
from ssalt.stress import StepProfile

VERSION = 1
_SIGNATURE = "# ssalt life data"
_FIRST_LINE = re.compile(rf'"?{_SIGNATURE}"?([,;\t])')
_PLANS = {name: getattr(censoring, name) for name in censoring.__all__ if name != "SCHEMES"}
_CELL = 30_000  # characters; a spreadsheet's cell holds 32,767
_NUMBER = re.compile(r"-?(\d+(\.\d*)?(e[-+]?\d+)?|inf)")
# What would end a cell, or start a formula in a spreadsheet that splits at semicolons.
_UNSAFE = re.compile(r'[\\\x00-\x1f\ud800-\udfff#]|;(?=[\s"]*[-=+@])')


def protect(text: str) -> str:
    """Write text so that a spreadsheet shows it as text, and `restore` gets it back."""
    text = _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
    plain = text[:1].isalnum() and not _NUMBER.fullmatch(text)
    return text if plain else "'" + text


def restore(cell: str) -> str:
    return re.sub(r"\\u([0-9a-f]{4})", lambda m: chr(int(m[1], 16)), cell.removeprefix("'"))


def _describe(data: LifeData) -> dict[str, Any]:
    about: dict[str, Any] = {name: getattr(data, name) for name in _LABELS if getattr(data, name)}
    about["rows"] = len(data)
    if data.profile and len(data.groups) == 1:
        about["profile"] = dataclasses.asdict(data.profile)
    if data.censoring:
        about["censoring"] = _describe_plan(data.censoring)
    return about


def _describe_plan(plan: Plan) -> dict[str, Any]:
    name = type(plan).__name__
    if _PLANS.get(name) is not type(plan):
        raise DataError(f"A {name} plan cannot be saved. Save replace(censoring=None) instead.")
    fields = dataclasses.asdict(plan)  # type: ignore[call-overload]
    if name in ("ProgressiveTypeII", "ProgressiveHybrid"):
        fields["removals"] = format_scheme(fields["removals"])
    return {"plan": name} | {key: value for key, value in fields.items() if value is not None}


def to_text(data: LifeData) -> str:
    """The whole of a LifeData as CSV text."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([_SIGNATURE, VERSION])
    groups = data.groups if len(data.groups) > 1 else ()
    parts = {"# data": data} | {f"# group {i}": group for i, group in enumerate(groups, 1)}
    for key, part in parts.items():
        text = json.dumps(_describe(part)).replace(";", "\\u003b")
        for at in range(0, len(text), _CELL):
            writer.writerow([key, "'" * (at > 0) + text[at : at + _CELL]])
    frame = data.to_frame()
    columns = {name: frame[name].tolist() for name in frame}
    columns["failed"] = data.failed.astype(int).tolist()
    if data.after is not None:
        columns["after"] = ["" if np.isnan(after) else after for after in data.after.tolist()]
    if data.cause is not None:
        columns["cause"] = [protect(c) if isinstance(c, str) else c for c in data.cause.tolist()]
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return out.getvalue()


def is_saved(text: str) -> bool:
    """Whether text opens with this format's signature."""
    return bool(_FIRST_LINE.match(text))


def from_text(text: str) -> LifeData:
    """Read what `to_text` wrote, even after a spreadsheet has saved it with its own delimiter."""
    first = _FIRST_LINE.match(text)
    assert first
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=first[1]))
        if rows[0][1].strip() != str(VERSION):
            raise DataError(
                f"The file is in format {show(rows[0][1])}, and this ssalt reads format "
                f"{VERSION}. Upgrade ssalt to read it."
            )
        return _build([(i, row) for i, row in enumerate(rows, 1) if any(row)][1:], first[1])
    except DataError:
        raise
    except (csv.Error, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise DataError(
            "The file was written by to_csv, but its opening lines have been damaged. Delete the "
            "lines that begin with #, and give profile= and censoring= yourself."
        ) from error


def _build(rows: list[tuple[int, list[str]]], delimiter: str) -> LifeData:
    texts: dict[str, list[str]] = {}
    at = 0
    while (row := rows[at][1])[0].startswith("#"):
        texts.setdefault(row[0], []).append(row[1].removeprefix("'"))
        at += 1
    about = {key: json.loads("".join(chunks)) for key, chunks in texts.items()}
    header, body, whole = [name for name in row if name], rows[at + 1 :], about.pop("# data")
    if len(body) != whole["rows"]:
        raise DataError(
            f"The file was written with {show(whole['rows'])} rows, but has {len(body)}. If you "
            "changed it on purpose, delete the lines that begin with #, and give profile= yourself."
        )

    def read(number: int, name: str, cell: str) -> Any:
        typed = cell if delimiter == "," else cell.replace(",", ".")
        if name == "cause" and not _NUMBER.fullmatch(typed):
            return restore(cell) if cell else None
        if name == "cause" and typed.lstrip("-").isdigit():
            return int(typed)
        try:
            return float(typed or "nan") if name == "after" else float(typed)
        except ValueError:
            raise DataError(
                f"Row {number}, column {name!r}, has {show(cell)}. Give a number."
            ) from None

    table = {
        name: np.array(
            [read(number, name, row[j] if j < len(row) else "") for number, row in body],
            object if name == "cause" else float,
        )
        for j, name in enumerate(header)
    }
    if not about:
        return _group(table, whole)
    group = table.pop("group")
    order = np.argsort(group, kind="stable")
    edges = np.searchsorted(group[order], np.arange(1, len(about) + 2))
    parts = [
        _group({k: v[order[edges[i] : edges[i + 1]]] for k, v in table.items()}, about[key])
        for i, key in enumerate(about)
    ]
    if sum(map(len, parts)) != len(body):
        raise DataError(f"Column 'group' must hold the numbers 1 to {len(parts)}. Correct it.")
    return LifeData.concat(parts, **{name: whole.get(name, "") for name in _LABELS})


def _group(table: dict[str, Any], about: dict[str, Any]) -> LifeData:
    profile, plan = about.get("profile"), about.get("censoring")
    return LifeData(
        **table,
        profile=profile and StepProfile(**profile),
        censoring=plan and _PLANS[plan.pop("plan")](**plan),
        **{name: about.get(name, "") for name in _LABELS},
    )
