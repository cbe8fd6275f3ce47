"""From resampled estimates to the limits of an interval."""

import numpy as np
from scipy.special import ndtr, ndtri

from ssalt._types import Array

INTERVALS = ("percentile", "bca", "t")
ACCELERATIONS = ("score", "jackknife")
METHODS = (*INTERVALS, "bca-jackknife")  # as a study names them


def quantiles(values: Array, shares: Array) -> Array:
    """NumPy's default quantiles, extended to infinite values, and passing over nan."""
    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered) or np.isnan(shares).any():
        return np.full(len(shares), np.nan)
    position = shares * (len(ordered) - 1)
    below, above = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    with np.errstate(invalid="ignore"):
        between = below + (position % 1) * (above - below)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))


def score_acceleration(scores: Array, gradient: Array) -> float:
    """BCa's acceleration: a sixth of the skewness of the score, in the least favourable direction.

    `scores` holds the gradient of each parametric resample's log-likelihood, at the model that it
    was drawn from, and `gradient` is the target's gradient there. The covariance of the scores is
    the information, and (information)⁻¹ × gradient is the direction in which the other parameters
    most hinder an estimate of the target. Since the resamples obey the plan, so does the skewness.
    """
    scores = scores[np.isfinite(scores).all(axis=1)]
    if len(scores) < 2 or not np.isfinite(gradient).all():
        return np.nan
    if not gradient.any():  # the target is a constant
        return 0.0
    scores = scores - scores.mean(axis=0)
    along = scores @ np.linalg.lstsq(scores.T @ scores, gradient / np.abs(gradient).max())[0]
    return float(np.mean((along / along.std()) ** 3)) / 6 if along.any() else 0.0


def bca_shares(values: Array, estimate: float, acceleration: float, tail: float) -> Array:
    """The two quantiles at which the BCa interval reads the resampled estimates."""
    values = values[~np.isnan(values)]
    # Ties count as half; on the boundary of an ordered model they differ only by rounding.
    tied = np.isclose(values, estimate, rtol=1e-12, atol=0)
    with np.errstate(all="ignore"):
        bias = ndtri(np.sum(np.where(tied, 0.5, values < estimate)) / len(values))
        shifted = bias + ndtri(np.array([tail, 1 - tail]))
        # Past its pole the formula would wrap round to the other tail, so stop at the pole.
        return ndtr(bias + shifted / np.maximum(1 - acceleration * shifted, 0))


def studentised(values: Array, stderrs: Array, estimate: float) -> Array:
    """Each resample's error in units of its own standard error; nan where it has none."""
    with np.errstate(all="ignore"):
        return np.where(values == estimate, 0.0, (values - estimate) / stderrs)


def t_limits(pivots: Array, estimate: float, stderr: float, tail: float) -> Array:
    """The upper quantile of the error sets the lower limit, and the lower sets the upper."""
    with np.errstate(invalid="ignore"):
        return estimate - stderr * quantiles(pivots, np.array([1 - tail, tail]))
