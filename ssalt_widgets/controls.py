"""The controls of an explorer: three kinds, and the four that step-stress designs share.

A control is declared as a class attribute of an `Explorer`. On an instance, the same name reads
and sets its current value.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import ipywidgets
import numpy as np

__all__ = [
    "Choice",
    "Ladder",
    "Slider",
    "change_time",
    "failure_proportion",
    "sample_size",
    "scheme",
]

_HANDLE_STOPS = 200  # about as many as a hand can tell apart along an axis


class Control(ABC):
    """What the three kinds of control have in common."""

    name: str

    def __init__(self, label: str, value: Any, stops: Sequence[Any]) -> None:
        self.label = label
        self.value = self._check(value)
        self._stops = list(dict.fromkeys(self._check(stop) for stop in stops))

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, explorer: Any, owner: type | None = None) -> Any:
        return self if explorer is None else explorer._value_of(self.name)

    def __set__(self, explorer: Any, value: Any) -> None:
        explorer.set(**{self.name: value})

    @abstractmethod
    def _check(self, value: Any) -> Any:
        """Return the value as the control holds it, or raise a ValueError."""

    @abstractmethod
    def _widget(self, value: Any) -> ipywidgets.ValueWidget:
        """Return the control as a running kernel shows it."""

    def _text(self, value: Any) -> str:
        return f"{value:g}"

    def _live_stops(self) -> list[Any]:
        """Return the values among which a handle chooses in a running kernel."""
        return self._stops

    def _site_stops(self, start: Any) -> list[Any]:
        """Return the site's values. The starting value replaces the stop nearest to it."""
        if not self._stops:
            return [start]
        nearest = min(self._stops, key=lambda stop: abs(stop - start))
        return sorted(start if stop == nearest else stop for stop in self._stops)


