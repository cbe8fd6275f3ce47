"""What a workbook's XML says and its values do not: merged cells, and formulas with no value.

The libraries report both as empty cells, and an empty cell in a column of ticks is a failure.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from ssalt.data.reader.sheet import MAX_CELLS, MAX_COLUMNS, Sheet, within

_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c (?P<about>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Marks:
    """`merged` and `unsaved` are a Sheet's. `errors` holds column, row and text, as in #N/A."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)
    errors: list[tuple[int, int, str]] = field(default_factory=list)

    def apply(self, sheet: Sheet) -> None:
        sheet.merged, sheet.unsaved = self.merged, self.unsaved
        if self.errors:
            rows = dict(sheet.rows)
            for column, row, text in self.errors:
                cells = rows.setdefault(row, [])
                cells += [""] * (column - len(cells))
                cells[column - 1] = text
            sheet.rows = sorted(rows.items())


def of_xlsx(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet, by name."""
    ((_, main),) = [link for link in _links(archive, "").values() if link[0] == "officeDocument"]
    book, links = archive.read(main), _links(archive, main)
    # Some programs store 0 for every formula, and ask the spreadsheet to work them out on opening.
    postponed = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))
    found = {}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        xml = archive.read(links[link][1]) if link in links else b""
        marks = found[sheet.attrib["name"]] = Marks()
        marks.merged = [(_number(c), int(top), int(end)) for c, top, end in _MERGE.findall(xml)]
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
        if cell.get(_CALC_TYPE) == "error":
            marks.errors.append((column, row, "".join(cell.itertext())))
        elif formula and not typed and not len(cell):
            marks.unsaved.append((column, row))
        column += repeats
    return filled
