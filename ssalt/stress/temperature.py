"""Temperature scales: how they are written, and how they convert."""

import re
import unicodedata
from typing import Any

ZERO_CELSIUS = 273.15  # in kelvin
SYMBOLS = {"kelvin": "K", "celsius": "°C", "fahrenheit": "°F"}
# The reading at absolute zero, and the degrees in one kelvin.
_SCALES = {"kelvin": (0.0, 1.0), "celsius": (-ZERO_CELSIUS, 1.0), "fahrenheit": (-459.67, 1.8)}

_DEGREES = r"(?:temp(?:erature)?)?(?:deg(?:ree|re)?s?|grad(?:os|i|en)?|o)?"
_SPELLINGS = {
    "kelvin": "k|kelvins?|\N{CYRILLIC SMALL LETTER KA}",
    "celsius": "c|cel|cel[sc]ius|centigrade|\N{CYRILLIC SMALL LETTER ES}",
    "fahrenheit": "f|fahr|fah?renheit",
}
_OTHER_UNITS = re.compile(
    r"(?:[kmμunghdc]|kilo|milli|mega|micro)?"
    r"(?:v(?:ac|dc|rms)?|volts?|a|amps?|amperes?|w|watts?|pa|bar|hz|n|nm|j|ohms?|ω|m|g)"
    r"|%.*|rh%?|percent|psi[ag]?|ksi|atm|torr|rpm|lbf?s?|kgf|grms|ppm|ph|db|lux|r|rankine"
    r"|.+/.+"  # a rate or a field, such as cm/s or kV/mm
)


def to_kelvin(value: Any, scale: str) -> Any:
    """A temperature on one of the scales in `SYMBOLS`, in kelvin."""
    zero, degrees = _SCALES[scale]
    return (value - zero) / degrees


def from_kelvin(kelvin: Any, scale: str) -> Any:
    """The inverse of `to_kelvin`."""
    zero, degrees = _SCALES[scale]
    return kelvin * degrees + zero


def _bare(unit: str) -> str:
    """Lower case, with no spaces, accents, brackets or degree signs."""
    return re.sub(r"[^\w%/]|_", "", unicodedata.normalize("NFKD", unit).lower())


def scale_named(unit: str) -> str | None:
    """The scale that the text of one unit names, if it names one.

    >>> [scale_named(unit) for unit in ("°C", "deg F", "K", "kV")]
    ['celsius', 'fahrenheit', 'kelvin', None]
    """
    for scale, spellings in _SPELLINGS.items():
        if re.fullmatch(f"{_DEGREES}(?:{spellings})", _bare(unit)):
            return scale
    return None


def is_other_unit(unit: str) -> bool:
    """Whether a unit is plainly none of the three scales. Unfamiliar text is not judged."""
    return bool(_OTHER_UNITS.fullmatch(_bare(unit)))


def units_of(stress_unit: str, count: int) -> list[str]:
    """The unit of each of `count` stresses, with "" where it is not known.

    A list of another length leaves out the unknown units, so no position in it can be trusted.

    >>> units_of("?, °C", 2), units_of("°C", 2)
    (['', '°C'], ['', ''])
    """
    units = [unit.strip() for unit in (stress_unit.split(",") if count > 1 else [stress_unit])]
    if len(units) != count:
        return [""] * count
    return ["" if unit == "?" else unit for unit in units]
