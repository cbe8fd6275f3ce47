"""An axis of a plot: its range, its label and its ticks."""

from __future__ import annotations

import math
import re
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatter,
    LogitFormatter,
    MaxNLocator,
    ScalarFormatter,
)

from ssalt_widgets._drawing.lettering import RAISED, words
from ssalt_widgets._drawing.marks import GRID


def positions(axis: Axis, values: Any) -> np.ndarray:
    """Return where the values fall along the axis."""
    with np.errstate(all="ignore"):
        scaled = axis.get_transform().transform(np.array([*axis.get_view_interval(), *values]))
    return np.asarray(GRID * (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0]))


class Rulers:
    """Reads axes, and remembers their ticks, which are slow to find and seldom change."""

    def __init__(self) -> None:
        self._known: dict[Axis, tuple[Any, dict[str, Any]]] = {}

    def read(self, axis: Axis) -> dict[str, Any]:
        """Return what the script needs to draw the axis, and to read values off it."""
        ends = [float(end) for end in axis.get_view_interval()]
        formatter = axis.get_major_formatter()
        state = ends, axis.get_major_locator(), formatter, axis.get_visible()
        # Someone's own function may give other labels each time. set_ticks() makes a partial.
        fickle = isinstance(formatter, FuncFormatter) and not isinstance(formatter.func, partial)
        if fickle or axis not in self._known or self._known[axis][0] != state:
            self._known[axis] = state, _numbering(axis)
        first = axis.majorTicks[0]
        return self._known[axis][1] | {
            "scale": axis.get_scale(),
            "ends": ends,
            "label": words(axis.label) if axis.label.get_visible() else "",
            # Panels that share an axis number only one of them.
            "bare": not (first.label1.get_visible() or first.label2.get_visible()),
            "grid": first.gridline.get_visible(),
        }


def _numbering(axis: Axis) -> dict[str, Any]:
    values, labels = _ticks(axis) if axis.get_visible() else ([], [])
    ticks = [
        (value, round(position), label)
        for value, position, label in zip(values, positions(axis, values), labels, strict=True)
        if -0.5 < position < GRID + 0.5
    ]
    return {
        "ticks": [[position, label] for _, position, label in ticks],
        "reads": _reading([(value, label) for value, _, label in ticks]),
    }


def _ticks(axis: Axis) -> tuple[list[float], list[str]]:
    values, formatter = list(axis.get_majorticklocs()), axis.get_major_formatter()
    if isinstance(formatter, LogFormatter | LogitFormatter):
        low, high = sorted(axis.get_view_interval())
        # Within about a decade, Matplotlib leaves the numbering to the minor ticks.
        if values and sum(low <= value <= high for value in values) < 3:
            values = _round_values(low, high)
        extreme = any(low <= value <= high and not 1e-3 <= value < 1e5 for value in values)
        if extreme and axis.get_scale() == "log":
            return values, [_power(value) for value in values]
        return values, [f"{value:,.10g}" for value in values]
    labels = formatter.format_ticks(values)
    if isinstance(formatter, ScalarFormatter) and formatter.get_offset():
        return values, [f"{value:,.10g}" for value in values]
    return values, [words(label) for label in labels]


def _round_values(low: float, high: float) -> list[float]:
    if low <= 0 or high < 8 * low:
        return list(MaxNLocator(5).tick_values(low, high))
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [digit * 10.0**decade for decade in decades for digit in (1, 2, 5)]


def _power(value: float) -> str:
    digits, exponent = f"{value:e}".split("e")
    power = "10" + "".join(RAISED[sign] for sign in str(int(exponent)))
    return power if float(digits) == 1 else f"{float(digits):g}×{power}"


def _reading(ticks: list[tuple[float, str]]) -> str:
    """Say whether the labels are the values themselves, percentages of them, or mere names."""
    if not ticks:
        return ""
    try:
        shown = [float(text.replace("−", "-").replace(",", "").rstrip("%")) for _, text in ticks]
    except ValueError:
        powers = any(re.search("10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+$", text) for _, text in ticks)
        return "number" if powers else "name"
    factor = 100 if ticks[0][1].endswith("%") else 1
    pairs = zip(ticks, shown, strict=True)
    if all(math.isclose(factor * v, s, rel_tol=0.01, abs_tol=1e-9) for (v, _), s in pairs):
        return "percent" if factor == 100 else "number"
    return "name"
