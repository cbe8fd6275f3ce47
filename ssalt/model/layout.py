"""A model tied to the stresses of one test, and the coordinates in which it is solved.

Three forms of the parameters appear:

- the *parameters* that users see, by name;
- the *working* parameters: their logarithms, but a law's coefficients as they are;
- the *coordinates* x of the solver: the working parameters that are not fixed, with a law's
  stresses centred and scaled. Any real x is a valid model, and a step of 1 in x is never absurd.

Every log scale, log hazard ratio and log shape is a linear function of x.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ssalt._errors import DataError
from ssalt._types import Array, Stress
from ssalt._warn import warn
from ssalt.model.spec import CompetingRisks, Model, is_positive
from ssalt.stress.levels import Levels
from ssalt.stress.mixups import data_doubt, target_doubt


class Linear(NamedTuple):
    """Several linear functions of x."""

    matrix: Array  # (functions, coordinates)
    offset: Array

    def __call__(self, x: Array) -> Array:
        """Evaluate at each row of x, giving (samples, functions)."""
        # matvec treats each sample alike, so a result never depends on the size of its batch.
        return np.matvec(self.matrix, x) + self.offset


class Part:
    """The model of one cause of failure."""

    def __init__(self, model: Model, levels: Levels) -> None:
        self.model, self.levels, self.family, self.law = model, levels, model.family, model._law
        self.names = model._names(len(levels))
        for name in model.fixed:
            if name not in self.names:
                raise DataError(
                    f"{name!r} is held fixed, but the parameters here are {list(self.names)}. "
                    "Fix one of those."
                )
        self.free = np.array([name not in model.fixed for name in self.names])
        self.size = int(self.free.sum())
        origin = np.array([_working(name, model.fixed.get(name)) for name in self.names])
        basis = np.eye(len(self.names))
        if self.law:
            self._centre(origin, basis)
        self.working = Linear(basis[:, self.free], origin)
        last = np.eye(len(self.names))[-1:] * self.family.has_shape
        self.log_shape = self._on_x(last, np.zeros(1))
        self.shape_is_free = self.family.has_shape and bool(self.free[-1])
        self.log_scales, self.log_ratios = self.at_stresses(levels.stresses)

    def _centre(self, origin: Array, basis: Array) -> None:
        """Stresses such as 20000, 20010, 20020 would leave intercept and slope inseparable."""
        assert self.law
        if not self.levels.given:
            raise DataError(
                f"law={self.model.law!r} needs the stress in each step. Give the profile its "
                'stress=, or use law="free".'
            )
        g = self.law.design(self.levels.stresses)[0]
        for j in range(1, g.shape[1]):
            centre = g[:, j].mean() if self.free[0] else 0.0
            spread = np.abs(g[:, j] - centre).max() or 1.0
            basis[0, j], basis[j, j] = -centre / spread, 1 / spread
            origin[0] -= centre * origin[j]

    def _on_x(self, matrix: Array, offset: Array) -> Linear:
        """Rewrite linear functions of the working parameters as functions of x."""
        return Linear(matrix @ self.working.matrix, matrix @ self.working.offset + offset)

    def at_stresses(self, stresses: Sequence[Stress]) -> tuple[Linear, Linear]:
        """The log scale and the log hazard ratio at each stress."""
        scale, ratio = np.zeros((2, len(stresses), len(self.names)))
        offset = none = np.zeros(len(stresses))
        if self.law:
            scale[:, : len(self.law.names)], offset = self.law.design(stresses)
        for row, level in enumerate([] if self.law else map(self.levels.index, stresses)):
            scale[row, level if self.model.effect == "cem" else 0] = 1
            if level and self.model.effect == "trv":
                scale[row, level] = -1
            if level and self.model.effect == "tfr":
                ratio[row, level] = 1
        return self._on_x(scale, offset), self._on_x(ratio, none)

    @cached_property
    def log_scales_and_shape(self) -> Linear:
        return Linear(*map(np.concatenate, zip(self.log_scales, self.log_shape, strict=True)))

    @cached_property
    def log_lives(self) -> Linear:
        """At each level, the log mean life if lives were exponential."""
        scales, ratios = self.log_scales, self.log_ratios
        return Linear(scales.matrix - ratios.matrix, scales.offset - ratios.offset)

    @cached_property
    def limits(self) -> Linear:
        """The functions of x that `ordered` keeps at or above zero."""
        if not self.model.ordered:
            return Linear(np.zeros((0, self.size)), np.zeros(0))
        if self.law:
            slopes = np.eye(len(self.names))[1 : len(self.law.names)]
            matrix, offset = self._on_x(slopes * np.c_[self.law.signs], np.zeros(len(slopes)))
        else:
            stress = np.reshape(self.levels.stresses, (len(self.levels), -1))
            below = (stress[:, None] <= stress).all(axis=-1) & ~np.eye(len(stress), dtype=bool)
            low, high = np.nonzero(below & ~(below @ below))  # neighbours imply the rest
            matrix, offset = (values[low] - values[high] for values in self.log_lives)
        length = np.linalg.norm(matrix, axis=1)
        if np.any(offset[length == 0] < 0):
            raise DataError(
                f"The fixed values {dict(self.model.fixed)} let life lengthen with stress, which "
                "ordered=True forbids. Change them, or drop ordered."
            )
        moves = length > 0
        return Linear(matrix[moves] / length[moves, None], offset[moves] / length[moves])


def _working(name: str, value: float | None) -> float:
    if value is None:
        return 0.0
    return float(np.log(value)) if is_positive(name) else value


class Layout:
    """All the causes of a model, side by side in one vector x. A plain Model has one cause."""

    def __init__(
        self, model: Model | CompetingRisks, levels: Levels, causes: Sequence[Any]
    ) -> None:
        self.model, self.levels = model, levels
        models = model._models(causes) if isinstance(model, CompetingRisks) else {None: model}
        self.causes = tuple(models) if isinstance(model, CompetingRisks) else ()
        self.parts = [Part(one, levels) for one in models.values()]
        self.names = tuple(
            f"{name}[{label}]" if self.causes else name
            for label, part in zip(models, self.parts, strict=True)
            for name in part.names
        )
        if len(set(self.names)) < len(self.names):
            raise DataError(f"The causes {list(self.causes)} look alike. Use text or numbers.")
        self.positive = np.array([is_positive(name) for name in self.names])
        self.free = np.concatenate([part.free for part in self.parts])
        ends = np.cumsum([part.size for part in self.parts])
        self.size = int(ends[-1])
        self.columns = [slice(e - part.size, e) for e, part in zip(ends, self.parts, strict=True)]
        self.working = _side_by_side([part.working for part in self.parts])
        self.limits = _side_by_side([part.limits for part in self.parts])
        self.thermal_laws = list(
            dict.fromkeys(part.law for part in self.parts if part.law and part.law.thermal)
        )

    def check_unit(self, stress_unit: str = "") -> None:
        """Warn if the levels, recorded in this unit, are not what a thermal law expects."""
        for law in self.thermal_laws:
            warn(data_doubt(law, self.levels.stresses, stress_unit))

    def check_temperatures(self, stresses: Sequence[Stress], tested: Sequence[Stress]) -> None:
        """Warn if some stresses look to be in another unit than those tested."""
        for law in self.thermal_laws:
            warn(target_doubt(law, stresses, tested))

    def position(self, cause: Any) -> int:
        """Where a cause comes among the parts."""
        if cause not in self.causes:
            known = f"The causes are {list(self.causes)}." if self.causes else "Use CompetingRisks."
            raise DataError(f"The model has no cause {cause!r}. {known}")
        return self.causes.index(cause)

    def only(self, position: int) -> "Layout":
        """The layout of one cause alone, whose coordinates are `x[..., self.columns[position]]`."""
        return layout_for(self.parts[position].model, self.levels)

    def values(self, x: Array) -> Array:
        """The parameters, in the order of `names`, along the last axis."""
        working = self.working(x)
        with np.errstate(over="ignore"):
            return np.where(self.positive, np.exp(working), working)

    def jacobian(self, x: Array) -> Array:
        """d(parameter)/dx, as (..., parameters, coordinates)."""
        return np.where(self.positive, self.values(x), 1.0)[..., None] * self.working.matrix

    def coordinates(self, params: Mapping[str, Any]) -> Array:
        """x for parameters given by name, each a number or an array; the inverse of `values`."""
        names = [name for name, free in zip(self.names, self.free, strict=True) if free]
        if not names:
            return np.zeros(0)
        working = [np.log(params[name]) if is_positive(name) else params[name] for name in names]
        shifted = np.stack(np.broadcast_arrays(*working), axis=-1) - self.working.offset[self.free]
        return np.vecdot(shifted[..., None, :], np.linalg.inv(self.working.matrix[self.free]))


def _side_by_side(blocks: list[Linear]) -> Linear:
    if len(blocks) == 1:
        return blocks[0]
    return Linear(block_diag(*(b.matrix for b in blocks)), np.hstack([b.offset for b in blocks]))


@lru_cache(maxsize=256)
def _cached_layout(
    model: Model | CompetingRisks, levels: Levels, causes: tuple[Any, ...]
) -> Layout:
    return Layout(model, levels, causes)


def layout_for(model: Model | CompetingRisks, levels: Levels, causes: Sequence[Any] = ()) -> Layout:
    """A shared Layout, since sliders and searches ask for the same one again and again."""
    return _cached_layout(model, levels, tuple(causes))
