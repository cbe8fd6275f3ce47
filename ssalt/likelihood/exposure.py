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
from ssalt.model.layout import Part
from ssalt.stress import StepProfile
from ssalt.stress.levels import Levels

# Numbers worked on at a time: few enough to stay in the processor's cache.
CACHE = 8000


def time_at_levels(
    levels: Levels, profile: StepProfile, time: Array, out: Array | None = None
) -> Array:
    """The time spent at each level, as (samples, levels, events). `out` must hold zeros."""
    spent = np.zeros((len(time), len(levels), time.shape[1])) if out is None else out
    for stress, (start, end) in zip(levels.steps(profile), profile._spans, strict=True):
        in_step = np.minimum(time, end)
        in_step -= start
        spent[:, levels.index(stress)] += np.maximum(in_step, 0.0, out=in_step)
    return spent


class _Block:
    """The failures, or the survivors, of every group, side by side."""

    def __init__(self, levels: Levels, groups: Sequence[tuple[StepProfile, Events]]) -> None:
        counts = [events.count for _, events in groups]
        self.count = counts[0] if len(groups) == 1 else np.hstack(counts)
        self.all_ones = bool((self.count == 1).all())
        self.padded = not (self.all_ones or self.count.all())
        # Each e_j, then a row of ones: every sum over events is weighted by count × one of these.
        self.table = np.zeros((len(self.count), len(levels) + 1, self.count.shape[1]))
        self.table[:, -1], start = 1.0, 0
        for profile, events in groups:
            time_at_levels(
                levels, profile, events.time, self.table[..., start : start + events.width]
            )
            start += events.width

    def chunks(self, samples: Array, rate: Array) -> Iterator[tuple[slice, Array, Array, Array]]:
        """A few samples at a time: their place in the batch, times at levels, weights and z."""
        width = self.count.shape[1]
        size = max(CACHE // max(width, 1), 1)
        for start in range(0, len(samples) if width else 0, size):
            rows = slice(start, start + size)
            chosen = samples[rows] if len(self.count) > 1 else slice(1)  # a lone sample is shared
            table = self.table[chosen]
            spent, weights = table[:, :-1], table
            z = np.vecmat(rate[rows], spent)
            if not self.all_ones:
                weights = table * self.count[chosen, None]
            if self.padded:
                z = np.where(weights[:, -1] > 0, z, 1.0)  # a zero count cannot cancel an overflow
            yield rows, spent, weights, z


class ExposureLikelihood:
    """One cause's log-likelihood, for a batch of samples."""

    def __init__(
        self,
        part: Part,
        failures: Sequence[tuple[StepProfile, Events]],
        survivors: Sequence[tuple[StepProfile, Events]],
        failures_at_levels: Array,
    ) -> None:
        self.family, self.logs = part.family, part.log_scales_and_shape
        self.failures = _Block(part.levels, failures)
        self.survivors = _Block(part.levels, survivors)
        # The -log scale_j of each failure sum to a linear function of x.
        self.tilt = -np.vecmat(failures_at_levels, part.log_scales.matrix)
        self.constant = -np.vecdot(failures_at_levels, part.log_scales.offset)

    @property
    def time_on_test(self) -> Array:
        """(samples, levels): the time that all units together spent at each level."""
        failures, survivors = (np.matvec(b.table, b.count) for b in (self.failures, self.survivors))
        return (failures + survivors)[:, :-1]

    def __call__(self, x: Array, samples: Array, order: int) -> tuple[Array, ...]:
        family, k = self.family, len(self.logs.offset) - 1
        scales = np.exp(self.logs(x))
        rate, shape = 1 / scales[:, :k], scales[:, k:]
        tilt = self.tilt.take(samples, 0)
        value = np.vecdot(tilt, x) + self.constant.take(samples)
        if not order:
            for block, function in (self.failures, family.logpdf), (self.survivors, family.logsf):
                for rows, _, weights, z in block.chunks(samples, rate):
                    value[rows] += np.vecdot(weights[:, k], function(z, shape[rows]))
            return (value,)
        # Sum each function that the chain rule needs against each weight, in one product.
        sums = np.zeros((len(x), k + 5, k + 1))
        pairs = (self.failures, family._logpdf_terms), (self.survivors, family._logsf_terms)
        for block, terms in pairs:
            for rows, spent, weights, z in block.chunks(samples, rate):
                g = terms(z, shape[rows])
                functions = np.empty((k + 5, *z.shape))
                np.multiply(spent.swapaxes(0, 1), g.dzz, out=functions[:k])
                for i, values in enumerate((g.dzs, g.dz, g.ds, g.dss, g.value), k):
                    functions[i] = values
                sums[rows] += functions.swapaxes(0, 1) @ weights.mT
        # Derivatives in (η_1, ..., η_k, log shape), still lacking a factor -rate for each η.
        second, first = sums[:, : k + 1], sums[:, k + 1]
        first[:, k], second[:, k, k] = sums[:, k + 2, k], sums[:, k + 3, k]
        second[:, :k, k] = second[:, k, :k]
        diagonal = sums.reshape(len(x), (k + 5) * (k + 1))[:, : k * (k + 2) : k + 2]
        diagonal += first[:, :k] * scales[:, :k]  # the term in g'
        chain = -self.logs.matrix / scales[:, :, None]
        chain[:, k] = self.logs.matrix[k]
        return value + sums[:, -1, k], np.vecmat(first, chain) + tilt, chain.mT @ second @ chain
