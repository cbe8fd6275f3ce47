"""Decide whether one model is a special case of another, and where in it that case lies.

A model sets a log scale, a log hazard ratio and working shapes at each stress, all as linear
functions of its coordinates. So nesting is a question of linear algebra: whatever the two models
call their parameters, can the larger one reach the values that the smaller one sets? If it can at
points of no special kind, it can everywhere.
"""

from dataclasses import dataclass

import numpy as np

from ssalt._errors import DataError
from ssalt._types import Array, Stress
from ssalt.data import LifeData
from ssalt.inference.checks.kinship import Twin, is_exponential, twin
from ssalt.model.layout import Layout
from ssalt.model.linear import Linear
from ssalt.model.part import Part
from ssalt.stress import StepProfile
from ssalt.stress.history import as_table, spanning
from ssalt.stress.lanes import Lanes

_TOLERANCE = 1e-8
_SHAPE_TOLERANCE = 1e-5  # another family's shapes are found by a search
_MOMENTS = 300  # at which a history is sampled, evenly in time and again evenly among its pieces


@dataclass(frozen=True)
class Nesting:
    """Two models of the same data, of which `small` may be a special case of `large`."""

    small: Layout
    large: Layout
    data: LifeData

    def _pairs(self, x: Array) -> list[tuple[Part, Array, Part]]:
        """For each cause of the large model: the small one's part, its share of x, and its own."""
        own = [self.small.position(label) for label in self.large.causes] or [0]
        pairs = zip(own, self.large.parts, strict=True)
        return [(self.small.parts[i], x[self.small.columns[i]], part) for i, part in pairs]

    def place(self, x: Array) -> Array | None:
        """The large model's coordinates that give the same lives as x does, if any do."""
        levels = self.small.levels
        stresses = levels.stresses if levels.complete else _stresses_felt(self.data)
        placed = []
        for pair in self._pairs(x):
            if (part := _place(*pair, stresses)) is None:
                return None
            placed.append(part)
        return np.concatenate(placed)

    @property
    def _ordinary_points(self) -> Array:
        return 0.6 + 0.3 * np.sin(np.outer([1, 2], np.arange(1, self.small.size + 1) ** 2))

    def holds(self) -> bool:
        """Whether the large model can give whatever lives the small one can."""
        same_causes = set(self.small.causes) == set(self.large.causes)
        return same_causes and all(self.place(x) is not None for x in self._ordinary_points)

    def check_interior(self) -> None:
        """Refuse a family that the larger one only approaches."""
        if set(self.small.causes) != set(self.large.causes):
            return
        for small, x, large in self._pairs(self._ordinary_points[0]):
            shapes = _shapes_at(small, small.levels.stresses[0])(x)
            if (found := twin(small.family, shapes, large.family)) and found.is_limit:
                raise DataError(
                    f"The {small.family.name} family is a limit of the {large.family.name} family, "
                    "and not one of its regular members, so the likelihood ratio has no "
                    "chi-squared distribution. Set the two side by side with ssalt.compare."
                )

    def binding_limits(self) -> Array:
        """Which of the large model's `ordered` limits the small model always sits on."""
        small, large = self.small, self.large
        if not len(large.limits.offset):
            return np.zeros(0, bool)
        from scipy.optimize import linprog  # slow to import

        # The limits concern only the scales, which one model's coordinates set linearly in another.
        point, step = self._ordinary_points[0], 0.25
        placed = [self.place(x) for x in (point, *(point + step * np.eye(small.size)))]
        values = large.limits(np.array(placed))
        matrix = (values[1:] - values[0]).T / step
        offset = values[0] - matrix @ point
        matrix[np.abs(matrix) < _TOLERANCE] = 0.0
        constant = ~matrix.any(axis=1)
        for row, lowest, is_constant in zip(matrix, offset, constant, strict=True):
            if not is_constant:
                found = linprog(row, -small.limits.matrix, small.limits.offset, bounds=(None, None))
                lowest += found.fun if found.success else -np.inf
            if lowest < -1e-6:
                raise DataError(
                    f"{small.model!r} lets life lengthen with stress, which {large.model!r} "
                    "forbids, so they are not nested. Give both ordered=True, or neither."
                )
        return constant & (np.abs(offset) < _TOLERANCE)


def _stresses_felt(data: LifeData) -> Array:
    """Plenty of the stresses that units really met: two laws may agree at a few and not between."""
    tables = []
    for group in data.groups:
        history, end = group._history, group.time.max()
        pieces, factors = history._pieces, np.ones((1, 1))
        middles = ((pieces.start + np.minimum(pieces.end, end)) / 2)[pieces.start < end]
        times = np.append(
            np.linspace(0, end, _MOMENTS)[1:], middles[:: len(middles) // _MOMENTS + 1]
        )
        if isinstance(history, Lanes):
            tables.append(history.factors[history.of_row] * pieces.stress_at(group.time))
            factors = as_table(spanning(history.factors))
        tables += [factor * pieces.stress_at(times) for factor in factors]
    return np.unique(np.vstack(tables), axis=0)


def _shapes_at(part: Part, stress: Stress) -> Linear:
    if part.model.shape == "common":
        return part.working_shapes
    return part.working_shapes_on(StepProfile.constant(stress))


def _place(
    small: Part, x: Array, large: Part, stresses: tuple[Stress, ...] | Array
) -> Array | None:
    """One cause's coordinates in the large model."""
    by_stress = "by-stress" in (small.model.shape, large.model.shape)
    shaped = small.levels.stresses[: None if by_stress else 1]
    shapes = [tuple(_shapes_at(small, stress)(x)) for stress in shaped]
    twins: dict[tuple[float, ...], Twin] = {}
    for values in set(shapes):
        found = twin(small.family, np.array(values), large.family)
        if found is None or found.is_limit:
            return None
        twins[values] = found

    scales, ratios = (values(x) for values in small.at_stresses(stresses))
    goals = [scales + np.array([twins[values].log_scale for values in shapes]), ratios]
    reach = list(large.at_stresses(stresses))
    working = np.isfinite(scales - ratios)
    if np.any(working != np.isfinite(reach[0].offset - reach[1].offset)):
        return None  # one law rests where the other does not
    if all(is_exponential(small.family, np.array(values)) for values in twins):
        # With a constant hazard, to multiply the hazard and to divide the scale are the same.
        goals = [goals[0] - goals[1]]
        reach = [Linear(*(scale - ratio for scale, ratio in zip(*reach, strict=True)))]
    lives = Linear(
        *(np.concatenate([a[working] for a in each]) for each in zip(*reach, strict=True))
    )
    placed = _solve(lives, np.concatenate([goal[working] for goal in goals]), _TOLERANCE)
    each_shape = zip(*(_shapes_at(large, stress) for stress in shaped), strict=True)
    goal = np.concatenate([twins[values].shapes for values in shapes])
    tolerance = _TOLERANCE if small.family == large.family else _SHAPE_TOLERANCE
    rest = _solve(Linear(*map(np.concatenate, each_shape)), goal, tolerance)
    # The scales and the shapes have separate coordinates, and each solution is zero in the others.
    return None if placed is None or rest is None else placed + rest


def _solve(functions: Linear, goal: Array, tolerance: float) -> Array | None:
    """The shortest x at which some linear functions take given values, if there is one."""
    x = np.linalg.lstsq(functions.matrix, goal - functions.offset, rcond=1e-13)[0]
    return x if np.allclose(functions(x), goal, rtol=0, atol=tolerance) else None
