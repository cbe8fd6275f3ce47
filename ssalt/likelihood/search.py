"""Find the highest maximum of each sample's likelihood, or learn that there is none."""

from functools import lru_cache
from typing import Any

import numpy as np

from ssalt._types import Array
from ssalt.families import Family
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.exposure import time_at_levels
from ssalt.likelihood.newton import Solution, Status, newton, solve_definite
from ssalt.model.layout import Linear, Part


def maximise(likelihood: Likelihood, start: Array | None = None) -> Solution:
    """Fit every sample of a batch. A `start` near the answer, such as the truth, saves steps.

    Each sample is climbed once, and again from several shapes if that climb failed or its peak is
    poorly defined. No sample's result depends on the others in the batch.
    """
    if likelihood.layout.causes:
        return _maximise_causes(likelihood, start)
    part, size = likelihood.layout.parts[0], likelihood.size
    samples = has_enough_failures(part, likelihood.failures_at_levels).nonzero()[0]
    if not len(samples):
        return _unsolved(size, part.size)
    if start is None:
        first = _exponential_start(likelihood)[samples]
    else:
        first = np.broadcast_to(start, (size, part.size))[samples]
    found = newton(
        lambda x, rows: likelihood(x, samples[rows]),
        first,
        limits=part.limits,
        last_step=1e-4 if start is None else 1e-3,  # six digits are plenty for a simulated fit
    )
    doubtful = _doubtful(part, found, likelihood.failures_at_levels[samples], start is None)
    if doubtful.any():
        found.put(doubtful, _restart(likelihood, samples[doubtful], found.take(doubtful)))
    if len(samples) == size:
        return found
    result = _unsolved(size, part.size)
    result.put(samples, found)
    return result


def _doubtful(part: Part, found: Solution, failures: Array, blind: bool) -> Array:
    """Which climbs may have missed the highest point.

    Second peaks are rare, and need data that say little about the shape. A blind search is
    repeated on the least suspicion. A batch that starts from its own truth is repeated only where
    simulation finds second peaks: for a family that has them, in the thinnest samples.
    """
    stderr = np.sqrt(found.covariance().diagonal(axis1=1, axis2=2))
    doubtful: Any = ~(stderr < 3).all(axis=1)
    if part.shape_is_free and blind:
        doubtful |= stderr[:, -1] > 0.25
    elif part.shape_is_free and part.family._has_second_peaks:
        doubtful |= (stderr[:, -1] > 1) | ~has_enough_failures(part, failures > 3)
    return doubtful


def _unsolved(size: int, p: int) -> Solution:
    blank = (np.full(shape, np.nan) for shape in ((size, p), size, (size, p, p)))
    return Solution(*blank, np.full(size, Status.TOO_FEW_FAILURES, np.int8))  # type: ignore[call-arg,arg-type]


def has_enough_failures(part: Part, failures_at_levels: Array) -> Array:
    """Whether the levels that saw a failure determine every scale parameter, in each sample."""
    needed, matrix = part.size - part.shape_is_free, part.log_lives.matrix
    seen: Any = failures_at_levels > 0
    if needed == len(matrix) and not part.law:
        return seen.all(axis=1)
    patterns, which = np.unique(seen, axis=0, return_inverse=True)
    ranks = np.linalg.matrix_rank(patterns[:, :, None] * matrix) if needed else 0
    return np.asarray((ranks >= needed) & (patterns.any(axis=1) | (part.size == 0)))[which]


def _exponential_start(likelihood: Likelihood) -> Array:
    """Shape 1, and the medians that (time on test) / (failures) implies at each level."""
    part, on_test = likelihood.layout.parts[0], likelihood.time_on_test
    failures, visited = likelihood.failures_at_levels, on_test > 0
    life = np.where(visited, on_test, 1.0) / np.maximum(failures, 0.5)
    matrix, offset = part.log_lives
    goal = np.log(life * _median_ratio(part.family)) - offset
    # Weighted least squares. The unused coordinate, the log shape, comes out as zero.
    weighted = matrix.T * ((failures + 0.01) * visited)[:, None]
    normal = weighted @ matrix + 1e-12 * np.eye(part.size)
    return solve_definite(normal, weighted @ goal[:, :, None])[0][:, :, 0]


@lru_cache(maxsize=64)
def _median_ratio(family: Family) -> float:
    """The standard exponential's median over this family's, at shape 1."""
    with np.errstate(all="ignore"):
        return float(np.log(2) / family._life_at(np.log(2), np.float64(1)))


