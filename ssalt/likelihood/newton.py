"""A safeguarded Newton iteration that climbs many surfaces at once."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.linalg.lapack import dposv

from ssalt._types import Array
from ssalt.model.layout import Linear

# Takes points (rows, p) and the number of each row's surface; gives value, gradient and Hessian.
Objective = Callable[[Array, Array], tuple[Array, ...]]

_LONGEST_STEP = 3.0  # in log parameters, so a factor of 20
_FARTHEST = 300.0  # from the start; beyond this a variance would overflow
_WEAKEST = 1e-7  # the least curvature that counts as a peak rather than a ridge


class Status(IntEnum):
    """How the search for a maximum ended."""

    CONVERGED = 0
    TOO_FEW_FAILURES = 1
    NO_MAXIMUM = 2


@dataclass(frozen=True)
class Solution:
    """Where each search ended. Rows that did not converge hold their last point."""

    x: Array  # (samples, p)
    loglik: Array
    information: Array  # (samples, p, p): minus the Hessian, at or just before x
    status: Array

    @property
    def ok(self) -> Array:
        return self.status == Status.CONVERGED.value

    def take(self, samples: Any) -> "Solution":
        return Solution(*(values[samples] for values in vars(self).values()))

    def put(self, samples: Any, other: "Solution") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[samples] = theirs

    def covariance(self) -> Array:
        """The inverse information; nan where that is not positive definite, as on a boundary."""
        identity = np.eye(self.x.shape[1])[None].repeat(len(self.x), axis=0)
        inverse, definite = solve_definite(self.information, identity)
        return np.where((definite & self.ok)[:, None, None], inverse, np.nan)


def solve_definite(matrix: Array, right: Array) -> tuple[Array, Array]:
    """Solve symmetric systems (rows, p, p) for (rows, p, m); also say which are positive definite.

    LAPACK would raise for the whole batch at one bad matrix. Gauss-Jordan elimination needs no
    pivoting here, and a matrix is positive definite exactly when its pivots are all positive.
    """
    p = matrix.shape[1]
    if len(matrix) == 1 and p:  # one system is far quicker by LAPACK's Cholesky factor
        factor, solved, failed = dposv(matrix[0], right[0])
        return solved[None], np.array([not failed and factor.diagonal().min() ** 2 > _WEAKEST])
    table = np.concatenate([matrix, right], axis=2).transpose(1, 2, 0).copy()
    definite = np.ones(len(matrix), bool)
    with np.errstate(all="ignore"):
        for i in range(p):
            definite &= table[i, i] > _WEAKEST
            row = table[i] / table[i, i]
            table -= table[:, i, None] * row
            table[i] = row
    return table[:, p:].transpose(2, 0, 1), definite


def _cautious_inverse(information: Array, gradient: Array, radius: Array) -> Array:
    """Invert a stiffened information, whose step goes uphill and at most `radius` on each axis."""
    curvature, axes = np.linalg.eigh(information)
    slope = np.vecdot(axes.mT, gradient[:, None])
    curvature = np.maximum(np.abs(curvature), np.abs(slope) / radius[:, None] + 1e-14)
    return (axes / curvature[:, None]) @ axes.transpose(0, 2, 1)


def keep_within(limits: Linear, x: Array, step: Array, inverse: Array) -> Array:
    """The nearest step, in the metric of `inverse`, that leaves every limit at or above zero.

    Hildreth's method: push back from one broken limit at a time, until no push is needed.
    """
    step, slack = step.copy(), limits(x)
    pushes = inverse @ limits.matrix.T
    stiffness = np.vecdot(pushes.mT, limits.matrix)
    force = np.zeros(slack.shape)
    rows = np.arange(len(x))
    for _ in range(1000):
        before = step[rows]
        for j, normal in enumerate(limits.matrix):
            gap = slack[rows, j] + np.vecdot(step[rows], normal)
            change = np.maximum(-gap / stiffness[rows, j], -force[rows, j])
            force[rows, j] += change
            step[rows] += change[:, None] * pushes[rows, :, j]
        rows = rows[np.abs(step[rows] - before).max(axis=1) > 1e-13]
        if not len(rows):
            break
    return step


def _propose(
    x: Array, gradient: Array, information: Array, radius: Array, limits: Linear | None
) -> tuple[Array, Array]:
    """Newton's step where it is short and uphill, and a cautious one elsewhere.

    Also says which steps can be trusted to point at a peak.
    """
    solved, definite = solve_definite(information, gradient[:, :, None])
    step = solved[:, :, 0]
    trusted = definite & (np.abs(step).max(axis=1) <= radius)
    if not trusted.all():
        rows = ~trusted
        inverse = _cautious_inverse(information[rows], gradient[rows], radius[rows])
        step[rows] = np.vecdot(inverse, gradient[rows, None])
    if limits is not None and (rows := (limits(x + step) < 0).any(axis=1)).any():
        # A peak on a boundary need only curve downwards along that boundary, so stiffen across
        # each limit that x rests on and is pressing against.
        resting = (limits(x[rows]) < 1e-9) & (limits(x[rows] + step[rows]) < 0)
        across = (limits.matrix.T * resting[:, None]) @ limits.matrix
        size = 1 + np.abs(information[rows]).max(axis=(1, 2), keepdims=True)
        stiffened = information[rows] + 100 * size * across
        inverse = _cautious_inverse(stiffened, gradient[rows], radius[rows])
        bounded = keep_within(limits, x[rows], np.vecdot(inverse, gradient[rows, None]), inverse)
        length = np.abs(bounded).max(axis=1)
        step[rows] = bounded * np.minimum(radius[rows] / length, 1)[:, None]
        trusted[rows] = solve_definite(stiffened, gradient[rows, :, None])[1]
        trusted[rows] &= length < radius[rows] / 2
    return step, trusted


def _usable(value: Array, gradient: Array, hessian: Array) -> Array:
    return np.isfinite(value + np.einsum("bi,bij->b", gradient, hessian))


def newton(
    objective: Objective,
    start: Array,
    *,
    limits: Linear | None = None,
    max_steps: int = 60,
    last_step: float = 1e-4,
) -> Solution:
    """Climb from each row of `start` to a local maximum, keeping `limits(x)` at or above zero.

    A step that goes downhill is refused, and the next is shorter. Convergence means that the step
    itself has become short: on a ridge the gain per step dwindles, but the step does not.
    Newton's error squares at each step, so the answer is within about `last_step` squared.
    """
    size, p = start.shape
    x, rows = np.array(start, float), np.arange(size)
    limits = limits if limits is not None and len(limits.offset) else None
    with np.errstate(all="ignore"):
        if limits is not None:
            identity = np.broadcast_to(np.eye(p), (size, p, p))
            x += keep_within(limits, x, np.zeros_like(x), identity)
        value, gradient, hessian = objective(x, rows)
        alive = _usable(value, gradient, hessian)
        status = np.full(size, Status.NO_MAXIMUM if p else Status.CONVERGED, np.int8)
        result = Solution(x.copy(), np.where(alive, value, -np.inf), -hessian, status)
        radius = np.full(size, _LONGEST_STEP)
        state = [rows, x, value, gradient, hessian, radius]
        if not alive.all():
            state = [a[alive] for a in state]
        for steps_left in range(max_steps if p else 0, 0, -1):
            rows, x, value, gradient, hessian, radius = state
            if not len(rows):
                break
            step, trusted = _propose(x, gradient, -hessian, radius, limits)
            length, gain = np.abs(step).max(axis=1), np.vecdot(gradient, step)
            peak = trusted & (length < last_step) & (gain < 100 * last_step**2)
            done = peak | ~(gain > 1e-11) | (steps_left == 1)
            if (max_steps - steps_left) * _LONGEST_STEP > _FARTHEST / 2:
                done |= np.abs(x - start[rows]).max(axis=1) > _FARTHEST
            if done.any():
                last = x + step * peak[:, None], value + gain * peak / 2, -hessian
                outcome = np.where(peak, Status.CONVERGED.value, Status.NO_MAXIMUM.value)
                if len(rows) == size and done.all():
                    return Solution(*last, outcome)
                result.put(rows[done], Solution(*last, outcome).take(done))
                if done.all():
                    break
                rows, x, value, gradient, hessian, radius = (a[~done] for a in state)
                step, length = step[~done], length[~done]
            trial = x + step, *objective(x + step, rows)
            better = _usable(*trial[1:]) & (trial[1] >= value - 1e-12 * (10 + np.abs(value)))
            if not better.all():
                for new, old in zip(trial, (x, value, gradient, hessian), strict=True):
                    new[~better] = old[~better]
            radius = np.where(better, np.minimum(2 * radius, _LONGEST_STEP), length / 4)
            state = [rows, *trial, radius]
    return result
