"""What a status column says became of each row's units."""

import re
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NoReturn

import numpy as np

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.questions import Answer, Question, answer, ask, question, use_as
from ssalt.data.reader.sheet import Cell, as_text
from ssalt.data.reader.typed import as_cell


class State(IntEnum):
    SURVIVED = 0  # right-censored
    FAILED = 1
    FAILED_BEFORE = 2  # left-censored
    FAILED_WITHIN = 3  # interval-censored


_PHRASES = {
    State.FAILED: "failed",
    State.FAILED_BEFORE: "failed at some time before",
    State.FAILED_WITHIN: "failed within the interval",
    State.SURVIVED: "survived",
}
# Each option of read_data that lists codes, the state that it gives them, and that in words.
_OPTIONS = {
    "failed": (State.FAILED, "a failure"),
    "survived": (State.SURVIVED, "a survivor"),
    "failed_before": (State.FAILED_BEFORE, "a unit found already failed, with no earlier look"),
}
_WORDS = dict.fromkeys(words.FAILED, State.FAILED) | dict.fromkeys(words.SURVIVED, State.SURVIVED)
_SIDES = (
    dict.fromkeys(words.LEFT, State.FAILED_BEFORE)
    | dict.fromkeys(words.INTERVAL, State.FAILED_WITHIN)
    | dict.fromkeys(words.RIGHT, State.SURVIVED)
)
NO_MARK = "no mark"  # the status of a bare time, where others have one typed after them
SURPYVAL = {"failed": [0, 2], "survived": [1], "failed_before": [-1]}
R_INTERVALS = {"failed": [1, 3], "survived": [0], "failed_before": [2]}


def code(cell: Cell) -> str:
    """A status with its case, spacing and needless decimals removed."""
    text = as_text(cell).casefold().replace("−", "-")
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?(?:e\+?0+)?", text):
        return whole[1]
    return " ".join(re.sub(r"(?<=[a-z])[-_.]", " ", text).split())


def codes_in(column: Column) -> set[str]:
    return {code(cell) for cell in column.distinct()}


def _as_list(codes: Any) -> list[Any]:
    if isinstance(codes, list | tuple | set | frozenset | np.ndarray):
        return list(codes)
    return [] if codes is None else [codes]


def given_codes(codes: Any) -> set[str]:
    return {code(as_cell(one)) for one in _as_list(codes)}


@dataclass(frozen=True)
class Codes:
    """The codes that the user listed for each state."""

    failed: Any = None
    survived: Any = None
    failed_before: Any = None

    def meaning(self) -> dict[str, State]:
        owners: dict[str, str] = {}
        for option in _OPTIONS:
            for text in given_codes(getattr(self, option)):
                if owners.setdefault(text, option) != option:
                    raise DataError(
                        f"{show(text)} is in both {owners[text]}= and {option}=. Keep it in one."
                    )
        return {text: _OPTIONS[option][0] for text, option in owners.items()}

    def answers_for(self, cell: Cell) -> list[Answer]:
        """Each thing that one more code could mean."""
        name = "an empty cell" if cell == "" else show(cell)
        return [
            answer(
                f"{name} is {case}", **{option: [*_as_list(getattr(self, option)), _typed(cell)]}
            )
            for option, (_, case) in _OPTIONS.items()
        ]


def _typed(cell: Cell) -> str | int:
    """A code as the user would type it."""
    return int(code(cell)) if re.fullmatch(r"-?\d{1,9}", code(cell)) else as_text(cell)


def names_sides(codes: set[str]) -> bool:
    """Whether codes such as Left, Interval and Right name kinds of censoring.

    Alone, "left" may have left the test, and L may be a leak.
    """
    sides = {_SIDES[text] for text in codes & set(_SIDES)}
    spelt_out = any(len(text) > len("left") for text in codes & set(_SIDES))
    return spelt_out or len(sides) > 1


def read_status(column: Column, reverse: bool, sure: bool, told: Codes) -> tuple[Array, str]:
    """The State of each row, and a phrase that says how the codes were taken.

    `reverse` is for a "censored" column, and `sure` says that the user chose the column's role.
    """
    codes = {cell: code(cell) for cell in dict.fromkeys(column.cells)}
    present = set(codes.values())
    listed = told.meaning()
    meaning = _told(column, present, listed) if listed else _usual(column, present, reverse, sure)
    if unknown := [cell for cell, text in codes.items() if text not in meaning]:
        _ask_meaning(column, unknown, present, told, sure)
    groups = {
        state: sorted(t or "empty" for t in present if meaning[t] == state) for state in State
    }
    phrases = (f"{', '.join(groups[s])} = {said}" for s, said in _PHRASES.items() if groups[s])
    return np.array([meaning[codes[cell]] for cell in column.cells], np.int8), "; ".join(phrases)