def _trial_points(likelihood: Likelihood, samples: Array) -> Array:
    """(samples, shapes, p): for each trial shape, scales under which the data are plausible."""
    part = likelihood.layout.parts[0]
    base = _exponential_start(likelihood)[samples]
    shapes = np.exp(part.log_shape.offset)
    if part.shape_is_free:
        shapes = np.array(part.family._trial_shapes)
    rate = np.exp(-part.log_scales(base))
    z = np.hstack(
        [
            np.einsum("bl,blr->br", rate, time_at_levels(part.levels, profile, rows.time[samples]))
            for profile, rows in likelihood.midpoints
        ]
    )
    z[np.hstack([rows.count[samples] for _, rows in likelihood.midpoints]) == 0] = np.nan
    # Stretch all scales alike, to put the least, mean or greatest exposure at a likely quantile.
    marks = np.stack([np.nanmin(z, axis=1), np.nanmean(z, axis=1), np.nanmax(z, axis=1)], axis=1)
    with np.errstate(all="ignore"):
        quantiles = part.family._life_at(np.array([0.05, 0.7, 1.5]), shapes[:, None])
        stretch = np.log(marks[:, None] / quantiles)
    every_scale = np.linalg.lstsq(part.log_scales.matrix, np.ones(len(part.levels)))[0]
    points = base[:, None, None] + stretch[..., None] * every_scale
    if part.shape_is_free:
        points[..., -1] = np.log(shapes)[:, None]
    values = likelihood.value(points.reshape(-1, part.size), np.repeat(samples, stretch[0].size))
    best = values.reshape(stretch.shape).argmax(axis=-1)
    return np.take_along_axis(points, best[..., None, None], axis=2)[:, :, 0]


def _restart(likelihood: Likelihood, samples: Array, first: Solution) -> Solution:
    """Climb from several shapes, and keep the highest point reached, peak or not."""
    part = likelihood.layout.parts[0]
    points = _trial_points(likelihood, samples)
    if part.shape_is_free and part.size > 1:
        points = _settle_scales(likelihood, samples, points)
    points = np.concatenate([points, first.x[:, None]], axis=1)
    tries = points.shape[1]
    owner = np.repeat(samples, tries)
    found = newton(
        lambda x, rows: likelihood(x, owner[rows]),
        points.reshape(-1, part.size),
        limits=part.limits,
        max_steps=400,
    )
    # A climb that is still rising beats a peak only if it is clearly higher.
    height = (found.loglik - 1e-6 * ~found.ok).reshape(-1, tries)
    best = found.take(height.argmax(axis=1) + tries * np.arange(len(samples)))
    return _confirm(likelihood, samples, best)


def _confirm(likelihood: Likelihood, samples: Array, found: Solution) -> Solution:
    """Reject false peaks on a level ridge, which arise when data cannot separate the parameters.

    Just beside a bent ridge the surface curves down in every direction. That curvature vanishes
    with the last short step, whereas a real peak's does not change.
    """
    peaks = np.flatnonzero(found.ok)
    if len(peaks):
        hessian = likelihood(found.x[peaks], samples[peaks])[2]
        with np.errstate(all="ignore"):
            change = np.linalg.slogdet(hessian)[1] - np.linalg.slogdet(found.information[peaks])[1]
        on_boundary = (likelihood.layout.limits(found.x[peaks]) < 1e-8).any(axis=1)
        found.status[peaks[~(np.abs(change) < 0.2) & ~on_boundary]] = Status.NO_MAXIMUM
    return found


def _settle_scales(likelihood: Likelihood, samples: Array, points: Array) -> Array:
    """Fit the scales with each trial shape held, so that each climb starts in its own valley."""
    part = likelihood.layout.parts[0]
    flat, owner = points.reshape(-1, part.size), np.repeat(samples, points.shape[1])

    def scales_only(x: Array, rows: Array) -> tuple[Array, ...]:
        value, gradient, hessian = likelihood(np.column_stack([x, flat[rows, -1]]), owner[rows])
        return value, gradient[:, :-1], hessian[:, :-1, :-1]

    limits = Linear(part.limits.matrix[:, :-1], part.limits.offset)
    found = newton(scales_only, flat[:, :-1], limits=limits, max_steps=12)
    return np.column_stack([found.x, flat[:, -1]]).reshape(points.shape)


def _maximise_causes(likelihood: Likelihood, start: Array | None) -> Solution:
    """Fit each cause alone. That is the answer for exact times, and a start for inspections."""
    layout = likelihood.layout
    result = _unsolved(likelihood.size, layout.size)
    result.loglik[:], result.information[:], result.status[:] = 0.0, 0.0, Status.CONVERGED
    for cause, columns in zip(likelihood.causes, layout.columns, strict=True):
        found = maximise(cause, None if start is None else start[..., columns])
        result.x[:, columns], result.information[:, columns, columns] = found.x, found.information
        result.loglik[:] += found.loglik
        result.status[result.ok] = found.status[result.ok]
    samples = np.flatnonzero(np.isfinite(result.x).all(axis=1))
    if likelihood.has_brackets and len(samples):
        joint = newton(
            lambda x, rows: likelihood(x, samples[rows]),
            result.x[samples],
            limits=layout.limits,
            max_steps=100,
        )
        result.put(samples, _confirm(likelihood, samples, joint))
    return result
