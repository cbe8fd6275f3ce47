"""Walk out along a profile likelihood, in many samples at once, until it has fallen far enough.

The target g is any smooth function of the coordinates x, so it cannot simply be held fixed.
Instead each stride maximises

    ℓ(x) + pull × (g(x) - aim) - stiffness × (g(x) - aim)² / 2.

Wherever that maximum lands, it is the highest ℓ among all points that share its g. So it lies
exactly on the profile, whose slope there is also known. Newton's method on the root of the
deviance, which is nearly straight, then chooses the next aim.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from ssalt._types import Array
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.newton import Solution, newton, solve_definite

# Takes points (rows, p) and the number of each row's walk; gives g, on a scale with no ends.
Gauge = Callable[[Array, Array], Array]

_STEP = 1e-4  # for differences in x
_CLOSE = 1e-4  # in the root deviance; a last Newton step squares this error
_FAR, _HORIZON = 12.0, 150.0  # in g: where a level profile, and any profile, counts as unbounded
_MOST_STRIDES = 60


@lru_cache(maxsize=32)
def _stencil(p: int) -> tuple[Array, Array, Array]:
    """Moves to the centre, then forwards and backwards along each axis and each pair of axes."""
    first, second = np.array([*combinations(range(p), 2)], int).reshape(-1, 2).T
    axes = np.eye(p)
    forwards = np.vstack([axes, axes[first] + axes[second]])
    return _STEP * np.vstack([np.zeros(p), forwards, -forwards]), first, second


def differences(gauge: Gauge, x: Array, walks: Array) -> tuple[Array, Array, Array]:
    """The value, gradient and Hessian of g."""
    size, p = x.shape
    moves, first, second = _stencil(p)
    values = gauge((x[:, None] + moves).reshape(-1, p), np.repeat(walks, len(moves)))
    values = values.reshape(size, len(moves))
    forwards, backwards = np.split(values[:, 1:] - values[:, :1], 2, axis=1)
    bend = (forwards + backwards) / _STEP**2
    hessian = bend[:, :p, None] * np.eye(p)
    mixed = (bend[:, p:] - bend[:, first] - bend[:, second]) / 2
    hessian[:, first, second] = hessian[:, second, first] = mixed
    return values[:, 0], (forwards - backwards)[:, :p] / (2 * _STEP), hessian


def spread_of(information: Array) -> Array:
    """The covariance, or a stand-in for it on a boundary, where ℓ need not curve downwards."""
    curvature, axes = np.linalg.eigh(information)
    return (axes / np.maximum(np.abs(curvature), 1e-4)[:, None]) @ axes.mT


@dataclass
class _Walks:
    """The state of the unfinished walks. Each array has a row for each."""

    number: Array
    x: Array  # the latest point on the profile, with its g, root deviance and d(root)/dg
    g: Array
    root: Array
    rise: Array
    information: Array
    inside_x: Array  # the farthest point known to be inside the interval
    inside: Array
    outside: Array  # the nearest g known to be outside it
    firmness: Array  # the penalty's stiffness, relative to the information about g

    def take(self, rows: Any) -> "_Walks":
        return _Walks(*(values[rows] for values in vars(self).values()))


class Contour:
    """The greatest g among points whose root deviance, √(2(ℓ̂ - ℓ)), is at most `goal`.

    Walk i belongs to sample `samples[i]` of the likelihood, whose maximum is row i of `peak`.
    """

    def __init__(
        self, likelihood: Likelihood, samples: Array, peak: Solution, gauge: Gauge, goal: Array
    ) -> None:
        self.likelihood, self.samples, self.peak = likelihood, samples, peak
        self.gauge, self.goal, self.spread = gauge, goal, spread_of(peak.information)

    def reach(self, start: Array | None = None) -> tuple[Array, Array, Array]:
        """That g (`inf` if unbounded, nan if the search fails), its root deviance, and its x."""
        with np.errstate(all="ignore"):
            return self._walk(self.peak.x if start is None else start)

    def _root(self, x: Array, number: Array) -> Array:
        fall = self.peak.loglik[number] - self.likelihood.value(x, self.samples[number])
        return np.sqrt(2 * np.maximum(fall, 0))

    def _stderr(self, gradient: Array, number: Array) -> Array:
        return np.sqrt(np.einsum("bi,bij,bj->b", gradient, self.spread[number], gradient))

    def _walk(self, start: Array) -> tuple[Array, Array, Array]:
        number = np.arange(len(start))
        origin, gradient, _ = differences(self.gauge, start, number)
        first_stderr, root = self._stderr(gradient, number), self._root(start, number)
        still = (first_stderr == 0) | (self.goal == 0) | np.isinf(origin)
        ends, roots, points = np.where(still, origin, np.nan), root.copy(), start.copy()
        outside, firmness = np.full(len(start), np.inf), np.full(len(start), 20.0)
        state = start, origin, root, 1 / first_stderr, self.peak.information, start, origin
        w = _Walks(number, *state, outside, firmness).take(~still & np.isfinite(first_stderr))
        for _ in range(_MOST_STRIDES):
            if not len(w.number):
                break
            goal, before = self.goal[w.number], w
            aim = self._aim(w, origin[w.number], first_stderr[w.number])
            w, stderr = self._stride(w, aim)
            inside, gone = w.root < goal, w.g - origin[w.number]
            arrived = (np.abs(w.root - goal) < _CLOSE * goal) & (w.rise > 0)
            arrived &= np.abs(goal - w.root) < 1e-3 * w.rise * np.maximum(gone, stderr)
            level = (np.abs(w.root - before.root) < 1e-5) & (w.g - before.g > 1) & (gone > _FAR)
            unbounded = inside & (level | (gone > _HORIZON))
            pinched = w.outside - w.inside < 1e-9 * first_stderr[w.number]
            stuck = inside & (w.g - before.inside < 1e-6 * (aim - before.inside))
            stuck &= w.firmness > 1e3
            end = np.where(arrived, w.g + (goal - w.root) / w.rise, w.inside)
            end[unbounded] = np.inf
            if (rows := stuck & ~arrived & ~unbounded).any():
                flat = stderr < 1e-3 * first_stderr[w.number]
                end[rows] = self._dead_end(w.take(rows), flat[rows])
            done = arrived | unbounded | pinched | stuck
            finished = w.number[done]
            ends[finished], points[finished] = end[done], w.inside_x[done]
            points[w.number[arrived]] = w.x[arrived]
            roots[finished] = np.where(arrived, goal, w.root)[done]
            w = w.take(~done)
        return ends, roots, points

    def _aim(self, w: _Walks, origin: Array, first_stderr: Array) -> Array:
        """Newton's step, held inside the bracket if there is one, and to a doubling if not."""
        goal = self.goal[w.number]
        aim = w.g + (goal - w.root) / w.rise
        farthest = w.inside + np.maximum(w.inside - origin, np.minimum(goal * first_stderr, 2))
        open_ended = np.isinf(w.outside)
        sound = (aim > w.inside) & (aim < np.where(open_ended, farthest, w.outside))
        return np.where(sound, aim, np.where(open_ended, farthest, (w.inside + w.outside) / 2))

    def _stride(self, w: _Walks, aim: Array) -> tuple[_Walks, Array]:
        """Move to the profile near `aim`. Also gives the local standard error of g."""
        gradient = differences(self.gauge, w.x, w.number)[1]
        stiffness = w.firmness / np.maximum(self._stderr(gradient, w.number), 1e-100) ** 2
        rise = np.where(np.isfinite(w.rise), np.maximum(w.rise, 0), 0)
        pull = rise * np.maximum(w.root + rise * (aim - w.g), 0)  # minus the slope expected
        pull = np.minimum(pull, np.sqrt(stiffness) * self.goal[w.number])

        def objective(x: Array, rows: Array) -> tuple[Array, ...]:
            value, score, hessian = self.likelihood(x, self.samples[w.number[rows]])
            g, dg, ddg = differences(self.gauge, x, w.number[rows])
            miss, spring = g - aim[rows], stiffness[rows]
            force = pull[rows] - spring * miss
            bend = force[:, None, None] * ddg - spring[:, None, None] * dg[:, None] * dg[..., None]
            value = value + miss * (pull[rows] - spring * miss / 2)
            return value, score + force[:, None] * dg, hessian + bend

        def height(x: Array) -> Array:
            miss = self.gauge(x, w.number) - aim
            value = self.likelihood.value(x, self.samples[w.number])
            return np.nan_to_num(value + miss * (pull - stiffness * miss / 2), nan=-np.inf)

        # Start along the profile's tangent, unless that is worse than the last point inside.
        tangent = solve_definite(w.information, gradient[..., None])[0][..., 0]
        guess = w.x + tangent * ((aim - w.g) / np.vecdot(tangent, gradient))[:, None]
        start = np.where((height(guess) > height(w.inside_x))[:, None], guess, w.inside_x)
        limits = self.likelihood.layout.limits
        found = newton(objective, start, limits=limits)
        if (lost := ~np.isfinite(found.loglik)).any():  # the guess had no derivatives
            found = newton(objective, np.where(lost[:, None], w.inside_x, start), limits=limits)
        g, gradient, _ = differences(self.gauge, found.x, w.number)
        root = self._root(found.x, w.number)
        inside = root < self.goal[w.number]
        farther = inside & (g > w.inside)
        # A climb that ends on a ridge is still near the profile; one outside a new inside is not.
        outside = np.where(inside, w.outside, np.where(g > w.inside, np.fmin(g, w.outside), aim))
        outside[farther & (g >= outside)] = np.inf
        missed = ~(np.abs(g - aim) < np.abs(aim - w.g) / 2)
        moved = _Walks(
            w.number,
            found.x,
            g,
            root,
            (pull - stiffness * (g - aim)) / root,
            found.information,
            np.where(farther[:, None], found.x, w.inside_x),
            np.where(farther, g, w.inside),
            outside,
            np.minimum(np.where(missed, 8, 1) * w.firmness, 1e6),
        )
        return moved, self._stderr(gradient, w.number)

    def _dead_end(self, w: _Walks, flat: Array) -> Array:
        """Explain a walk that can go no farther although it is still inside the interval."""
        gradient = differences(self.gauge, w.inside_x, w.number)[1]
        ahead = w.inside_x + 20 * _STEP * gradient / np.abs(gradient).max(axis=1, keepdims=True)
        pole = self.gauge(ahead, w.number) == np.inf  # as where a mean ceases to exist
        at_limit = (self.likelihood.layout.limits(w.inside_x) < 1e-7).any(axis=1)
        return np.where(pole, np.inf, np.where(at_limit | flat, w.inside, np.nan))
