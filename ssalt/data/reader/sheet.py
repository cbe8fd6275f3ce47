"""A grid of cells, whatever it came from, and the limits on its size."""

import unicodedata
from dataclasses import dataclass, field
from typing import TypeAlias

from ssalt._errors import DataError

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000  # a workbook is a zip archive
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_GROUPS = 1_000
SAVE_FORMULAS = (
    "The program that wrote the workbook did not work them out. Open it in a spreadsheet, "
    "recalculate, and save it."
)

# A float is a number that a workbook or DataFrame stored as one, so it has no decimal mark to
# doubt. Everything else is trimmed text, with "" for an empty cell.
Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, list[Cell]]  # the number that the user sees, and the cells


class Shown(float):
    """A number beside which its cell's format shows some text, as 0"+" does."""

    mark: str = ""


@dataclass
class Sheet:
    """The rows that hold something, and how they were found."""

    rows: list[Row]
    name: str = ""
    delimiter: str | None = None  # None unless the source was text
    names: list[str] | None = None  # a DataFrame's header, which needs no finding
    notes: list[str] = field(default_factory=list)
    # Rows and columns count from 1 in both of these.
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first and last row
    unsaved: list[tuple[int, int]] = field(default_factory=list)  # column and row of a bare formula
    hidden: list[tuple[int, int]] = field(default_factory=list)  # first and last row
    comments: dict[int, str] = field(default_factory=dict)  # those on each row's cells


def within(amount: int, limit: int, what: str) -> None:
    """Refuse a source that is past one of the limits."""
    if amount > limit:
        raise DataError(
            f"The data have more than {limit:,} {what}, which is the limit. Keep only the table "
            "of the test, and merge equal rows by giving them a count column."
        )


_PLAIN_FORMS: dict[int, int | None] = {0xFF00 + i: 0x20 + i for i in range(1, 95)}  # full width
_PLAIN_FORMS |= dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))  # invisible


def normal(text: str) -> str:
    """Give characters that look the same the same code."""
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)


def is_open_ended(cell: Cell) -> bool:
    """Whether a time is typed or shown as 600+ or >600."""
    if isinstance(cell, str):
        return cell[-1:] == "+" or cell[:1] == ">"
    return isinstance(cell, Shown) and ("+" in cell.mark or ">" in cell.mark)


def as_text(cell: Cell) -> str:
    """A cell as it would look in a spreadsheet."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def list_rows(numbers: list[int]) -> str:
    """Name some rows briefly: "rows 3, 4, 9 and 12 more"."""
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:8]))}{more}"
