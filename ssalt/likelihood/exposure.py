"""The log-likelihood of exact times under cumulative exposure, with its derivatives.

This is the case that a bootstrap meets a million times, so its chain rule is written out. With
rate_j = 1/scale_j and e_j the time spent at level j, a unit's exposure is z = Σ rate_j e_j.
A failure at level j adds log f0(z) - log scale_j, and a survivor adds log S0(z). If g is either
function of z, and η_j = log scale_j, then

    ∂g/∂η_j = -g' rate_j e_j
    ∂²g/∂η_j∂η_k = g'' rate_j e_j rate_k e_k, plus g' rate_j e_j when j = k.

The η and the log shape are linear in the solver's coordinates, which finishes the job.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ssalt._types import Array
from ssalt.censoring.rows import Events
from ssalt.model.layout import Linear, Part
from ssalt.stress import StepProfile
from ssalt.stress.levels import Levels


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
        self.spent = spent[0] if len(groups) == 1 else np.concatenate(spent, axis=-1)
        self.count = np.hstack([events.count for _, events in groups])
        self.weighted = bool(np.any(self.count != 1))
        self.padded = self.weighted and not self.count.all()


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
        self.failures, self.survivors = (
            _Block(part.levels, failures),
            _Block(part.levels, survivors),
        )
        self.logs = Linear(*map(np.concatenate, zip(part.log_scales, part.log_shape, strict=True)))

    def __call__(self, x: Array, samples: Any, order: int) -> tuple[Array, ...]:
        logs = self.logs(x)  # the log scale at each level, then the log shape
        rate, shape = np.exp(-logs[:, :-1]), np.exp(logs[:, -1:])
        failures = self.failures_at_levels[samples]
        value = -np.vecdot(failures, logs[:, :-1])
        k = rate.shape[1]
        first, second = np.zeros((len(x), k + 1)), np.zeros((len(x), k + 1, k + 1))
        for block, function, terms in (
            (self.failures, self.family.logpdf, self.family._logpdf_terms),
            (self.survivors, self.family.logsf, self.family._logsf_terms),
        ):
            if not block.count.size:
                continue
            spent, count = block.spent[samples], block.count[samples]
            z = np.einsum("bl,blr->br", rate, spent)
            if block.padded:
                z[count == 0] = 1.0  # a zero count cannot cancel an overflow
            if not order:
                value += np.vecdot(count, function(z, shape))
                continue
            g = terms(z, shape)
            counted = spent * count[:, None] if block.weighted else spent
            value += np.vecdot(count, g.value)
            first[:, :k] += np.vecdot(counted, g.dz[:, None])
            second[:, :k, :k] += np.vecdot((counted * g.dzz[:, None])[:, None], spent[:, :, None])
            if self.family.has_shape:
                first[:, k] += np.vecdot(count, g.ds)
                second[:, k, k] += np.vecdot(count, g.dss)
                second[:, k, :k] += np.vecdot(counted, g.dzs[:, None])
        if not order:
            return (value,)
        second[:, :k, k] = second[:, k, :k]
        factor = np.concatenate([-rate, np.ones_like(shape)], axis=1)
        first *= factor
        second *= factor[:, None]
        second *= factor[:, :, None]
        diagonal = np.arange(k)
        second[:, diagonal, diagonal] -= first[:, :k]
        first[:, :k] -= failures
        matrix = self.logs.matrix
        return value, np.vecdot(first[:, None], matrix.T), matrix.T @ second @ matrix
