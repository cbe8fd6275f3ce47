"""The law of an estimated mean life, as a mixture over the failure counts.

Suppose that a stage of length h sees d failures, c of them from the cause in question, and that
units survive m whole stages between them. The estimate is time on test over failures,

    h (m + S) / c,

where S is a sum of d exponential lives truncated at 1 (Han, 2008, chapters 2, 4 and 5).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammaln, logsumexp, xlogy

from ssalt._types import Array
from ssalt.inference.exact import truncated
from ssalt.inference.exact.truncated import NODES, UNTRUNCATED, WEIGHTS

_NEGLIGIBLE = 1e-19


def log_choose(n: Array | int, k: Array) -> Array:
    """log C(n, k), which is -inf unless 0 ≤ k ≤ n."""
    ways = gammaln(np.maximum(n, 0) + 1) - gammaln(np.abs(k) + 1) - gammaln(np.abs(n - k) + 1)
    return np.where((k >= 0) & (k <= n), ways, -np.inf)


@dataclass(frozen=True)
class Mixture:
    """One law for each row of a batch of parameter values."""

    h: float
    rate: Array  # (rows,): a = h × the hazard of all causes
    log_chance: Array  # (rows, d, columns): of the counts, and of every estimate existing
    m: Array  # (d, columns)
    log_odds: Array | None  # (rows,): that a failure is from this cause; None if there is one
    truncated: bool  # False for a stage that ends at a failure rather than at a time

    @property
    def p_estimable(self) -> Array:
        return np.exp(logsumexp(self.log_chance, axis=(1, 2)))

    def _terms(self, rows: Array) -> Iterator[tuple[int, Array, Array, Array, Array]]:
        """Each d that matters; then m and its weights; then c and its chances given d."""
        log_chance = self.log_chance[rows]
        weight = np.exp(log_chance - log_chance.max(axis=(1, 2), keepdims=True))
        weight /= weight.sum(axis=(1, 2), keepdims=True)
        matters = weight.max(axis=0) > _NEGLIGIBLE
        log_factorial = gammaln(np.arange(len(matters)) + 1)
        for d in np.flatnonzero(matters.any(axis=1)).tolist():
            if self.log_odds is None:
                c, split = np.array([d]), np.ones((len(weight), 1))
            else:  # binomial, given that both causes appear
                c = np.arange(1, d)
                split = c * self.log_odds[rows, None] - log_factorial[c] - log_factorial[d - c]
                split = np.exp(split - split.max(axis=1, keepdims=True))
                split /= split.sum(axis=1, keepdims=True)
            yield d, self.m[d, matters[d]], weight[:, d, matters[d]], c, split

    def moments(self) -> tuple[Array, Array]:
        """The mean and variance of the estimate."""
        a = self.rate[:, None]
        mean, variance = truncated.moments(a) if self.truncated else (1 / a, 1 / a**2)
        first, second = np.zeros((2, len(a)))
        for d, m, weight, c, split in self._terms(np.arange(len(a))):
            total = m + d * mean
            first += np.vecdot(weight, total) * (split @ (1 / c))
            second += np.vecdot(weight, total**2 + d * variance) * (split @ (1 / c**2))
        return self.h * first, self.h**2 * (second - first**2)

    def tail(self, x: Array, *, density: bool = False) -> Array:
        """P(estimate > x), or the density at x, with one finite x ≥ 0 for each row."""
        result = np.empty(len(x))
        gamma = (self.rate > UNTRUNCATED) | (not self.truncated)
        for rows, method in (gamma, self._by_gamma), (~gamma, self._by_spline):
            if rows.any():
                result[rows] = method(rows, x[rows] / self.h, density)
        return np.maximum(result / self.h, 0) if density else np.clip(result, 0, 1)

    def _by_gamma(self, rows: Array, x: Array, density: bool) -> Array:
        a, result = self.rate[rows, None, None], np.zeros(len(x))
        for d, m, weight, c, split in self._terms(rows):
            cut = a * (x[:, None, None] * c[:, None] - m)
            y = np.maximum(cut, 0)
            if density:
                each = (cut >= 0) * a * c[:, None] * np.exp(xlogy(d - 1, y) - y - gammaln(d))
            else:
                each = gammaincc(d, y)
            result += np.vecdot(split, np.vecdot(each, weight[:, None]))
        return result

    def _by_spline(self, rows: Array, x: Array, density: bool) -> Array:
        a, result, n = self.rate[rows, None], np.zeros(len(x)), len(self.m) - 1
        log_kappa, tilt = np.log(a / -np.expm1(-a)), np.exp(-a * NODES)
        # The estimate exceeds x when S > x c - m. Since m is whole, only c sets the fraction.
        whole, fraction = np.divmod(np.minimum(x[:, None] * np.arange(n + 1), 1e9), 1)
        cells = whole.astype(int)[:, :, None]
        rule = truncated.cut_rule(fraction, density=density) * tilt[:, None]
        table, row = truncated.splines(n), np.arange(len(x))[:, None, None]
        for d, m, weight, c, split in self._terms(rows):
            log_size, shape = table[d]
            size = np.exp(log_size + d * log_kappa - a * np.arange(d))
            # The answer for a cut in each cell, with an extra entry for a cut beyond either end.
            answer = np.zeros((len(x), len(c), d + 2))
            within = rule[:, c].reshape(-1, len(NODES)) @ shape
            answer[:, :, 1:-1] = within.reshape(len(x), len(c), d) * size[:, None]
            if density:
                split = split * c
            else:
                mass = size * ((tilt * WEIGHTS) @ shape)
                answer[:, :, :d] += np.cumsum(mass[:, ::-1], axis=1)[:, None, ::-1]
            cell = np.minimum(np.maximum(cells[:, c] - m, -1), d)
            each = answer[row, np.arange(len(c))[:, None], cell + 1]
            result += np.vecdot(split, np.vecdot(each, weight[:, None]))
        return result
