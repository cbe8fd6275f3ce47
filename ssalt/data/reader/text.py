"""Bytes to text, and text to cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.questions import answer, ask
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
from ssalt.data.reader.table import SAMPLE, find_header

# In order of preference. Two spaces stand for aligned columns, whose headers may hold one space.
DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "  ": "runs of spaces",
    " ": "spaces",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    f"cp{page}" for page in (1251, 1253, 1255, 1256, 874, 932, 936, 949, 950, 1250, 1252)
]
_SPACED = {
    " ": re.compile(r'"([^"]*)"|([^ \t]+(?: [(\[][^)\]]{0,40}[)\]])?)'),
    "  ": re.compile(r'"([^"]*)"|([^ \t]+(?: [^ \t]+)*)'),
}
_RULE = re.compile(r"[-=_:+| ]{3,}|```\w*")  # ruled lines and Markdown's fences


def decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    """The text of a file, and a sentence on its encoding."""
    doubt = ""
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2000].count(0) > len(raw[:2000]) / 4:
        encoding = "utf-16-be" if raw[:2000:2].count(0) > raw[1:2000:2].count(0) else "utf-16-le"
    if encoding is None:
        try:
            raw.decode(encoding := "utf-8")
        except UnicodeDecodeError:
            _refuse_mixture(raw)
            encoding = _code_page(raw)
            doubt = " The file does not say so; if a label looks wrong, give encoding=."
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise DataError(
            f'encoding is {show(encoding)}. Give a name such as "utf-8" or "cp1252".'
        ) from None
    except ValueError:
        raise DataError(
            f"The file is not {encoding} text. Give its encoding=, or save it as CSV UTF-8."
        ) from None
    return text, f"Text encoded as {encoding}.{doubt}"


def _refuse_mixture(raw: bytes) -> None:
    """Mostly UTF-8 with a stray byte: any one encoding would garble some of the labels."""
    text = raw[:1_000_000].decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if stray and len(re.findall("[\x80-\ufffc]", text)) > 2 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        ask(
            f"The file is UTF-8, except for a character on line {line}. Retype that character.",
            answer("the labels do not matter", encoding="latin-1"),
        )


def _code_page(raw: bytes) -> str:
    """The likeliest Windows code page. Digits are the same in all, so only labels depend on it."""
    # Lone accents give a detector too little to go on; whole words in another script are enough.
    if word := re.search(rb"[\x80-\xff]{3}", raw):
        from charset_normalizer import from_bytes

        start = raw.rfind(b"\n", 0, word.start()) + 1
        lines = [line for line in raw[start : start + 50_000].splitlines() if not line.isascii()]
        if best := from_bytes(b"\n".join(lines[:100]), cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", raw) else "cp1252"


def tidy_lines(text: str) -> str:
    """Give every line the same ending, and refuse what is not text or is too long."""
    if "\x00" in text:  # the padding of fixed-width exports
        text = re.sub(r'(?<!\x00)\x00+(?=[,;\t\r\n"]|$)', "", text)
    if re.search(r"[\x00-\x08]", text):
        raise DataError("The file is not text or a workbook. Save the table as CSV or xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    within(text.count("\n"), MAX_ROWS + 50_000, "lines")
    within(sum(map(text.count, ",;\t|")), 2 * MAX_CELLS, "separators")
    return text


def text_sheet(text: str, delimiter: str | None, decimal: str | None) -> Sheet:
    """Split text into cells, finding the delimiter unless it is given."""
    text = normal(text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):  # Excel's own hint
        text = text[declared.end() - 1 :]
        delimiter = declared[1] if delimiter is None and declared[1] != '"' else delimiter
    if delimiter is None:
        delimiter = _find_delimiter(text, decimal)
    rows: list[Row] = []
    cells = 0
    for number, row in _split(text, delimiter):
        cells += len(row)
        if cells > MAX_CELLS or len(row) > MAX_COLUMNS:
            within(len(row), MAX_COLUMNS, "columns")
            within(cells, MAX_CELLS, "cells")
        rows.append((number, row))
    how = f"Cells separated by {DELIMITERS.get(delimiter, repr(delimiter))}."
    return Sheet(rows, delimiter=delimiter, notes=[how if delimiter else "One value on each line."])


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold something, numbered by their line."""
    rows = _spaced(text, delimiter) if delimiter in ("", " ", "  ") else _quoted(text, delimiter)
    for number, raw in rows:
        cells: list[Cell] = [cell.strip() for cell in raw]
        joined = "".join(raw).strip()
        if joined and not _RULE.fullmatch(joined):
            yield number, cells


