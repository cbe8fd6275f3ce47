"""The `check` of a notebook. It carries its own answers, so it fits that notebook for good."""

from __future__ import annotations

import base64
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import Any

import numpy as np

from ssalt_widgets._exercises.answer import RIGHT, Answer

_FORMAT = 1
# A sign and a colour for right, for wrong and for not yet answered.
_LOOKS = {True: ("✓", "#2e8540"), False: ("✗", "#d9730d"), None: ("○", "#8a8a8a")}


def pack(exercises: Mapping[str, Sequence[Answer]]) -> str:
    """Write the answers so that none is read by accident. This is no secret code."""
    listed = {label: [a.to_json() for a in answers] for label, answers in exercises.items()}
    text = json.dumps({"format": _FORMAT, "exercises": listed})
    return base64.b64encode(zlib.compress(text.encode())).decode()


@dataclass(frozen=True)
class Line:
    """The reply to one answer. `is_right` is None while there is no answer."""

    subject: str
    reply: str
    is_right: bool | None


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` says. It is true when every answer is right."""

    exercise: str
    lines: tuple[Line, ...]

    def __bool__(self) -> bool:
        return all(line.is_right for line in self.lines)

    def __repr__(self) -> str:
        rows = (f"{_LOOKS[line.is_right][0]} {line.subject}: {line.reply}" for line in self.lines)
        return "\n".join([self._heading, *rows])

    def _repr_html_(self) -> str:
        rows = []
        for line in self.lines:
            sign, colour = _LOOKS[line.is_right]
            rows.append(
                f'<div style="border-left: 4px solid {colour}; margin: 4px 0; padding: 2px 10px">'
                f"{sign} {escape(line.subject)}: <strong>{escape(line.reply)}</strong></div>"
            )
        return f'<div class="ssalt-feedback">{escape(self._heading)}{"".join(rows)}</div>'

    @property
    def _heading(self) -> str:
        if all(line.is_right is None for line in self.lines):
            return f"Exercise {self.exercise}: put your work in place of each ... and run the cell."
        right = sum(bool(line.is_right) for line in self.lines)
        return f"Exercise {self.exercise}: {right} of {len(self.lines)} right."


class Checker:
    """Says whether the answers to a chapter's exercises are right, and names the usual mistakes.

    Each notebook makes one, called `check`, in a folded cell above its exercises. Call it with
    the exercise's number and your answers, as in `check("1.2", b10=230)`. The reply shows itself
    below the cell, and is true when every answer is right.

    Parameters
    ----------
    packed : str
        The chapter's answers, as its notebook holds them.

    Examples
    --------
    Here `packed` is made on the spot, for one exercise whose answer is 230 hours.

    >>> from ssalt_widgets._exercises.answer import make_answer
    >>> slips = {"This counts the survivors as failures.": 150.0}
    >>> packed = pack({"1.2": [make_answer("b10", "B10 life", 230.0, mistakes=slips)]})
    >>> check = Checker(packed)
    >>> check("1.2", b10=150.4)
    Exercise 1.2: 0 of 1 right.
    ✗ B10 life (b10 = 150.4): This counts the survivors as failures.
    """

    def __init__(self, packed: str) -> None:
        try:
            key = json.loads(zlib.decompress(base64.b64decode(packed)))
        except (ValueError, zlib.error):
            raise ValueError(
                "The packed answers are damaged. Copy this cell from a fresh copy of the notebook."
            ) from None
        if key["format"] > _FORMAT:
            raise ValueError("This notebook was written by a newer ssalt; upgrade ssalt.")
        self._exercises = {
            label: [Answer.from_json(text) for text in texts]
            for label, texts in key["exercises"].items()
        }

    def __call__(self, exercise: str | float, /, *unnamed: Any, **given: Any) -> Feedback:
        label = str(exercise)
        if label not in self._exercises:
            raise ValueError(
                f"There is no check for exercise {exercise!r} in this notebook. "
                f"Give one of {', '.join(map(repr, self._exercises))} first."
            )
        answers = self._exercises[label]
        names = [answer.name for answer in answers]
        if strays := [*map(repr, unnamed), *(name for name in given if name not in names)]:
            call = ", ".join([f'"{label}"', *(f"{name}=..." for name in names)])
            raise ValueError(f"Exercise {label} has no answer {strays[0]}. Write check({call}).")
        return Feedback(label, tuple(_judge(answer, given.get(answer.name)) for answer in answers))


def _judge(answer: Answer, given: Any) -> Line:
    subject = f"{answer.label} ({answer.name})"
    if given is None or given is ...:
        return Line(subject, "Not answered yet.", None)
    items = np.ravel(np.asarray(given, dtype=object))
    if items.size != 1:
        return Line(subject, f"This holds {items.size} values. Give one number.", False)
    if isinstance(items[0], bool) or not isinstance(items[0], Real):
        kind = "text" if isinstance(items[0], str) else f"of type {type(items[0]).__name__}"
        return Line(subject, f"This is {kind}. Give one number.", False)
    number = float(items[0])
    if math.isnan(number):
        return Line(subject, "This is nan. Look for a step that has no defined result.", False)
    reply = answer.reply(number)
    return Line(f"{answer.label} ({answer.name} = {number:.6g})", reply, reply == RIGHT)