def _ask_meaning(
    column: Column, unknown: list[Cell], present: set[str], told: Codes, sure: bool
) -> NoReturn:
    cell = min(unknown, key=lambda one: not str(one).startswith("#"))
    if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", str(cell)):
        column.refuse(cell, "That is a formula's error. Correct it in the spreadsheet.")
    if cell == NO_MARK and (marked := [c for c in column.cells if c != NO_MARK]):
        ask(
            f"Row {column.rows[column.cells.index(marked[0])]}{column.where}, {column.label}, has "
            f"{show(marked[0])} after its time, but other times have no mark.",
            *(
                answer(f"a time with no mark is {case}", **{option: [*_as_list(codes), NO_MARK]})
                for option, (_, case) in _OPTIONS.items()
                for codes in [getattr(told, option)]
            ),
        )
    strange = {code(one) for one in unknown} == present
    if strange and len(present) == 2 and "" not in present:
        answers = _either_way(column)
    elif strange and not column.distinct() and "*" not in present:
        answers = [use_as("status", None, "every unit failed")]
    else:
        answers = told.answers_for(cell)
    if strange and not sure and column.distinct():
        answers.append(use_as("cause", column.key, "the column names causes of failure"))
        role = "stress" if all(map(words.is_value, column.distinct())) else "group"
        answers.append(use_as(role, column.key, f"it gives each unit's {role}"))
    remedy = "That is not a status such as 1 or 0, F or S, failed or censored."
    column.refuse(cell, "Fill it in, or say what it means." if cell == "" else remedy, *answers)


def _either_way(column: Column) -> list[Answer]:
    """With two codes, naming the failure settles both."""
    pair = list({code(cell): _typed(cell) for cell in column.cells if cell != ""}.values())[:2]
    return [
        answer(f"{show(one)} is {_OPTIONS[option][1]}, and the other a survivor", **{option: one})
        for option in ("failed", "failed_before")
        for one in pair
        if option == "failed" or isinstance(one, str) or one < 0
    ]


def _told(column: Column, present: set[str], listed: dict[str, State]) -> dict[str, State]:
    rest = present - set(listed) - words.MISSING
    rest |= present & {"*"}  # elsewhere a missing value, but here a mark
    rest -= set(listed)
    if not present & set(listed) and len(rest) > 1:
        raise DataError(
            f"No row of {column.label} has {show(min(listed))}; its codes are "
            f"{_list(present)}. Name one of them in failed=."
        )
    sides = _SIDES if names_sides(present) else {}
    if any(listed.get(text) for text in words.RIGHT):  # then these are sides of the unit
        sides = {}
    # To call "Left" a failure is true, but must not make its time exact.
    listed = {t: sides.get(t, s) if s == State.FAILED else s for t, s in listed.items()}
    fails, survives = any(listed.values()), State.SURVIVED in listed.values()
    same_side = {*words.FAILED - {"f"}, *(text for text in sides if sides[text])}
    same_side |= set() if fails else words.SURVIVED | set(sides)
    # One code left over must be the other state. Several might hide a slip of the keyboard.
    if len(rest) == 1 and not (fails and survives) and not rest & same_side:
        return listed | dict.fromkeys(rest, State(not fails))
    return _WORDS | sides | listed


