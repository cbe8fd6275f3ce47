"""A returned notebook as plain text: its cells, and the words and numbers in their outputs."""

import json
import re
from dataclasses import dataclass
from typing import Any

from ssalt_course.homework import recording

MAX_CELLS = 2000
MAX_CODE = 300_000  # characters in all; a worked solution has under 3,000
MAX_TEXT = 50_000  # characters in one cell's code, and in its outputs


class Damaged(ValueError):
    """Says why a file cannot be read as a notebook."""


@dataclass(frozen=True)
class Cell:
    source: str
    is_code: bool = False
    question: int = 0  # that of the last heading above it
    was_run: bool = False
    count: int = 0  # its place in the order of running
    printed: str = ""
    result: str = ""  # the value of its last line
    displayed: str = ""
    error: str = ""
    cells_run: frozenset[int] = frozenset()  # fingerprints, if it recorded answers


def looks_like_notebook(content: bytes) -> bool:
    """Whether a file with another ending is a notebook all the same."""
    return content[:100].lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{" and b'"cell_type"' in content


def cells_of(content: bytes) -> list[Cell]:
    """Read a notebook, forgiving whatever does not bear on its answers."""
    if not content.strip():
        raise Damaged("the file is empty")
    try:
        notebook = json.loads(content)
    except (ValueError, RecursionError):
        whole = looks_like_notebook(content)
        raise Damaged("it is cut short or corrupt" if whole else "it is not a notebook") from None
    try:
        if len(notebook["cells"]) > MAX_CELLS:
            raise Damaged(f"it has over {MAX_CELLS:,} cells")
        cells, question = [], 0
        for node in notebook["cells"]:
            source = _text(node.get("source", ""))[:MAX_TEXT]
            if node["cell_type"] == "code":
                cells.append(_code_cell(node, source, question))
                continue
            if heading := re.search(r"(?m)^#+ Question (\d)\b", source):
                question = int(heading[1])
            cells.append(Cell(source, question=question))
    except (KeyError, TypeError, AttributeError):
        raise Damaged("it is not laid out as a notebook") from None
    if sum(len(cell.source) for cell in cells if cell.is_code) > MAX_CODE:
        raise Damaged(f"it has over {MAX_CODE:,} characters of code")
    return cells


def _text(value: Any) -> str:
    return "".join(value).replace("\r\n", "\n")


def _code_cell(node: dict[str, Any], source: str, question: int) -> Cell:
    texts: dict[str, list[str]] = {"stream": [], "execute_result": [], "display_data": []}
    error, cells_run = "", frozenset[int]()
    outputs = node.get("outputs") or []
    for output in outputs:
        kind = output.get("output_type")
        if kind == "error":
            error = re.sub(r"\W", "", str(output.get("ename")), flags=re.ASCII)[:40] or "error"
        elif kind == "stream" and output.get("name") != "stderr":
            texts[kind].append(_text(output.get("text", "")))
        elif kind in ("execute_result", "display_data"):
            texts[kind].append(_text(output.get("data", {}).get("text/plain", "")) + "\n")
            cells_run |= frozenset((output.get("metadata") or {}).get(recording.STAMP, ()))
    count = node.get("execution_count")
    count = count if isinstance(count, int) else 0
    printed, result, displayed = (_shortened("".join(text)) for text in texts.values())
    was_run = bool(count or outputs)
    return Cell(
        source, True, question, was_run, count, printed, result, displayed, error, cells_run
    )


def _shortened(text: str) -> str:
    """Keep whole lines from the end of a long output, which is where answers are."""
    return text if len(text) <= MAX_TEXT else "…\n" + text[-MAX_TEXT:].partition("\n")[2]
