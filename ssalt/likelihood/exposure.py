"""The log-likelihood of exact times under cumulative exposure, with its derivatives.

This is the case that a bootstrap meets a million times, so its chain rule is written out. With
rate_j = 1/scale_j and e_j the time spent at level j, a unit's exposure is z = Σ rate_j e_j.
A failure at level j adds log f0(z) - log scale_j, and a survivor adds log S0(z). If g is either
function of z, and η_j = log scale_j, then

    ∂g/∂η_j = -g' rate_j e_j
    ∂²g/∂η_j∂η_k = g'' rate_j e_j rate_k e_k, plus g' rate_j e_j when j = k.

The η and the log shape are linear in the solver's coordinates, which finishes the job.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ssalt._types import Array
from ssalt.censoring.rows import Events
from ssalt.model.layout import Linear, Part
from ssalt.stress import StepProfile
from ssalt.stress.levels import Levels

# Numbers worked on at a time: few enough to stay in the processor's cache.
CACHE = 8000


def time_at_levels(levels: Levels, profile: StepProfile, time: Array) -> Array:
    """The time spent at each level, as (samples, levels, events)."""
    spent = np.zeros((len(time), len(levels), time.shape[1]))
    for stress, in_step in zip(levels.steps(profile), profile.time_in_steps(time), strict=True):
        spent[:, levels.index(stress)] += in_step
    return spent


class _Block:
    """The failures, or the survivors, of every group, side by side."""

    def __init__(self, levels: Levels, groups: Sequence[tuple[StepProfile, Events]]) -> None:
        spent = [time_at_levels(levels, profile, events.time) for profile, events in groups]
        self.spent, self.count = spent[0], groups[0][1].count
        if len(groups) > 1:
            self.spent = np.concatenate(spent, axis=-1)
            self.count = np.hstack([events.count for _, events in groups])
        self.weighted = bool((self.count != 1).any())
        self.padded = self.weighted and not self.count.all()

    def chunks(self, samples: Array, rate: Array) -> Iterator[tuple[slice, Array, Array, Array]]:
        """A few samples at a time: their place in the batch, times at each level, counts and z."""
        width = self.count.shape[1]
        size = max(CACHE // max(width, 1), 1)
        for start in range(0, len(samples) if width else 0, size):
            rows = slice(start, start + size)
            spent = self.spent.take(samples[rows], axis=0)
            count = self.count[samples[rows]] if self.weighted else self.count[:1]
            z = (rate[rows, None] @ spent)[:, 0]
            if self.padded:
                z[count == 0] = 1.0  # a zero count cannot cancel an overflow
            yield rows, spent, count, z


class ExposureLikelihood:
    """One cause's log-likelihood, for a batch of samples."""

    def __init__(
        self,
        part: Part,
        failures: Sequence[tuple[StepProfile, Events]],
        survivors: Sequence[tuple[StepProfile, Events]],
        failures_at_levels: Array,
    ) -> None:
        self.family, self.failures_at_levels = part.family, failures_at_levels
        self.failures = _Block(part.levels, failures)
        self.survivors = _Block(part.levels, survivors)
        self.logs = Linear(*map(np.concatenate, zip(part.log_scales, part.log_shape, strict=True)))

    def __call__(self, x: Array, samples: Array, order: int) -> tuple[Array, ...]:
        logs = self.logs(x)  # the log scale at each level, then the log shape
        rate, shape = np.exp(-logs[:, :-1]), np.exp(logs[:, -1:])
        failures = self.failures_at_levels[samples]
        value = -np.vecdot(failures, logs[:, :-1])
        family, k = self.family, rate.shape[1]
        if not order:
            for block, function in (self.failures, family.logpdf), (self.survivors, family.logsf):
                for rows, _, count, z in block.chunks(samples, rate):
                    value[rows] += np.vecdot(count, function(z, shape[rows]))
            return (value,)
        first, second = np.zeros((len(x), k + 1)), np.zeros((len(x), k + 1, k + 1))
        pairs = (self.failures, family._logpdf_terms), (self.survivors, family._logsf_terms)
        for block, terms in pairs:
            for rows, spent, count, z in block.chunks(samples, rate):
                g = terms(z, shape[rows])
                counted = spent * count[:, None] if block.weighted else spent
                value[rows] += np.vecdot(count, g.value)
                first[rows, :k] += np.vecdot(counted, g.dz[:, None])
                bent = counted * g.dzz[:, None]
                second[rows, :k, :k] += np.vecdot(bent[:, None], spent[:, :, None])
                if family.has_shape:
                    first[rows, k] += np.vecdot(count, g.ds)
                    second[rows, k, k] += np.vecdot(count, g.dss)
                    second[rows, k, :k] += np.vecdot(counted, g.dzs[:, None])
        # So far the sums lack their factors of -rate, and the terms that do not pass through z.
        second[:, :k, k] = second[:, k, :k]
        factor = np.ones(first.shape)
        factor[:, :k] = -rate
        first *= factor
        second *= factor[:, None] * factor[:, :, None]
        for j in range(k):
            second[:, j, j] -= first[:, j]
        first[:, :k] -= failures
        matrix = self.logs.matrix
        return value, np.vecdot(first[:, None], matrix.T), matrix.T @ second @ matrix
