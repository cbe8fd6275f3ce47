"""The numbers in a notebook that are not recorded answers. One may be what a blank is missing."""

import re
from collections import defaultdict
from collections.abc import Collection

from ssalt_course.homework import recording
from ssalt_course.marking import printed
from ssalt_course.marking.saved import Cell

_NUMBER = re.compile(rf"(?<![\w.]){printed.NUMBER}")
_HEADING = re.compile(r"(?m)^#+ Question \d\b")


def numbers_in(text: str) -> set[float]:
    """The numbers in a text, but not the digits of a name such as B10."""
    return {printed.number(found) for found in _NUMBER.findall(text)}


def leftovers(cells: list[Cell], answers: Collection[str]) -> dict[int, set[float]]:
    """By question, the numbers in its text, code and outputs. Those of its wording are included."""
    # A line that sets an answer is accounted for, though a comment on it is not.
    setting = re.compile(rf"(?m)^(?:(?:{'|'.join(answers)})[ ,]*)+=[^#\n]*")
    found: dict[int, set[float]] = defaultdict(set)
    for cell in cells:
        if not cell.is_code:
            found[cell.question] |= numbers_in(_HEADING.sub("", cell.source))
        elif not _was_handed_out(cell):
            shown = cell.printed, cell.result, recording.LINE.sub("", cell.displayed)
            found[cell.question] |= numbers_in("\n".join([setting.sub("", cell.source), *shown]))
    return dict(found)


def _was_handed_out(cell: Cell) -> bool:
    above = not cell.question and ("LifeData(" in cell.source or recording.is_tools(cell.source))
    return above or cell.source.strip() == recording.LAST_CELL
