"""Life-stress laws: log scale = intercept + slope × g(stress)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ssalt._checks import show
from ssalt._errors import DataError
from ssalt._types import Array, Stress
from ssalt.stress.temperature import SYMBOLS, from_kelvin, to_kelvin

BOLTZMANN = 8.617333262e-5  # eV per kelvin, so that an Arrhenius slope is an energy in eV
# No life test is run this cold, and most are run below this many degrees Celsius.
COLDEST_KELVIN = 200.0


def _inverse_energy(kelvin: Array) -> Array:
    return 1 / (BOLTZMANN * kelvin)


TRANSFORMS: dict[str, Callable[[Array], Array]] = {
    "loglinear": np.positive,
    "power": np.log,
    "arrhenius": _inverse_energy,
    "eyring": _inverse_energy,
}
THERMAL = ("arrhenius", "eyring")


@dataclass(frozen=True)
class Law:
    """One named transform g for each kind of stress, and the scale that temperatures are on."""

    transforms: tuple[str, ...]
    temperature: str = "kelvin"

    @property
    def thermal(self) -> list[int]:
        """The positions of the stresses that are temperatures."""
        return [i for i, name in enumerate(self.transforms) if name in THERMAL]

    @property
    def names(self) -> tuple[str, ...]:
        if len(self.transforms) == 1:
            return "intercept", "slope"
        return "intercept", *(f"slope{i + 1}" for i in range(len(self.transforms)))

    @property
    def signs(self) -> list[int]:
        """The sign that each slope has when stress shortens life."""
        return [1 if name in THERMAL else -1 for name in self.transforms]

    def design(self, stresses: Sequence[Stress]) -> tuple[Array, Array]:
        """The matrix and offset for which log scale = matrix @ coefficients + offset."""
        values = self.table(stresses)
        matrix, offset = np.ones((len(values), len(self.names))), np.zeros(len(values))
        for i, (name, column) in enumerate(zip(self.transforms, values.T, strict=True)):
            if name in THERMAL:
                column = self._kelvin(name, column)
            elif name == "power" and column.min() <= 0:
                raise DataError(
                    f"The power law cannot take stress {show(column.min())}. "
                    "Give a stress above zero."
                )
            matrix[:, i + 1] = TRANSFORMS[name](column)
            if name == "eyring":
                offset -= np.log(column)
        return matrix, offset

    def _kelvin(self, name: str, temperatures: Array) -> Array:
        kelvin = to_kelvin(temperatures, self.temperature)
        if kelvin.min() > 0:
            return kelvin
        symbol = SYMBOLS[self.temperature]
        remedy = f"Give a temperature above {from_kelvin(0, self.temperature):g} {symbol}."
        if self.temperature == "kelvin":
            remedy = 'Give kelvin, or give the model temperature="celsius" or "fahrenheit".'
        raise DataError(
            f"The {name} law cannot take stress {show(temperatures.min())} {symbol}, which is not "
            f"above absolute zero. {remedy}"
        )

    def table(self, stresses: Sequence[Stress]) -> Array:
        """The stresses as given, with a column for each kind."""
        values = np.array(stresses, float).reshape(len(stresses), -1)
        if values.shape[1] != len(self.transforms):
            raise DataError(
                f"Stress {show(stresses[0])} has {values.shape[1]} part(s), but the law has "
                f"{len(self.transforms)}. Name one law for each kind of stress, as in "
                'law=("arrhenius", "power") for stresses (temperature, volts).'
            )
        return values
