"""Life-stress laws: log scale = intercept + slope × g(stress)."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ssalt._checks import show
from ssalt._errors import DataError, StatisticalWarning
from ssalt._types import Array, Stress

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
    """One named transform g for each kind of stress."""

    transforms: tuple[str, ...]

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
        values = self._table(stresses)
        matrix, offset = np.ones((len(values), len(self.names))), np.zeros(len(values))
        for i, (name, column) in enumerate(zip(self.transforms, values.T, strict=True)):
            if name != "loglinear" and column.min() <= 0:
                remedy = "kelvin (Celsius + 273.15)" if name in THERMAL else "a stress above zero"
                raise DataError(
                    f"The {name} law cannot take stress {show(column.min())}. Give {remedy}."
                )
            matrix[:, i + 1] = TRANSFORMS[name](column)
            if name == "eyring":
                offset -= np.log(column)
        return matrix, offset

    def warn_if_celsius(self, stresses: Sequence[Stress]) -> None:
        for name, column in zip(self.transforms, self._table(stresses).T, strict=True):
            if name in THERMAL and 0 < column.min() < COLDEST_KELVIN:
                warnings.warn(
                    f"The {name} law expects kelvin, and stress {show(column.min())} looks like "
                    "Celsius. If it is, add 273.15 to every temperature.",
                    StatisticalWarning,
                    stacklevel=4,
                )

    def _table(self, stresses: Sequence[Stress]) -> Array:
        values = np.array(stresses, float).reshape(len(stresses), -1)
        if values.shape[1] != len(self.transforms):
            raise DataError(
                f"Stress {show(stresses[0])} has {values.shape[1]} part(s), but the law has "
                f"{len(self.transforms)}. Name one law for each kind of stress, as in "
                'law=("arrhenius", "power") for stresses (kelvin, volts).'
            )
        return values
