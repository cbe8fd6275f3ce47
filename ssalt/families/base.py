"""What a lifetime family must supply, and numerical stand-ins for the rest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ssalt._types import Array, Numbers

LOG_LIMIT = 700.0  # exp overflows just beyond this


class Terms(NamedTuple):
    """A function of exposure z and log shape s, with its first and second derivatives."""

    value: Numbers
    dz: Numbers
    dzz: Numbers
    ds: Numbers
    dss: Numbers
    dzs: Numbers


class Family:
    """A family of lifetime laws: life = scale × Z, where Z has at most one shape.

    To add a family, give a subclass a `name` and the methods `logpdf` and `logsf` of the standard
    life Z. Both take arrays `z` and `shape` that broadcast. Everything else has a numerical
    default; a `quantile` in closed form makes simulation faster. Set `has_shape = False` for a
    family with no shape.

    Examples
    --------
    >>> class Lomax(ssalt.Family):
    ...     name = "lomax"
    ...     def logpdf(self, z, shape):
    ...         return np.log(shape) - (shape + 1) * np.log1p(z)
    ...     def logsf(self, z, shape):
    ...         return -shape * np.log1p(z)
    >>> round(ssalt.Distribution(Lomax(), scale=10, shape=3).mean, 6)
    5.0
    """

    name = "custom"
    has_shape = True
    # Where the search for a maximum restarts when the data say little about the shape.
    _trial_shapes: tuple[float, ...] = (0.1, 0.4, 1.0, 3.0, 12.0, 60.0)
    _has_second_peaks = True  # in the likelihood of a small sample

    def logpdf(self, z: Numbers, shape: Numbers) -> Numbers:
        """Log density of the standard life at z > 0."""
        raise NotImplementedError(f"{type(self).__name__} must define logpdf(z, shape).")

    def logsf(self, z: Numbers, shape: Numbers) -> Numbers:
        """Log probability that the standard life exceeds z > 0."""
        raise NotImplementedError(f"{type(self).__name__} must define logsf(z, shape).")

    def quantile(self, p: Numbers, shape: Numbers) -> Numbers:
        """The standard life by which a share p has failed."""
        return self._life_at(-np.log1p(-np.asarray(p, float)), shape)

    def mean(self, shape: Numbers) -> Numbers:
        """Mean of the standard life, `inf` if the tail is too heavy."""
        return self._moment(1, shape)

    def variance(self, shape: float) -> float:
        """Variance of the standard life, `inf` if the tail is too heavy."""
        second = self._moment(2, shape)
        return float(second - self.mean(shape) ** 2) if np.isfinite(second) else np.inf

    def skewness(self, shape: float) -> float:
        """Skewness: `inf` with no third moment, `nan` with no variance."""
        mean, variance = self.mean(shape), self.variance(shape)
        if np.isinf(variance):
            return np.nan
        return float((self._moment(3, shape) - 3 * mean * variance - mean**3) / variance**1.5)

    def mode(self, shape: float) -> float:
        """The standard life at which the density is highest."""
        grid = self._life_at(np.geomspace(1e-9, 10, 200), shape)
        peak = int(np.argmax(self.logpdf(grid, shape)))
        if peak == 0:
            return 0.0
        bounds = grid[peak - 1], grid[min(peak + 1, len(grid) - 1)]
        options = {"xatol": 1e-10 * grid[peak]}
        return minimize_scalar(lambda z: -self.logpdf(z, shape), bounds=bounds, options=options).x

    def _moment(self, power: int, shape: Numbers) -> Numbers:
        shape = np.asarray(shape, float)[..., None]
        quartiles = self._life_at(QUARTILE_HAZARDS, shape)
        return moment(power, lambda z: self.logpdf(z, shape), quartiles)

    def _life_at(self, u: Numbers, shape: Numbers) -> Numbers:
        """The standard life at cumulative hazard u, which resolves the far tail as p cannot."""
        u, shape = np.broadcast_arrays(np.asarray(u, float), shape)
        z = np.where(u > 0, np.inf, 0.0)
        unknown = (u > 0) & np.isfinite(u)
        if type(self).quantile is not Family.quantile:
            near = unknown & (u < 15)
            z[near] = self.quantile(-np.expm1(-u[near]), shape[near])
            unknown = unknown & ~near
        if unknown.any():
            z[unknown] = invert(lambda life: -self.logsf(life, shape[unknown]), u[unknown])
        return z

    def _logpdf_terms(self, z: Array, shape: Array) -> Terms:
        return _numerical_terms(self.logpdf, z, shape)

    def _logsf_terms(self, z: Array, shape: Array) -> Terms:
        return _numerical_terms(self.logsf, z, shape)

    def __repr__(self) -> str:
        return f"<{self.name} family>"

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.name)


QUARTILE_HAZARDS = -np.log([0.75, 0.5, 0.25])


def invert(
    rising: Callable[[Array], Array], goal: Array, low: Numbers = 1e-300, high: Numbers = 1e300
) -> Array:
    """Solve rising(t) = goal for every element, by bisection on log t."""
    left = np.broadcast_to(np.log(np.clip(low, 1e-300, 1e300)), goal.shape)
    width = np.log(np.clip(high, 1e-300, 1e300)) - left
    with np.errstate(all="ignore"):
        for _ in range(64):
            width = width / 2
            left = np.where(rising(np.exp(left + width)) < goal, left + width, left)
            if not np.any(width > 1e-14):
                break
    return np.exp(left + width / 2)


def moment(power: int, logpdf: Callable[[Array], Array], quartiles: Array) -> Numbers:
    """E[T**power] for smooth densities, given their three quartiles along the last axis."""
    # The trapezoid rule in log t, on nodes that spread out quickly in both tails.
    nodes = np.linspace(-6.5, 6.5, 521)
    with np.errstate(all="ignore"):
        low, centre, high = np.split(np.log(quartiles), 3, axis=-1)
        spread = (high - low) / 2
        log_t = centre + spread * np.sinh(nodes)
        terms = np.exp((power + 1) * log_t + logpdf(np.exp(log_t))) * spread * np.cosh(nodes)
        inside = np.abs(log_t) < LOG_LIMIT
        terms = np.where(inside & ~np.isnan(terms), terms, 0.0)
        total = terms.sum(axis=-1)
        outermost = len(nodes) - 1 - np.argmax(inside[..., ::-1], axis=-1, keepdims=True)
        settled = np.take_along_axis(terms, outermost, axis=-1)[..., 0] <= 1e-7 * total
    return np.where(settled, total * (nodes[1] - nodes[0]), np.inf)[()]


def five_point(values: list[Numbers], step: Numbers) -> tuple[Numbers, Numbers]:
    """First and second derivatives from values at -2, -1, 0, 1 and 2 steps."""
    far_left, left, centre, right, far_right = values
    first = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    second = (16 * (right + left) - (far_right + far_left) - 30 * centre) / (12 * step**2)
    return first, second


def _numerical_terms(function: Callable[[Array, Array], Array], z: Array, shape: Array) -> Terms:
    """Differences in log z and log shape, so that the step suits any size of either."""
    step = 3e-4

    def at(i: int, j: int) -> Array:
        return function(z * np.exp(i * step), shape * np.exp(j * step))

    value = at(0, 0)
    dw, dww = five_point([at(-2, 0), at(-1, 0), value, at(1, 0), at(2, 0)], step)
    ds, dss = five_point([at(0, -2), at(0, -1), value, at(0, 1), at(0, 2)], step)
    dws = (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / (4 * step**2)
    return Terms(value, dw / z, (dww - dw) / z**2, ds, dss, dws / z)