class Slider(Control):
    """A number between two limits.

    Parameters
    ----------
    label : str
        Meaning, symbol and unit, in plain text.
    low, high, step : float
        The range and its step in a running kernel. Three integers make a slider of integers.
    value : float
        The starting value.
    stops : sequence of float, or int, optional
        The values that the built site offers; or the least number of them, evenly spaced. By
        default, five across the range.

    Examples
    --------
    >>> from ssalt_widgets import Slider
    >>> Slider("Shape α", 0.5, 4.0, step=0.1, value=1.2).value
    1.2
    """

    def __init__(
        self,
        label: str,
        low: float,
        high: float,
        *,
        step: float,
        value: float,
        stops: Sequence[float] | int | None = None,
    ) -> None:
        if not (low < high and 0 < step <= high - low):
            raise ValueError(
                f"{label} needs low < high and a step that fits between them; "
                f"got low={low}, high={high}, step={step}."
            )
        self.low, self.high, self.step = low, high, step
        self._whole = all(isinstance(number, int) for number in (low, high, step))
        self._steps = math.floor((high - low) / step + 1e-9)
        self._stops_given = stops is not None
        self.label = label
        if stops is None:
            stops = list(low + step * np.linspace(0, self._steps, 5).round())
        elif isinstance(stops, int):
            stops = self._spread(stops)
        super().__init__(label, value, stops)

    def _spread(self, count: int) -> list[float]:
        """Return at least `count` values, if there are so many, a whole number of steps apart."""
        if count < 2:
            raise ValueError(f"{self.label} needs stops of 2 or more, or a list; got {count}.")
        stride = max(1, self._steps // (count - 1))
        steps = sorted({*range(0, self._steps, stride), self._steps})
        return [self._check(self.low + self.step * step) for step in steps]

    def _live_stops(self) -> list[Any]:
        return self._spread(_HANDLE_STOPS)

    def _check(self, value: Any) -> float:
        # Rounding removes the dust that a browser leaves when it adds up steps.
        number = float(f"{float(value):.12g}") if isinstance(value, Real) else math.nan
        if abs(number) < 1e-12 * self.step and self.low < 0:
            number = 0.0
        if not self.low <= number <= self.high or (self._whole and not number.is_integer()):
            kind = "a whole number" if self._whole else "a number"
            raise ValueError(
                f"{self.label} must be {kind} from {self.low:g} to {self.high:g}; got {value!r}."
            )
        return int(number) if self._whole else number

    def _widget(self, value: float) -> ipywidgets.ValueWidget:
        limits = {"min": self.low, "max": self.high, "step": self.step}
        if self._whole:
            return ipywidgets.IntSlider(value, **limits)
        decimals = len(np.format_float_positional(float(self.step), precision=8).split(".")[1])
        return ipywidgets.FloatSlider(value, readout_format=f".{decimals}f", **limits)


class Ladder(Control):
    """A slider over listed numbers, for a quantity that is best moved in uneven steps.

    Parameters
    ----------
    label : str
        Meaning, symbol and unit, in plain text.
    values : sequence of float
        The values offered in a running kernel.
    value : float
        The starting value.
    stops : sequence of float, optional
        The values that the built site offers. By default, all of them.

    Examples
    --------
    >>> from ssalt_widgets import Ladder
    >>> Ladder("Resamples B", [100, 200, 500, 1000], value=500).value
    500
    """

    def __init__(
        self,
        label: str,
        values: Sequence[float],
        *,
        value: float,
        stops: Sequence[float] | None = None,
    ) -> None:
        self.values = sorted(values)
        super().__init__(label, value, self.values if stops is None else stops)

    def _check(self, value: Any) -> float:
        if value not in self.values:
            raise ValueError(f"{self.label} must be one of {self.values}; got {value!r}.")
        return self.values[self.values.index(value)]

    def _live_stops(self) -> list[Any]:
        return self.values

    def _widget(self, value: float) -> ipywidgets.ValueWidget:
        options = [(self._text(number), number) for number in self.values]
        return ipywidgets.SelectionSlider(options=options, value=value)


class Choice(Control):
    """One of several named options, shown as a menu.

    Parameters
    ----------
    label : str
        What is being chosen.
    options : mapping or sequence
        From each value to the words that the reader sees; or just the values.
    value : optional
        The starting value. By default, the first.
    stops : sequence, optional
        The values that the built site offers. By default, all of them.

    Examples
    --------
    >>> from ssalt_widgets import Choice
    >>> Choice("Family", {"ged": "Generalized exponential", "weibull": "Weibull"}).value
    'ged'
    """

    def __init__(
        self,
        label: str,
        options: Mapping[Any, str] | Sequence[Any],
        *,
        value: Any = None,
        stops: Sequence[Any] | None = None,
    ) -> None:
        if not options:
            raise ValueError(f"{label} needs at least one option.")
        if not isinstance(options, Mapping):
            options = {option: str(option) for option in options}
        self.options = dict(options)
        values = list(self.options)
        super().__init__(
            label, values[0] if value is None else value, values if stops is None else stops
        )

    def _check(self, value: Any) -> Any:
        if value not in list(self.options):
            raise ValueError(f"{self.label} must be one of {list(self.options)}; got {value!r}.")
        return value

    def _widget(self, value: Any) -> ipywidgets.ValueWidget:
        options = [(text, option) for option, text in self.options.items()]
        return ipywidgets.Dropdown(options=options, value=value)

    def _text(self, value: Any) -> str:
        return self.options[value]

    def _site_stops(self, start: Any) -> list[Any]:
        return [option for option in self.options if option in self._stops or option == start]


def change_time(
    value: float = 0.8,
    *,
    low: float = 0.1,
    high: float = 1.6,
    step: float = 0.02,
    unit: str = "1000 h",
    stops: Sequence[float] | int | None = None,
) -> Slider:
    """Return the slider for τ, the time at which the stress is raised. Call it ``tau``.

    Examples
    --------
    >>> from ssalt_widgets import controls
    >>> controls.change_time(5, low=1, high=6, step=0.1, unit="100 h").label
    'Change time τ (100 h)'
    """
    label = f"Change time τ ({unit})" if unit else "Change time τ"
    return Slider(label, float(low), float(high), step=step, value=value, stops=stops)


def sample_size(
    value: int = 80,
    *,
    low: int = 10,
    high: int = 200,
    step: int = 5,
    stops: Sequence[int] | int | None = None,
) -> Slider:
    """Return the slider for n, the number of units on test. Call it ``n``.

    By default the site offers half the starting value, the starting value and twice it.

    Examples
    --------
    >>> from ssalt_widgets import controls
    >>> controls.sample_size(40).label
    'Units on test n'
    """
    if stops is None:
        stops = [max(low, value // 2), value, min(high, 2 * value)]
    return Slider("Units on test n", low, high, step=step, value=value, stops=stops)


def failure_proportion(
    value: float = 0.8, *, low: float = 0.2, stops: Sequence[float] | int | None = None
) -> Slider:
    """Return the slider for FP = r/n, the share of units seen to fail. Call it ``fp``.

    Examples
    --------
    >>> from ssalt_widgets import controls
    >>> controls.failure_proportion().value
    0.8
    """
    if stops is None:
        stops = [max(low, 0.5), max(low, 0.8), 1.0]
    return Slider("Failure proportion FP", low, 1.0, step=0.05, value=value, stops=stops)


_SCHEMES = {
    "first": "All at the first failure",
    "middle": "All at the middle failure",
    "last": "All at the last failure (Type-II)",
    "ends": "Half first, half last",
    "quartiles": "Half at each quartile",
    "batches": "Four central batches",
    "even": "Evenly throughout",
    "first-spread": "One by one, at the start",
    "middle-spread": "One by one, in the middle",
    "last-spread": "One by one, at the end",
    "ends-spread": "One by one, at both ends",
    "quartiles-spread": "One by one, round the quartiles",
}


def scheme(
    value: str = "batches",
    *,
    names: Sequence[str] | None = None,
    stops: Sequence[str] | None = None,
) -> Choice:
    """Return the menu of withdrawal schemes. Call it ``scheme``.

    Its values are the names that `ssalt.ProgressiveTypeII.named` takes; ``names`` keeps only some.
    By default the site offers ``"first"``, ``"last"`` and the starting value.

    Examples
    --------
    >>> from ssalt_widgets import controls
    >>> controls.scheme("last").options["last"]
    'All at the last failure (Type-II)'
    """
    unknown = [name for name in names or () if name not in _SCHEMES]
    if unknown:
        raise ValueError(f"Unknown schemes {unknown}; choose from {list(_SCHEMES)}.")
    options = {name: _SCHEMES[name] for name in names or _SCHEMES}
    if stops is None:
        stops = [name for name in ("first", "last", value) if name in options]
    return Choice("Withdrawal scheme", options, value=value, stops=stops)
