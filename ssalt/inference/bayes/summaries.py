"""Estimates and intervals from draws, which lie along the last axis."""

import numpy as np
from scipy.special import logsumexp

from ssalt import _checks
from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.model.estimand import Estimand

_AT_ONCE = 4000  # draws; a target found by quadrature needs hundreds of numbers for each


def evaluate(estimand: Estimand, x: Array) -> Array:
    """A target at every draw. A refused move repeats its point, which is evaluated only once."""
    rows = x.reshape(-1, x.shape[-1])
    moved = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    distinct = rows[moved]
    values = [estimand(distinct[i : i + _AT_ONCE]) for i in range(0, len(distinct), _AT_ONCE)]
    return np.concatenate(values)[np.cumsum(moved) - 1].reshape(x.shape[:-1])


def checked_asymmetry(asymmetry: float | None) -> float:
    if asymmetry is None or _checks.finite("asymmetry", asymmetry) == 0:
        raise DataError(
            f"asymmetry is {asymmetry}. LINEX loss needs a number above zero, which makes "
            "overestimates costlier, or below zero, which makes underestimates costlier."
        )
    return float(asymmetry)


def linex(draws: Array, u: float) -> Array:
    """The estimate that minimises the expectation of exp(u × error) - u × error - 1."""
    centre = np.median(draws, axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        exponent = -u * (draws - centre)
        # For a tiny u, expm1 keeps the digits that logsumexp would round away.
        gentle = np.log1p(np.expm1(exponent).mean(axis=-1))
        steep = logsumexp(exponent, axis=-1) - np.log(draws.shape[-1])
        shift = np.where(np.isfinite(gentle), gentle, steep) / u
        return np.where(np.isinf(centre[..., 0]), centre[..., 0], centre[..., 0] - shift)


def equal_tailed(draws: Array, level: float) -> tuple[Array, Array]:
    """The interval that leaves the same share of the draws on each side."""
    tails = [(1 - level) / 2, (1 + level) / 2]
    low, high = np.quantile(draws, tails, axis=-1, method="inverted_cdf")  # copes with inf
    return low, high


def shortest(draws: Array, level: float) -> tuple[Array, Array]:
    """The shortest interval that holds a share `level` of the draws."""
    ordered, size = np.sort(draws, axis=-1), draws.shape[-1]
    inside = max(int(np.ceil(level * size)), 1)
    low, high = ordered[..., : size - inside + 1], ordered[..., inside - 1 :]
    with np.errstate(invalid="ignore"):
        width = np.where(np.isinf(high), np.inf, high - low)
    best = width.argmin(axis=-1, keepdims=True)
    return np.take_along_axis(low, best, -1)[..., 0], np.take_along_axis(high, best, -1)[..., 0]
