"""Cells that already have types, as a workbook's and a DataFrame's do."""

import datetime as dt
import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.sheet import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Cell,
    Row,
    Sheet,
    normal,
    within,
)

SPREADSHEET_ROWS = 1_048_576


def as_cell(value: Any) -> Cell:
    """A number stays one. Dates and durations become text that can be read only one way."""
    if isinstance(value, str):
        return normal(value).strip()
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, np.timedelta64):
        if isinstance(value, int) and abs(value) > 1e300:
            return "inf"
        return "" if value != value else float(value)
    if isinstance(value, dt.datetime) and value.year == 1900:
        # Excel keeps a duration of a day or more as a date, in a calendar with 29 February 1900.
        value = value.replace(tzinfo=None) - dt.datetime(1899, 12, 31 - (value.month > 2))
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value, None) - dt.datetime.min
    if isinstance(value, dt.timedelta) and value >= dt.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, dt.date) else str(value).strip()


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """The cells of a DataFrame, with its rows counted from 1."""
    within(len(frame), MAX_ROWS, "rows")
    within(frame.shape[1], MAX_COLUMNS, "columns")
    within(frame.size, MAX_CELLS, "cells")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = enumerate(frame.itertuples(index=False, name=None), 1)
    rows = [(number, [as_cell(value) for value in row]) for number, row in values]
    rows = [row for row in rows if any(cell != "" for cell in row[1])]
    if list(frame.columns) == list(range(frame.shape[1])):  # pandas found no header
        return Sheet(rows)
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    if names and words.is_value(names[0]):
        raise DataError(
            f"The DataFrame has a column named {names[0]!r}, which looks like its first value. "
            "Read the file with header=None, or name the columns."
        )
    return Sheet(rows, names=[name.strip() for name in names])


def typed_rows(grid: Iterable[Any], cells: int) -> tuple[list[Row], int]:
    """The rows of a sheet that hold something, and the running count of the workbook's cells."""
    rows: list[Row] = []
    for number, values in enumerate(grid, 1):
        cells += len(values) or 1
        if cells > MAX_CELLS or number > SPREADSHEET_ROWS:
            within(number, SPREADSHEET_ROWS, "rows")
            within(cells, MAX_CELLS, "cells")
        row = [as_cell(value) for value in values]
        while row and row[-1] == "":
            row.pop()
        if row:
            within(len(row), MAX_COLUMNS, "columns")
            rows.append((number, row))
    return rows, cells
