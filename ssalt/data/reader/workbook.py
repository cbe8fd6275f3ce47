"""Sheets from an xlsx workbook or a DataFrame, whose cells already have types."""

import datetime as dt
import io
import numbers
import warnings
import zipfile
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
    MAX_UNPACKED_BYTES,
    Cell,
    Row,
    Sheet,
    normal,
    within,
)

_MAX_PARTS = 10_000
_EXCEL_ROWS = 1_048_576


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


def workbook_sheets(raw: bytes) -> list[Sheet]:
    """The visible sheets of an xlsx file. Formulas give the values last saved with them."""
    import openpyxl

    try:
        _check_archive(raw)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            sheets, cells = [], 0
            for page in book.worksheets:
                if page.sheet_state == "visible":
                    rows, cells = _rows(page, cells)
                    sheets.append(Sheet(rows, name=page.title))
            book.close()
    except DataError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in the zip and XML parsers
        raise DataError(
            "The file is a zip archive, but not an xlsx workbook that can be opened. "
            "Open it in your spreadsheet program and save it again as xlsx or CSV."
        ) from error
    return sheets


def _check_archive(raw: bytes) -> None:
    """Refuse an oversized workbook before any XML is parsed."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = archive.infolist()
        within(len(parts), _MAX_PARTS, "parts in the workbook")
        # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
        within(sum(part.file_size for part in parts), MAX_UNPACKED_BYTES, "bytes once unpacked")
        cells = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            if part.filename.endswith((".xml", ".rels")):
                with archive.open(part) as stream:
                    xml = stream.read(part.file_size)
                if b"<!ENTITY" in xml:  # no spreadsheet writes these, and they can expand hugely
                    raise zipfile.BadZipFile(part.filename)
                within(xml.count(b"</row>"), _EXCEL_ROWS, "rows")
                within(cells := cells + xml.count(b"<c ") + xml.count(b"<c>"), MAX_CELLS, "cells")


def _rows(page: Any, cells: int) -> tuple[list[Row], int]:
    page.reset_dimensions()  # the size that a sheet declares is often wrong
    rows: list[Row] = []
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(values) or 1
        if cells > MAX_CELLS or number > _EXCEL_ROWS:
            within(number, _EXCEL_ROWS, "rows")
            within(cells, MAX_CELLS, "cells")
        row = [as_cell(value) for value in values]
        while row and row[-1] == "":
            row.pop()
        if row:
            within(len(row), MAX_COLUMNS, "columns")
            rows.append((number, row))
    return rows, cells
