"""Confidence limits for a whole reliability curve."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri, expit, ndtri

from ssalt import _checks
from ssalt._errors import DataError, NotEstimableError
from ssalt._types import Array
from ssalt.inference.contour import Gauge, differences
from ssalt.inference.profile import from_hazard, profile_points
from ssalt.inference.wald import tail_area
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.newton import Solution
from ssalt.model.curves import Unit
from ssalt.model.estimand import Estimand

METHODS = ("wald", "log", "logit", "profile")
MAX_TIMES = 10_000


def checked_times(times: Any) -> Array:
    values = np.array([_checks.finite("A time", t) for t in _checks.listed("times", times)])
    if not 0 < len(values) <= MAX_TIMES or values.min() < 0:
        raise DataError(
            f"times is {_checks.show(times)}. Give from 1 to {MAX_TIMES:,} times, none negative."
        )
    return values


def critical_root(level: float, side: str, dimensions: int | None) -> float:
    """How many standard errors a band reaches; Scheffé's number if it must hold everywhere."""
    tail = tail_area(level, side)
    return float(np.sqrt(chdtri(dimensions, 1 - level)) if dimensions else -ndtri(tail))


def _hazard_gauge(reliability: Estimand, times: Array) -> Gauge:
    """The cumulative hazard, with a time of its own for each walk."""
    target: Any = reliability.target
    layout, columns = reliability.layout, reliability.columns
    if target.cause is not None:
        position = layout.position(target.cause)
        layout, columns = layout.only(position), layout.columns[position]
    profile = target._profile(layout)

    def hazard(x: Array, rows: Array) -> Array:
        return -Unit(layout, profile, x[:, columns]).log_survival(times[rows, None]).value[:, 0]

    return hazard


def reliability_band(
    likelihood: Likelihood,
    solution: Solution,
    reliability: Estimand,
    times: Array,
    method: str,
    roots: Array,
) -> pd.DataFrame:
    """The estimate and limits at each time. `reliability` says where, and for which cause."""
    later = times[times > 0]
    hazard, rows = _hazard_gauge(reliability, later), np.arange(len(later))
    first = np.zeros(len(later), int)  # every time belongs to the one sample
    peak = solution.take(first)
    band = np.ones((len(times), 3))  # nothing has failed at time zero
    if len(later):
        with np.errstate(all="ignore"):
            u = hazard(peak.x, rows)
            if method == "profile":
                each, scale = np.tile(roots, (len(later), 1)), from_hazard(hazard)
                ends = profile_points(likelihood, first, peak, scale, each)[0]
            else:
                ends = _delta_limits(hazard, u, peak, method, roots)
        band[times > 0] = np.column_stack([np.exp(-u), ends])
    if np.isnan(band).any():
        other = '"logit"' if method == "profile" else '"profile"'
        raise NotEstimableError(
            f"There are no {method!r} limits at time {times[np.isnan(band).any(axis=1)][0]:g}. "
            f"Use method={other}, or times nearer to the data."
        )
    return pd.DataFrame(np.column_stack([times, band]), columns=["time", "estimate", "low", "high"])


def _delta_limits(hazard: Gauge, u: Array, peak: Solution, method: str, roots: Array) -> Array:
    """Wald limits, written with the hazard u so that they survive a reliability near 0 or 1."""
    gradient = differences(lambda x, rows: np.log(hazard(x, rows)), peak.x, np.arange(len(u)))[1]
    relative = np.sqrt(np.einsum("bi,bij,bj->b", gradient, peak.covariance(), gradient))
    u = u[:, None]
    reach = np.where(u > 0, u * relative[:, None], 0) * roots  # for log reliability
    if method == "wald":
        return np.exp(-u) * (1 + reach)
    if method == "log":
        return np.exp(reach - u)
    failed = -np.expm1(-u)
    return np.where(u > 0, expit(reach / failed - u - np.log(failed)), 1.0)
