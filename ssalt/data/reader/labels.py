"""The names of causes and groups."""

import re
from typing import Any

import numpy as np

from ssalt._types import Array
from ssalt.data.reader.column import Column
from ssalt.data.reader.sheet import Cell, as_text


def label_of(cell: Cell) -> int | str:
    """A cause or group: a whole number if it is written as one, otherwise its text."""
    text = as_text(cell)
    whole = re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(?:[.,]0)?", text)
    return int(whole[1]) if whole else text


def read_labels(column: Column, notes: list[str]) -> Array:
    """A column's labels, with None where empty. "Seal" and "seal" are one label."""
    spellings: dict[str, int | str] = {}
    labels: dict[Cell, Any] = {}
    for cell in column.distinct():
        label = label_of(cell)
        labels[cell] = spellings.setdefault(str(label).casefold(), label)
        if labels[cell] != label and len(notes) < 30:
            notes.append(f"In {column.label}, {label!r} was taken as {labels[cell]!r}.")
    return np.array([labels.get(cell) for cell in column.cells], object)
