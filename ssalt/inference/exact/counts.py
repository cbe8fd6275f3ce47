"""The chance of each pattern of failure counts, under the plans that have an exact distribution."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp

from ssalt._types import Array
from ssalt.censoring import ProgressiveTypeI
from ssalt.censoring.at_times import _ROUNDING
from ssalt.inference.exact.mixture import Mixture, log_choose


@dataclass(frozen=True)
class Experiment:
    """A test of n units whose estimates have a known law."""

    n: int
    tau: float | None = None  # the change time, if there is a step at a fixed time
    r: int | None = None  # the failure that ends the test, or else:
    plan: ProgressiveTypeI | None = None  # the withdrawal times, and the end

    @property
    def work(self) -> int:
        """Roughly how many numbers one row of a batch needs at a time."""
        if self.tau is None and self.plan is None:
            return self.n
        return self.n * (self.n * (len(self.plan.times) if self.plan else 1) + 70)

    def law(self, log_means: Array, step: int, cause: int) -> Mixture:
        """The law of one estimate, given the log mean lives as (rows, steps, causes)."""
        hazards = np.exp(-log_means).sum(axis=2)
        if self.tau is None:
            return self._constant(hazards[:, step])
        counts = np.arange(self.n + 1)
        odds = log_means[:, :, -1] - log_means[:, :, 0]  # in logs, of the first cause
        two_causes = log_means.shape[2] == 2
        seen = _log_every_cause(odds if two_causes else None, counts)
        log_odds = odds[:, step] * (-1 if cause else 1) if two_causes else None
        a = self.tau * hazards[:, 0]
        first = _log_binomial(self.n, counts, a[:, None]) + seen[:, 0]
        survivors = (self.n - counts)[:, None]
        if self.r is not None:  # the second step sees whatever is left of the r failures
            chance = (first[:, : self.r + 1] + seen[:, 1, self.r :: -1])[:, :, None]
            if step == 0:
                return Mixture(self.tau, a, chance, survivors[: self.r + 1], log_odds, True)
            none = np.zeros((self.r + 1, 1), int)
            return Mixture(1.0, hazards[:, 1], chance[:, ::-1], none, log_odds, False)
        assert self.plan
        h = self.plan.times[-1] - self.tau
        b = h * hazards[:, 1]
        if step == 0:
            second = _log_binomial(survivors, counts, b[:, None, None]) + seen[:, 1, None]
            chance = first + logsumexp(second, axis=2)
            return Mixture(self.tau, a, chance[:, :, None], survivors, log_odds, True)
        d, m = np.meshgrid(counts, counts, indexing="ij")
        early = np.where(d + m <= self.n, first[:, np.maximum(self.n - d - m, 0)], -np.inf)
        chance = early + _log_binomial(d + m, d, b[:, None, None]) + seen[:, 1, :, None]
        return Mixture(h, b, chance, m, log_odds, True)

    def _constant(self, hazard: Array) -> Mixture:
        if self.r is not None:  # exactly r failures, so the time on test is gamma
            chance = np.full((len(hazard), self.r + 1, 1), -np.inf)
            chance[:, -1] = 0.0
            return Mixture(1.0, hazard, chance, np.zeros((self.r + 1, 1), int), None, False)
        assert self.plan
        h, log_ways = self.plan.times[0], _log_ways(self.plan)
        a = h * hazard[:, None, None]
        d, m = np.ogrid[: len(log_ways), : log_ways.shape[1]]
        chance = log_ways + d * np.log(-np.expm1(-a)) - a * m
        return Mixture(h, h * hazard, chance, np.broadcast_to(m, log_ways.shape), None, True)


def _log_binomial(alive: Array | int, failures: Array, a: Array) -> Array:
    """The log chance of so many failures over a cumulative hazard a."""
    return log_choose(alive, failures) + failures * np.log(-np.expm1(-a)) - (alive - failures) * a


def _log_every_cause(log_odds: Array | None, failures: Array) -> Array:
    """(rows, steps, failures): the log chance that so many failures include every cause."""
    if log_odds is None:
        return np.broadcast_to(np.where(failures > 0, 0.0, -np.inf), (1, 2, len(failures)))
    rarer = np.exp(-np.logaddexp(0, np.minimum(np.abs(log_odds), 700)))[..., None]
    d = np.maximum(failures, 2)
    return np.where(failures > 1, np.log(-np.expm1(d * np.log1p(-rarer)) - rarer**d), -np.inf)


@lru_cache(maxsize=4)
def _log_ways(plan: ProgressiveTypeI) -> Array:
    """The log number of ways to have d ≥ 1 failures and m whole intervals survived, as (d, m)."""
    n, k = plan.n, len(plan.times)
    d = np.arange(n + 1)
    new = d[:, None] - d
    shrink = np.log(k) / 2  # taken out for each failure, to keep the counts within floating point
    tables = {0: np.eye(n + 1, 1)}  # one for each number of units withdrawn so far
    for i in range(k):
        width = n * (i + 1) + 1
        following: dict[int, Array] = defaultdict(lambda w=width: np.zeros((n + 1, w)))  # type: ignore[misc]
        for withdrawn, ways in tables.items():
            alive = np.maximum(n - withdrawn - d, 0)
            ways = np.exp(log_choose(alive, new) - shrink * new) @ ways
            for row in np.flatnonzero(ways.any(axis=1)):
                left = int(alive[row])  # each has survived one more interval
                for taken, chance in _withdrawals(plan, i, left):
                    table = following[withdrawn + taken]
                    table[row, left : left + ways.shape[1]] += chance * ways[row]
        tables = following
    ways = np.sum(list(tables.values()), axis=0)
    ways[0] = 0.0
    with np.errstate(divide="ignore"):
        return np.log(ways[:, : np.flatnonzero(ways.any(axis=0))[-1] + 1]) + shrink * d[:, None]


def _withdrawals(plan: ProgressiveTypeI, i: int, alive: int) -> list[tuple[int, float]]:
    """The numbers that the plan may ask to withdraw at its i-th time, with their chances."""
    if i == len(plan.times) - 1 or not (plan.removals or plan.fractions):
        return [(0, 1.0)]
    if plan.removals:
        return [(plan.removals[i], 1.0)]
    wanted = plan.fractions[i] * alive
    if plan.rounding != "random":
        return [(int(wanted + _ROUNDING[plan.rounding]), 1.0)]
    return [(int(wanted), 1 - wanted % 1), (int(wanted) + 1, wanted % 1)]
