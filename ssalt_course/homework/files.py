"""Write a lecturer's files: never over another, and with tables that a spreadsheet cannot run."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Rows with the same headings, as the text of a CSV file."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([list(rows[0]), *([_inert(v) for v in row.values()] for row in rows)])
    return "\ufeff" + text.getvalue()  # the mark tells Excel that this is UTF-8


def _inert(value: Any) -> Any:
    """Stop a spreadsheet from running text as a formula, even one that splits at semicolons."""
    if not isinstance(value, str):
        return value
    return re.sub(r"(^|;\s*)(?=[=+\-@＝＋－＠])", r"\1'", value)


def original(cell: str) -> str:
    """The text that `table` was given for a cell."""
    return re.sub(r"(^|;\s*)'(?=[=+\-@＝＋－＠])", r"\1", cell)


def create(path: Path, text: str) -> bool:
    """Write a file unless there is one, and leave no half of it behind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(text.encode())
    except BaseException:
        path.unlink()
        raise
    return True


def holds(path: Path, text: str) -> bool:
    """Whether the file is there, with just this text."""
    return path.is_file() and path.read_bytes() == text.encode()