def _usual(column: Column, present: set[str], reverse: bool, sure: bool) -> dict[str, State]:
    kind = words.kind_of(column.header)
    numbers = {text for text in present if re.fullmatch(r"-?\d{1,9}", text)}
    other = numbers - {"0", "1"}
    rare = sum(code(cell) in other for cell in column.cells) == 1 if other else False
    # A lone stray among 0 and 1 is a bad cell, and is named as one.
    if other and not (rare and {"0", "1"} <= numbers and other != {"-1"}):
        _ask_numbers(column, numbers, reverse)
    flags = present & (words.TRUE | words.FALSE)
    # The header may carry its own key, as in "status (1 = censored)".
    key, noted = _key(column.header), _key(column.remarks)
    if key:
        reverse = key[1]
    elif noted and noted[1] != reverse and numbers and not sure:
        ask(
            f"A note beside the table says {noted[0]!r}, which is not the usual sense of "
            f"{column.label}.",
            *(answer(f"{one} is a failure", failed=one) for one in (0, 1)),
        )
    elif flags and not sure and kind in ("censor", None):
        flags |= present & {"f"}
        others = [answer("no unit failed", survived=_typed(min(flags)))] * (len(present) == 1)
        others += [answer("it is not a status", ignore=[column.key])] * (kind is None)
        ask(
            f"The codes in {column.label} are {_list(present)}, and its name does not show which "
            "means a failure.",
            *(answer(f"{show(_typed(f))} is a failure", failed=_typed(f)) for f in sorted(flags)),
            *others,
        )
    meaning = _WORDS | (_SIDES if names_sides(present) else {})
    meaning |= dict.fromkeys(words.TRUE, State(not reverse))
    meaning |= dict.fromkeys(words.FALSE, State(reverse))
    if kind in ("failed", "censored") and present - words.TICKS == {""} and len(present) > 1:
        return {text: State(bool(text) != reverse) for text in present}  # a column of ticks
    if "t" in present:
        if present & words.SURVIVED:
            del meaning["t"]  # perhaps "terminated"
        else:
            meaning["f"] = State(reverse)  # beside T, an F is false
    elif present == {"f"} and kind == "failed":
        ask(
            f"Every row of {column.label} has F.",
            answer("it stands for failed", failed="F"),
            answer("it stands for false", survived="F"),
        )
    return meaning


def _ask_numbers(column: Column, numbers: set[str], reverse: bool) -> NoReturn:
    """Beyond 0 and 1, programs differ on what a number means."""
    answers = []
    if len(numbers) <= 2:
        answers += _either_way(column)
    if "-1" in numbers and numbers <= {"-1", "0", "1", "2"}:
        case = "0 is a failure, 1 a survivor and -1 a unit found already failed, as in SurPyval"
        answers.append(answer(case, **SURPYVAL))
    if len(numbers) > 2 and numbers <= {"0", "1", "2", "3"}:
        answers.append(answer("they are the codes of R's interval data", **R_INTERVALS))
    if not any(text.startswith("-") for text in numbers):
        if reverse:
            answers.append(use_as("removals", column.key, "they count survivors that left then"))
            answers.append(use_as("remaining", column.key, "they count the units still on test"))
        else:
            answers.append(use_as("failures", column.key, "they count failures"))
        answers.append(use_as("cause", column.key, "they are causes of failure, with 0 for none"))
    first = next(cell for cell in column.cells if code(cell) in numbers - {"0", "1"})
    ask(
        f"{column.place(first)}. The codes there are {_list(numbers)}, and programs differ on what "
        "they mean. List them in failed= and survived=, or choose.",
        *answers,
    )


def reversal(column: Column, failed: Array, time: Array) -> list[Question]:
    """Some authors head a column "censored" and write 1 for a failure. The rows may show it."""
    codes = codes_in(column)
    if not codes or not codes <= words.TRUE | words.FALSE or failed.all():
        return []
    survivor = _typed(column.cells[int(np.argmin(failed))])
    if not failed.any():
        doubt = (
            f"Every row of {column.label} was read as a survivor, so there is no failure at all."
        )
    elif failed.sum() > 1 and (time[failed] == time.max()).all() and len(set(time[~failed])) > 2:
        doubt = (
            f"As {column.label} was read, every failure came at the very end, and the survivors "
            "left one by one before it. That is what a status read backwards looks like."
        )
    else:
        return []
    right = answer(f"{show(survivor)} is indeed a survivor", survived=survivor)
    return [question(doubt, right, answer(f"{show(survivor)} is a failure", failed=survivor))]


def _key(text: str) -> tuple[str, bool] | None:
    """A phrase such as "0 = failed" or "censored = 1", and whether it makes 1 a survivor."""
    number, word = r"(?<![\w.])(?P<n>[01])(?![.,]?\d)", r"(?P<w>(?:not |no |still )?[a-z]+)"
    for pattern in rf"{number}\s*[=:]\s*(?:right.)?{word}", rf"\b{word}\s*=\s*{number}":
        for found in re.finditer(pattern, text.lower()):
            if found["w"] in words.FAILED | words.SURVIVED:
                return found[0], (found["n"] == "1") == (found["w"] in words.SURVIVED)
    return None


def _list(codes: set[str]) -> str:
    return ", ".join(show(text) for text in sorted(codes)[:6]) + ", ..." * (len(codes) > 6)
