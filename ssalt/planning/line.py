"""The peaks of a function of one time, which is zero wherever a design is ruled out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ssalt._types import Array

_MOST_PEAKS = 6


class Peak(NamedTuple):
    at: float
    height: float
    on_boundary: bool


class Line:
    """Scan a grid, then refine every peak, since a criterion need not have only one."""

    def __init__(self, merit: Callable[[Array], Array], grid: Array) -> None:
        self.merit, self.grid, self.heights = merit, grid, merit(grid)
        self._known = dict(zip(grid.tolist(), self.heights.tolist(), strict=True))

    def _at(self, time: float) -> float:
        if time not in self._known:
            self._known[time] = float(self.merit(np.array([time]))[0])
        return self._known[time]

    def peaks(self) -> list[Peak]:
        """From the highest down; empty if every point is ruled out."""
        if not self.heights.any():
            return []
        # Rounding keeps the last digits of a plateau from passing for peaks.
        level = np.pad(np.round(self.heights / self.heights.max(), 9), 1)
        moves = np.flatnonzero(np.diff(level))
        rises = np.diff(level)[moves] > 0
        tops = moves[:-1][rises[:-1] & ~rises[1:]].tolist()
        tops = sorted(tops, key=lambda i: -self.heights[i])[:_MOST_PEAKS]
        return sorted(map(self._refine, tops), key=lambda peak: -peak.height)

    def _refine(self, i: int) -> Peak:
        low, high = self._side(i, -1), self._side(i, 1)
        walls = [side for side in (low, high) if side.on_boundary]
        for wall in walls:
            inside = wall.at + 1e-4 * (high.at - low.at) * (1 if wall is low else -1)
            if wall.height * (1 + 1e-12) >= max(self._at(inside), self.heights[i]):
                return wall
        found = minimize_scalar(
            lambda time: -self._at(time),
            bounds=(low.at, high.at),
            options={"xatol": 2e-6 * (high.at - low.at)},
        )
        # The grid point itself wins at a kink, such as an inspection time.
        candidates = [Peak(found.x, -found.fun, False), Peak(self.grid[i], self.heights[i], False)]
        return max([*walls, *candidates], key=lambda peak: peak.height)

    def _side(self, i: int, direction: int) -> Peak:
        """The next grid point, or the last allowed time before it."""
        j = i + direction
        if not 0 <= j < len(self.grid):
            return Peak(self.grid[i], self.heights[i], True)
        if self.heights[j] > 0:
            return Peak(self.grid[j], self.heights[j], False)
        inside, outside, height = self.grid[i], self.grid[j], self.heights[i]
        for _ in range(9):
            times = np.linspace(inside, outside, 6)
            heights = np.array([height, *self.merit(times[1:-1]), 0.0])
            first_out = int(np.argmax(heights == 0))
            inside, outside, height = times[first_out - 1], times[first_out], heights[first_out - 1]
        return Peak(inside, height, True)

    def range_above(self, peak: float, height: float) -> tuple[float, float]:
        """The unbroken range around a peak, within the grid, that is at least this high."""
        limits = []
        for direction in (-1, 1):
            outward = np.flatnonzero((self.grid - peak) * direction > 0)[::direction]
            times = np.append(peak, self.grid[outward])
            below = np.flatnonzero(self.heights[outward] < height)
            if not len(below):
                limits.append(float(times[-1]))
                continue
            inside, outside = times[below[0]], times[below[0] + 1]
            tolerance = 1e-4 * abs(outside - inside) + 1e-300
            limits.append(brentq(lambda t: self._at(t) - height, inside, outside, xtol=tolerance))
        return limits[0], limits[1]
