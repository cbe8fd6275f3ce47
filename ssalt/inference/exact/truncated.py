"""The sum S of d exponential lives with rate a, each known to have ended by time 1.

Its density is κ^d exp(-a s) M_d(s), where κ = a / (1 - exp(-a)) and M_d is the density of a sum of
d uniforms, a B-spline. The textbook formula for M_d alternates in sign, and loses every digit to
cancellation once d reaches a few dozen. This recurrence has no negative term:

    (d - 1) M_d(s) = s M_{d-1}(s) + (d - s) M_{d-1}(s - 1).

M_d is a polynomial in each cell [j, j + 1] and is free of a. So it is tabulated once, at
Gauss-Legendre nodes in every cell, and each new rate only tilts the table.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ssalt._types import Array

# Above this rate no life comes near the limit (exp(-45) = 3e-20), and S is simply gamma.
UNTRUNCATED = 45.0
_ORDER = 68  # 20 + 7√a nodes follow exp(-a s) to rounding error, for every a up to that rate
_ROOTS, _GAUSS = legendre.leggauss(_ORDER)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _GAUSS / 2
# Column i holds the Legendre series of the polynomial that is 1 at node i and 0 at the others.
_THROUGH_NODES = np.linalg.inv(legendre.legvander(_ROOTS, _ORDER - 1))
_INTEGRAL_TO_END = -legendre.legint(_THROUGH_NODES, lbnd=1, scl=0.5)


class Spline(NamedTuple):
    """M_d at the nodes, with each cell's size kept as a logarithm since 1/d! underflows."""

    log_size: Array  # (cells,)
    shape: Array  # (nodes, cells)


@lru_cache(maxsize=3)
def splines(n: int) -> dict[int, Spline]:
    """M_d for d = 1, ..., n."""
    table = {1: Spline(np.zeros(1), np.ones((_ORDER, 1)))}
    for d in range(2, n + 1):
        log_size, shape = table[d - 1]
        here, before = np.append(log_size, -np.inf), np.append(-np.inf, log_size)
        larger, s = np.maximum(here, before), NODES[:, None] + np.arange(d)
        values = np.zeros((_ORDER, d))
        values[:, :-1] += s[:, :-1] * shape * np.exp(here - larger)[:-1]
        values[:, 1:] += (d - s[:, 1:]) * shape * np.exp(before - larger)[1:]
        peak = values.max(axis=0)
        table[d] = Spline(larger + np.log(peak / (d - 1)), values / peak)
    return table


def cut_rule(fraction: Array, *, density: bool) -> Array:
    """Weights on a cell's nodes that give the integral beyond a cut, or the value at the cut."""
    series = _THROUGH_NODES if density else _INTEGRAL_TO_END
    return legendre.legvander(2 * fraction - 1, len(series) - 1) @ series


def moments(a: Array) -> tuple[Array, Array]:
    """The mean and variance of one life."""
    large = np.maximum(a, 0.05)  # the closed forms cancel below this, so use Taylor's series
    odds = np.exp(-large) / -np.expm1(-large)
    mean = np.where(a < 0.05, 1 / 2 - a / 12 + a**3 / 720 - a**5 / 30240, 1 / large - odds)
    series = 1 / 12 - a**2 / 240 + a**4 / 6048 - a**6 / 172800
    return mean, np.where(a < 0.05, series, 1 / large**2 - odds * (1 + odds))
