"""Whatever was passed as data, opened as text or as sheets."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader.sheet import MAX_BYTES, SAVE_FORMULAS, Sheet, within
from ssalt.data.reader.text import decode, text_sheet, tidy_lines
from ssalt.data.reader.typed import frame_sheet
from ssalt.data.reader.workbooks import XLS, ZIP, workbook_sheets

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "rich text",
}


@dataclass
class Source:
    """Either text that is still to be split, or sheets."""

    label: str
    name: str = ""
    text: str | None = None
    typed: list[Sheet] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def sheets(self, delimiter: str | None = None, decimal: str | None = None) -> list[Sheet]:
        sheets = self.typed if self.text is None else [text_sheet(self.text, delimiter, decimal)]
        if not any(sheet.rows for sheet in sheets):
            if any(sheet.unsaved for sheet in sheets):
                raise DataError(f"The cells are formulas with no values. {SAVE_FORMULAS}")
            raise DataError(f"There are no data in {self.label}. Give one row for each unit.")
        return sheets


def open_source(source: Any, encoding: str | None = None) -> Source:
    """Open a path, bytes, an open file, pasted text or a DataFrame."""
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        return Source("a DataFrame", typed=[frame_sheet(source)])
    if isinstance(source, str) and (not source.strip() or re.search(r"[\n\r\t]", source)):
        return _from_text(source, Source("pasted text"))
    if isinstance(source, str | os.PathLike):
        path = Path(os.fsdecode(source))
        return _from_bytes(_read(path), encoding, Source(repr(path.name), path.stem))
    if hasattr(source, "read"):
        try:
            source = source.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            raise DataError(f"The open file cannot be read ({error}). Give its path.") from None
        if isinstance(source, str):
            return _from_text(source, Source("an open file"))
    if isinstance(source, bytes | bytearray | memoryview):
        return _from_bytes(bytes(source), encoding, Source("a file's contents"))
    raise DataError(
        f"The data are a {type(source).__name__}, {show(source)}. Give a file's path, pasted "
        "cells or a DataFrame; for a list of times, use LifeData(times)."
    )


def _read(path: Path) -> bytes:
    try:
        path = path.expanduser()
        within(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except DataError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(
            f"The file {show(str(path))} cannot be opened ({reason}). Check its name and folder. "
            "Pasted cells need at least one line break."
        ) from None


def _from_bytes(raw: bytes, encoding: str | None, source: Source) -> Source:
    within(len(raw), MAX_BYTES, "bytes")
    if raw.startswith((ZIP, XLS)):
        source.typed = workbook_sheets(raw)
        return source
    for mark, what in _OTHER_FORMATS.items():
        if raw.startswith(mark):
            raise DataError(f"The file is {what}. Save the table as xlsx or CSV.")
    text, note = decode(raw, encoding)
    source.notes.append(note)
    return _from_text(text, source)


def _from_text(text: str, source: Source) -> Source:
    within(len(text), MAX_BYTES, "characters")
    source.text = tidy_lines(text.removeprefix("\ufeff"))
    return source
