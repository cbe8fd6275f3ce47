"""Kelvin and Celsius. A thermal law fits any numbers, so a wrong scale would pass unseen."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ssalt import DataError
from ssalt.stress.laws import COLDEST_KELVIN

ZERO_CELSIUS = 273.15
_SPELLINGS = {
    "K": ("k", "kelvin"),
    "°C": ("c", "℃", "celsius"),
    "°F": ("f", "℉", "fahrenheit"),
}


def scale_of(unit: str) -> str:
    """The scale that a unit names, or "". Of two stresses, the first is the temperature."""
    name = unit.split(",")[0].lower().replace("degrees", "").replace("deg", "").strip(" °º.")
    return next((scale for scale, names in _SPELLINGS.items() if name in names), "")


def require_kelvin(unit: str, tested: Iterable[Any], use: Any, remedy: str) -> None:
    """Refuse temperatures that a thermal law would misread. `remedy` is the cure for Celsius."""
    if (scale := scale_of(unit)) == "°C":
        raise DataError(f"A thermal law needs kelvin. {remedy}")
    if scale == "°F":
        raise DataError("A thermal law needs kelvin. Enter (°F + 459.67) / 1.8, with the unit K.")
    coldest = min((np.ravel(stress)[0] for stress in tested), default=0)
    if use is not None and (at_use := np.ravel(use)[0]) < COLDEST_KELVIN <= coldest:
        raise DataError(
            f"“Use stress” is {at_use:g}, but the test's temperatures are in kelvin. If it is "
            f"in °C, enter {at_use + ZERO_CELSIUS:g}."
        )
