"""Divide the rows into groups, and give each its profile."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ssalt import _checks
from ssalt._checks import show
from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.numbers import read_stresses, require
from ssalt.data.reader.profiles import group_rows
from ssalt.data.reader.rows import label_of, read_labels
from ssalt.data.reader.table import Column
from ssalt.data.reader.workbook import as_cell
from ssalt.stress import StepProfile


def find_groups(
    group: Column | None, stresses: list[Column], size: int, mark: str | None, notes: list[str]
) -> tuple[dict[tuple[Any, Any], Array], str]:
    """The rows of each (label, constant stress), either of which may be None; and its unit."""
    labels: Any = [None] * size
    if group:
        labels = read_labels(group, notes)
        require(np.array([label is not None for label in labels]), group, "Name its group.")
    values = [read_stresses(column, mark) for column in stresses]
    levels = zip(*(v.tolist() for v, _ in values), strict=True) if values else [None] * size
    units = ", ".join(unit for _, unit in values if unit)
    return group_rows(zip(labels, levels, strict=True)), units


def refuse_hidden_steps(groups: dict[tuple[Any, Any], Array], time: Array, column: Column) -> None:
    """A stress that rises with time is probably the step in which each unit left the test."""
    for label in dict.fromkeys(label for label, _ in groups):
        spans = sorted(
            (stress, time[rows].min(), time[rows].max())
            for (name, stress), rows in groups.items()
            if name == label
        )
        if len(spans) > 1 and all(low[2] <= high[1] for low, high in pairwise(spans)):
            raise DataError(
                f"The stress in {column.label} rises with time, as in a step-stress test, but the "
                "rows cannot show when it changed. Give profile=, as in StepProfile([500], "
                "stress=[358, 398]). If each unit stayed at one stress, give "
                f"columns={{'stress': {column.key!r}}}."
            )


def profile_for(label: Any, stress: Any, profile: Any) -> StepProfile | None:
    """The profile of one group."""
    if stress is not None:
        return StepProfile.constant(stress)
    if not isinstance(profile, Mapping):
        return profile
    if label is None:
        raise DataError(
            "There is a profile for each group, but the data have no group column. "
            "Name it, as in columns={'group': 3}, or give a single profile."
        )
    for name, found in profile.items():
        if str(label_of(as_cell(name))).casefold() == str(label).casefold():
            _checks.instance(f"profile[{name!r}]", found, StepProfile, "a StepProfile")
            return found
    raise DataError(
        f"Group {show(label)} has no profile; there are profiles for {show(list(profile))}. "
        "Add one, or correct the group's name."
    )


def stress_columns(columns: list[Column], first: Column, chosen: bool) -> list[Column]:
    """The column that the user chose, or all that are headed as a stress."""
    if chosen:
        return [first]
    return [c for c in columns if words.kind_of(c.header) == "stress" and c.distinct()]
