"""Intervals from an estimate and its standard error."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from ssalt import _checks
from ssalt._types import Array, Numbers

SIDES = ("two-sided", "lower", "upper")


class Interval(NamedTuple):
    """The limits of an interval. An unbounded limit is `inf`.

    >>> low, high = ssalt.Interval(0.5, 2.0)
    """

    low: float
    high: float


def tail_area(level: float, side: str) -> float:
    """The probability left outside each limit that is wanted."""
    outside = 1 - _checks.proportion("level", level)
    return outside / 2 if _checks.one_of("side", side, SIDES) == "two-sided" else outside


def signed_roots(tail: float, side: str) -> Array:
    """The normal quantile of each limit, with zero for one that is not wanted."""
    return ndtri(tail) * np.array([side != "upper", -1.0 * (side != "lower")])


def one_sided(low: Numbers, high: Numbers, side: str, possible: tuple[float, float]) -> Interval:
    """Open the end that a one-sided bound leaves free, as far as the target can go."""
    return Interval(
        float(possible[0] if side == "upper" else low),
        float(possible[1] if side == "lower" else high),
    )


def wald_limits(
    estimate: Numbers, stderr: Numbers, tail: float, method: str
) -> tuple[Array, Array]:
    """Estimate ± q standard errors, on the plain ("wald"), "log" or "logit" scale."""
    reach = -ndtri(tail) * np.asarray(stderr)
    with np.errstate(all="ignore"):
        if method == "wald":
            return estimate - reach, estimate + reach
        if method == "log":
            factor = np.exp(reach / estimate)
            return estimate / factor, estimate * factor
        reach = reach / (estimate * (1 - estimate))
        return expit(logit(estimate) - reach), expit(logit(estimate) + reach)
