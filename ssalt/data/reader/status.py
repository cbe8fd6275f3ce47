"""Which rows are failures."""

import re
from typing import Any

import numpy as np

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.sheet import Cell, as_text
from ssalt.data.reader.table import Column
from ssalt.data.reader.workbook import as_cell


def code(cell: Cell) -> str:
    """A status with its case, spacing and needless decimals removed."""
    text = as_text(cell).casefold()
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?(?:e\+?0+)?", text):
        return whole[1]
    return " ".join(re.sub(r"(?<=[a-z])[-_.]", " ", text).split())


def codes_in(column: Column) -> set[str]:
    return {code(cell) for cell in column.distinct()}


def given_codes(codes: Any) -> set[str]:
    if codes is None:
        return set()
    listed = codes if isinstance(codes, list | tuple | set | frozenset | np.ndarray) else [codes]
    return {code(as_cell(one)) for one in listed}


def read_status(
    column: Column, reverse: bool, sure: bool, failed: Any, survived: Any
) -> tuple[Array, str]:
    """True for each failure, and a phrase that says how the codes were taken.

    `reverse` is for a "censored" column, and `sure` says that the user chose the column's role.
    """
    codes = {cell: code(cell) for cell in dict.fromkeys(column.cells)}
    present = set(codes.values())
    fails, survives = given_codes(failed), given_codes(survived)
    if both := fails & survives:
        raise DataError(f"{show(min(both))} is in both failed= and survived=. Keep it in one.")
    if fails or survives:
        meaning = _told(column, present, fails, survives)
    else:
        meaning = _usual(column, present, reverse, sure)
    for cell, text in codes.items():
        if not text and text not in meaning and len(present) == 2:
            option = "failed" if present - {""} <= words.SURVIVED else "survived"
            column.refuse(cell, f"Fill it in, or give {option}='' if that is what empty means.")
        if text not in meaning:
            column.refuse(
                cell,
                "Give a status such as 1 or 0, F or S, failed or censored; or list your own "
                "codes in failed= and survived=.",
            )
    sides = {
        side: ", ".join(sorted(text or "empty" for text in present if meaning[text] == value))
        for side, value in (("failed", True), ("survived", False))
    }
    phrase = "; ".join(f"{texts} = {side}" for side, texts in sides.items() if texts)
    return np.array([meaning[codes[cell]] for cell in column.cells], bool), phrase


def _told(
    column: Column, present: set[str], fails: set[str], survives: set[str]
) -> dict[str, bool]:
    meaning = dict.fromkeys(fails, True) | dict.fromkeys(survives, False)
    rest = present - set(meaning) - words.MISSING
    same_side = words.FAILED - {"f"} if fails else words.FAILED - {"f"} | words.SURVIVED
    if not present & set(meaning) and len(rest) > 1:
        raise DataError(
            f"No row of {column.label} has {show(min(meaning))}; its codes are "
            f"{_list(present)}. Name one of them in failed=."
        )
    # One code left over must be the other state. Several might hide a slip of the keyboard.
    if len(rest) == 1 and not (fails and survives) and not rest & same_side:
        return meaning | dict.fromkeys(rest, not fails)
    return dict.fromkeys(words.FAILED, True) | dict.fromkeys(words.SURVIVED, False) | meaning


def _usual(column: Column, present: set[str], reverse: bool, sure: bool) -> dict[str, bool]:
    kind = words.kind_of(column.header)
    numbers = {text for text in present if re.fullmatch(r"-?\d{1,2}", text)}
    other = numbers - {"0", "1"}
    rare = sum(code(cell) in other for cell in column.cells) == 1 and {"0", "1"} <= numbers
    if other and not rare:  # a lone stray among 0 and 1 is a bad cell, and is named as one
        first = next(cell for cell in column.cells if code(cell) in other)
        choices = " or ".join(f"failed={text}" for text in sorted(numbers)[:3])
        counted = "removals" if reverse else "failures"
        raise DataError(
            f"{column.place(first)}. The codes there are {_list(present)}, and programs differ "
            f"on which means a failure. Say which: {choices}. If "
            f"they are causes or numbers of units, give columns={{'cause': {column.key!r}}} or "
            f"columns={{{counted!r}: {column.key!r}}}."
        )
    flags = present & (words.TRUE | words.FALSE)
    # The header may carry its own key, as in "status (1 = censored)".
    key, noted = _key(column.header), _key(column.remarks)
    if key:
        reverse = key[1]
    elif noted and noted[1] != reverse and numbers and not sure:
        raise DataError(
            f"A note beside the table says {noted[0]!r}, which is not the usual sense of "
            f"{column.label}. Say which code is a failure: failed=0 or failed=1."
        )
    elif flags and not sure and kind in ("censor", None):
        raise DataError(
            f"The codes in {column.label} are {_list(present)}, and its name does not show which "
            f"means a failure. Say which: {' or '.join(f'failed={f!r}' for f in sorted(flags))}."
        )
    meaning = dict.fromkeys(words.FAILED, True) | dict.fromkeys(words.SURVIVED, False)
    meaning |= dict.fromkeys(words.TRUE, not reverse) | dict.fromkeys(words.FALSE, reverse)
    if kind in ("failed", "censored") and present - {"x", "✓", "✔"} == {""} and len(present) > 1:
        return {text: bool(text) != reverse for text in present}  # a column of ticks
    if "t" in present:
        if present & words.SURVIVED:
            del meaning["t"]  # perhaps "terminated"
        else:
            meaning["f"] = reverse  # beside T, an F is false
    elif present == {"f"} and kind == "failed":
        raise DataError(
            f"Every row of {column.label} has F, which could be failed or false. "
            'Give failed="F" or survived="F".'
        )
    return meaning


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
