"""What a workbook's XML says and its values do not.

The libraries report a merged cell, or a formula with no value, as empty, and an empty cell in a
column of ticks is a failure. They also pass over comments, hidden rows, and text in a format.
"""

import posixpath
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from operator import eq, ge, gt, le, lt, ne
from xml.etree import ElementTree

from ssalt.data.reader.sheet import MAX_CELLS, MAX_COLUMNS, Sheet, Shown, within

_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c (?P<about>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_STYLED = re.compile(rb'<(?:\w+:)?c [^<>]*?\bs="(\d+)"[^<>]*>')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_COMPARE = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = f"{_OFFICE}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Marks:
    """As in a Sheet. `errors`, such as #N/A, and number `formats` hold column, row and text."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)
    errors: list[tuple[int, int, str]] = field(default_factory=list)
    formats: list[tuple[int, int, str]] = field(default_factory=list)
    hidden: list[tuple[int, int]] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)

    def comment(self, row: int, text: str) -> None:
        self.comments[row] = " ".join(f"{self.comments.get(row, '')} {text}".split())[:200]

    def apply(self, sheet: Sheet) -> None:
        sheet.merged, sheet.unsaved = self.merged, self.unsaved
        sheet.hidden, sheet.comments = self.hidden, self.comments
        rows = dict(sheet.rows) if self.formats else {}
        for column, row, style in self.formats:
            for value in rows.get(row, [])[column - 1 : column]:
                if isinstance(value, float) and (mark := text_in_format(style, value)):
                    rows[row][column - 1] = shown = Shown(value)
                    shown.mark = mark
        if self.errors:
            rows = dict(sheet.rows)
            for column, row, text in self.errors:
                cells = rows.setdefault(row, [])
                cells += [""] * (column - len(cells))
                cells[column - 1] = text
            sheet.rows = sorted(rows.items())


def text_in_format(style: str, value: float) -> str:
    """The text that a number format shows beside a value above zero.

    >>> text_in_format('0"+"', 600), text_in_format('[>=600]0"+";0', 310)
    ('+', '')
    """
    for section in style[:255].split(";"):
        test = _CONDITION.search(section)
        if not test or _COMPARE[test[1]](value, float(test[2])):
            # Colours, padding, an exponent's sign and a leading plus sign are not marks.
            parts = re.findall(r'"([^"]*)"|\\(.)|\[.*?\]|[_*].|[eE]\+|([+>])', section.lstrip("+"))
            return "".join(map("".join, parts)).strip()
    return ""


def has_text(style: str) -> bool:
    return any(mark in style for mark in '"\\+>')


def _styles_with_text(archive: zipfile.ZipFile, path: str) -> dict[bytes, str]:
    root = ElementTree.fromstring(archive.read(path))
    codes = {
        f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(xf.get("numFmtId"), "") for xf in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: code for i, code in enumerate(used) if has_text(code)}


def _read_comments(archive: zipfile.ZipFile, sheet: str, marks: Marks) -> None:
    with suppress(KeyError):  # most sheets refer to no other part
        for kind, path in _links(archive, sheet).values():
            if kind == "comments":
                for note in ElementTree.fromstring(archive.read(path)).iterfind(".//{*}comment"):
                    if row := re.search(r"\d+", note.get("ref", "")):
                        marks.comment(int(row[0]), "".join(note.itertext()))


def of_xlsx(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet, by name."""
    ((_, main),) = [link for link in _links(archive, "").values() if link[0] == "officeDocument"]
    book, links = archive.read(main), _links(archive, main)
    # Some programs store 0 for every formula, and ask the spreadsheet to work them out on opening.
    postponed = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))
    found, styles = {}, {}
    for kind, path in links.values():
        if kind == "styles" and path in archive.namelist():
            styles = _styles_with_text(archive, path)
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        xml = archive.read(links[link][1]) if link in links else b""
        marks = found[sheet.attrib["name"]] = Marks()
        marks.merged = [(_number(c), int(top), int(end)) for c, top, end in _MERGE.findall(xml)]
        marks.hidden = [(int(row), int(row)) for row in _HIDDEN.findall(xml)]
        if link in links:
            _read_comments(archive, links[link][1], marks)
        for cell in _STYLED.finditer(xml) if styles else ():
            if cell[1] in styles and (at := _ADDRESS.search(cell[0])):
                marks.formats.append((_number(at[1]), int(at[2]), styles[cell[1]]))
        formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
        zeros = postponed and all(value in (b"", b"0") for _, value in formulas)
        for about, value in formulas:
            empty = not value and b't="str"' not in about  # a formula may rightly give ""
            if (zeros or empty) and (address := _ADDRESS.search(about)):
                marks.unsaved.append((_number(address[1]), int(address[2])))
    return found


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part to which this one refers."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


def _number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def of_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet, by name. A few bytes can repeat a cell, so the size is checked."""
    found: dict[str, Marks] = {}
    marks, row, width, cells = Marks(), 1, 0, 0
    area = 0
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                repeats = _times(element, "rows-repeated")
                if filled := _scan_row(element, row, marks):
                    width = max(width, filled)
                    within(cells + (area := width * (row + repeats - 1)), MAX_CELLS, "cells")
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    marks.hidden.append((row, row + repeats - 1))
                row += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found[element.attrib[f"{_TABLE}name"]] = marks
                marks, row, width, cells, area = Marks(), 1, 0, cells + area, 0
    return found


def _times(element: ElementTree.Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _scan_row(element: ElementTree.Element, row: int, marks: Marks) -> int:
    """Record a row's marks, and return the position of its last cell that holds anything."""
    column, filled = 1, 0
    for cell in element:
        repeats, typed = _times(cell, "columns-repeated"), _VALUE_TYPE in cell.attrib
        formula = f"{_TABLE}formula" in cell.attrib
        if typed or formula or len(cell):
            within(filled := column + repeats - 1, MAX_COLUMNS, "columns")
        if (spanned := _times(cell, "rows-spanned")) > 1:
            marks.merged.append((column, row, row + spanned - 1))
        for note in cell.iterfind(f"{_OFFICE}annotation/{{*}}p"):
            marks.comment(row, "".join(note.itertext()))
        if cell.get(_VALUE_TYPE) == "float" and (shown := cell.find("{*}p")) is not None:
            # An ods file keeps each number as it was shown.
            mark = re.sub(r"[-−]?\d[\d.,'\s]*([eE][-+]?\d+)?", "", "".join(shown.itertext()))
            if mark.strip():
                marks.formats += [(column + k, row, f'0"{mark}"') for k in range(repeats)]
        if cell.get(_CALC_TYPE) == "error":
            marks.errors.append((column, row, "".join(cell.itertext())))
        elif formula and not typed and not len(cell):
            marks.unsaved.append((column, row))
        column += repeats
    return filled
