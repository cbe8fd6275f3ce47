"""Tables stacked one beneath another, each under a title or a repeat of the header."""

import re
from bisect import bisect
from collections.abc import Collection
from itertools import pairwise

from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.hints import is_physical
from ssalt.data.reader.sheet import Cell, Row, as_text

_QUANTITY = re.compile(r"(?<![\d.,])(-?\d+(?:[.,]\d+)?) ?([°º]? ?[^\W\d_]{1,7}|%)?")


def _text(cells: list[Cell]) -> str:
    return " ".join(as_text(cell) for cell in cells if cell != "")[:200].lstrip("# ")


def _first_word(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]{2,}", text.casefold())[:1]


def _quantities(text: str) -> list[str]:
    """The stresses in a title, such as 85 °C."""
    return [f"{n} {unit.strip()}" for n, unit in _QUANTITY.findall(text) if is_physical(unit)]


def stresses_in(titles: list[str]) -> list[str] | None:
    """The stress that each title names, if just one quantity changes from title to title."""
    found = [_quantities(title) for title in titles]
    if not all(found):  # as in "Temperature: 85"; but 1, 2, 3 only number the blocks
        found = [[n for n, _ in _QUANTITY.findall(title)] for title in titles]
        if found == [[str(i + 1)] for i in range(len(titles))]:
            return None
    if len({len(one) for one in found}) > 1:
        return None
    varied = [list(place) for place in zip(*found, strict=True) if len(set(place)) > 1]
    return varied[0] if len(varied) == 1 else None


def title_rows(rows: list[Row], headers: Collection[list[str]], above: list[Row]) -> set[int]:
    """The rows among the data that are plainly titles. `above` stands above the header."""
    found, stressed = set(), set()
    for (number, cells), (_, below) in pairwise(rows):
        if cells.count("") != len(cells) - 1 or str(cells[0]).replace(".", "").isdigit():
            continue
        place, text = next((j, cell) for j, cell in enumerate(cells) if cell != "")
        if not isinstance(text, str):
            continue
        # 600 C may be a censored time, and 12k a number of cycles.
        named = _quantities(text) and not re.fullmatch(r"[\d.,]+ ?[CFKk]", text)
        if below in headers and above and (named or not words.is_value(text)):
            found.add(number)
        elif named and not _quantities(_text(below[place : place + 1])):
            stressed.add(number)
    opened = any(_quantities(_text(cells)) for _, cells in above) or (
        bool(stressed) and min(stressed) == rows[0][0]
    )
    return found | stressed if opened else found


def block_names(every: list[Row], data: list[int], names: list[str]) -> list[Cell]:
    """For each row of data, the name of its block.

    `every` holds all the rows of the sheet. With only one block, there are no names.
    """
    taken = set(data)
    gaps: dict[int, list[list[Cell]]] = {}
    for number, cells in every:
        if number not in taken and number < data[-1]:
            gaps.setdefault(bisect(data, number), []).append(cells)
    bare = [re.sub(r" \([^()]*\)$", "", name) for name in names]

    def titles(rows: list[list[Cell]]) -> list[str]:
        return [_text(cells) for cells in rows if cells not in (names, bare)]

    opening = titles(gaps.pop(0, []))
    first_words = [word for title in opening if (word := _first_word(title))]
    starts: dict[int, str] = {}
    for index, rows in gaps.items():
        own = [
            title
            for title, cells in ((_text(cells), cells) for cells in rows)
            if cells not in (names, bare)
            and sum(map(words.is_value, cells)) < 2
            and (_first_word(title) in first_words or _quantities(title))
            and not any(str(cell).lower() in words.FAILED | words.SURVIVED for cell in cells)
        ]
        if own or len(titles(rows)) < len(rows):
            starts[index] = " ".join(own or titles(rows)[-1:])
    if not starts:
        return []
    later = [_first_word(title) for title in starts.values() if title]
    alike = [title for title in opening if _first_word(title) in later] or [
        title for title in opening or [_text([*names])] if _quantities(title)
    ]
    labels = [" ".join(alike or opening[-1:]), *starts.values()]
    if any(labels[1:]) and len(set(labels)) > 1:
        labels = stresses_in(labels) or [label or "untitled" for label in labels]
    else:
        labels = [f"block {i + 1}" for i in range(len(labels))]
    edges = list(starts)
    return [labels[bisect(edges, i)] for i in range(len(data))]