def _spaced(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if len(line) > 100 * MAX_COLUMNS:
            within(len(line), 100 * MAX_COLUMNS, "characters on one line")
        if delimiter:
            yield number, [a or b for a, b in _SPACED[delimiter].findall(line)]
        else:
            yield number, [line[1:-1] if line[:1] == line[-1:] == '"' else line]


def _quoted(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and _swallows_rows(row, delimiter):
                raise csv.Error
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f'Row {number} has a quotation mark (") that is not closed on that row, or a cell too '
            "long to be data. Close the quotation or remove the mark."
        ) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really a stray quotation mark and the rows below it."""
    lines = (line.split(delimiter) for cell in row for line in cell.split("\n")[1:])
    return any(
        len(parts) >= max(len(row) - 1, 2) and any(words.is_value(p.strip()) for p in parts)
        for parts in lines
    )


def _find_delimiter(text: str, decimal: str | None) -> str:
    """The delimiter under which the top of the file looks most like a table; "" for none."""
    lines = re.finditer(r"[^\n]+", text)
    top = [line[0][:20_000] for _, line in zip(range(2 * SAMPLE), lines, strict=False)]
    sample = "\n".join(top)
    if re.match(r"(?i)x,c[,\n]", sample):  # SurPyval's names, too short for the vocabulary
        return ","
    scores = {}
    for delimiter in (*DELIMITERS, ""):
        if delimiter == "  " and not re.search(r"  |\t", sample):
            continue
        try:
            scores[delimiter] = _score(list(_split(sample, delimiter)), delimiter)
        except DataError:  # a stray quotation mark, which is reported once the delimiter is known
            scores[delimiter] = _score(list(_split(sample.replace('"', ""), delimiter)), delimiter)
    values = [line.strip() for line in top if words.is_value(line.strip())]
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if not scores[best][0]:
        return next((delimiter for delimiter in "\t;," if delimiter in sample), "")
    if best == "," and values and any(map(_is_one_header, top)):
        return ""
    if best not in (",", " ") or scores[best][1] > 0 or not values:
        return best
    # Without a header, 12,5 and 1 250 could each be one number or two.
    one_number = (
        r"\d[\d.'’ \u00a0]*,\d+\+?|\d{1,3}(,\d{3})+(\.\d+)?\+?|\d{1,3}( \d{3})+([.,]\d+)?\+?"
    )
    split = [line for line in values if best in line]
    if not split or not all(re.fullmatch(one_number, line) for line in split):
        return best
    if any(re.fullmatch(r"\d*\.(\d\d?|\d{4,}),\d+", line) for line in split):
        return best
    small = all(re.fullmatch(r"[\d.]+,[012]|\d+( \d+)+", line) for line in values)
    # "Oven A,Oven B" heads two columns, but "Life, hours" heads one.
    heads = [line.split(",") for line in top if not words.is_value(line.strip())][-1:]
    paired = any(len(h) == 2 and h[1].strip().lower() not in words.TIME_UNITS for h in heads)
    if (small or (paired and best == "," and split == values)) and decimal != best:
        joined = {"decimal": ","} if best == "," else {"delimiter": ""}
        ask(
            f"The line {values[0]!r} can be read in two ways, and no header says which.",
            answer("it is one number", **joined),
            answer("it is two columns", delimiter=best),
        )
    return ""


def _is_one_header(line: str) -> bool:
    """Whether a line such as "Life, hours" is a time and its unit, and not two columns."""
    name, _, unit = line.strip().lower().partition(", ")
    is_unit = unit in words.TIME_UNITS.keys() - {"d", "s"} or re.fullmatch(r"in [a-z ]+", unit)
    return name in words.HEADERS["time"] and bool(is_unit)


def _score(rows: list[Row], delimiter: str) -> tuple[bool, int, float]:
    """Whether there is a table at all, the headers known, and the share of cells understood."""
    header = find_header(rows)
    body = [cells for _, cells in rows[0 if header is None else header + 1 :]]
    data = [cells for cells in body if any(map(words.is_value, cells))]
    if not data or (delimiter and 2 * sum(len(cells) > 1 for cells in data) < len(data)):
        return False, 0, 0.0
    known = 0
    if header is not None:
        names = [name for name in rows[header][1] if name != "#" or not delimiter.isspace()]
        known = sum(words.kind_of(name) is not None for name in names)
        if not delimiter:  # a whole line such as "failure time" is one header, not two
            name = words.split_header(str(names[0]))[0]
            known *= 3 if name in words.HEADERS["time"] and "," not in str(names[0]) else 0
        elif len(names) < 2 or (delimiter.isspace() and len(names) > max(map(len, data))):
            known = known - 1 if delimiter == "\t" else -1
        if delimiter.isspace() and delimiter != "\t" and body[0] is not data[0]:
            known = min(known, 0)  # the words of a title, such as "Time to failure"
        elif delimiter in ("\t", ";") and known > 0:
            known += MAX_COLUMNS  # these two are never there by accident
    filled = [cell for cells in body for cell in cells if cell != ""]
    understood = sum(words.is_value(c) or str(c).lower() in words.STATES for c in filled)
    return True, known, understood / len(filled) + (delimiter in ("\t", ";"))
