"""Survival and hazard under a step profile, for many parameter vectors at once.

Times are arrays of (samples, times), or (1, times) to share them. Results are Jets, with as many
derivatives in x as `order` asks for. Callers silence NumPy's floating-point warnings.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np
from scipy.special import expit

from ssalt._types import Array
from ssalt.families.base import invert
from ssalt.model.jet import Jet
from ssalt.model.layout import Layout, Linear
from ssalt.stress import StepProfile

# The tanh-sinh rule on (0, 1). Its nodes crowd both ends, where a density may be infinite.
_GRID = np.linspace(-3.2, 3.2, 49)
_NODES = expit(np.pi * np.sinh(_GRID))
_WEIGHTS = np.cosh(_GRID) * _NODES * _NODES[::-1]


def total(jets: Iterable[Jet]) -> Jet:
    return reduce(Jet.__add__, jets)


class Curve:
    """The life that one cause would give if it acted alone."""

    def __init__(
        self, layout: Layout, position: int, profile: StepProfile, x: Array, order: int = 0
    ) -> None:
        part, columns = layout.parts[position], layout.columns[position]

        def jets(functions: Linear) -> list[Jet]:
            slopes = np.zeros((len(functions.offset), layout.size))
            slopes[:, columns] = functions.matrix
            values = functions(x[:, columns]).T
            return [Jet.linear(v, slope, order) for v, slope in zip(values, slopes, strict=True)]

        self.family, self.profile, self.order = part.family, profile, order
        self.tampers_rate = part.model.effect == "tfr"
        steps = layout.levels.steps(profile)
        self.log_scales, self.log_ratios = map(jets, part.at_stresses(steps))
        self.rates = [(-log_scale).exp() for log_scale in self.log_scales]
        (self.log_shape,) = jets(part.log_shape)
        self.shape = np.exp(self.log_shape.value)

    def exposure(self, t: Array) -> Jet:
        """z(t): the time spent in each step, divided by that step's scale, and summed."""
        spent = self.profile.time_in_steps(t)
        return total(rate * time for rate, time in zip(self.rates, spent, strict=True))

    def _standard_log_survival(self, z: Jet) -> Jet:
        if not self.order:
            return Jet(self.family.logsf(z.value, self.shape))
        return z.through(self.family._logsf_terms(z.value, self.shape), self.log_shape)

    def _standard_log_density(self, z: Jet) -> Jet:
        if not self.order:
            return Jet(self.family.logpdf(z.value, self.shape))
        return z.through(self.family._logpdf_terms(z.value, self.shape), self.log_shape)

    def _jump(self, t: Array) -> Jet:
        """The log of the factor that the step in force puts on the standard hazard."""
        step = self.profile.step_at(t)
        pairs = enumerate(zip(self.log_ratios, self.log_scales, strict=True))
        return total((ratio - scale) * (step == j) for j, (ratio, scale) in pairs)

    def log_survival(self, t: Array) -> Jet:
        """log S(t), for t > 0."""
        if not self.tampers_rate:
            return self._standard_log_survival(self.exposure(t))
        gains = []  # each step adds its ratio times the baseline hazard that it spans
        for (start, end), log_ratio in zip(self.profile._spans, self.log_ratios, strict=True):
            gain = self._standard_log_survival(self.rates[0] * np.clip(t, start, end))
            if start:
                gain -= self._standard_log_survival(self.rates[0] * start)
            gains.append((gain * log_ratio.exp()).where(t > start))
        return total(gains)

    def log_hazard(self, t: Array) -> Jet:
        z = self.exposure(t)
        return self._standard_log_density(z) - self._standard_log_survival(z) + self._jump(t)

    def log_density(self, t: Array) -> Jet:
        if self.tampers_rate:
            return self.log_hazard(t) + self.log_survival(t)
        return self._standard_log_density(self.exposure(t)) + self._jump(t)

    def log_between(self, after: Array, t: Array) -> Jet:
        """log P(after < life ≤ t), as S(after) times the chance of failing from there."""
        start = self.log_survival(np.where(after > 0, after, t)).where(after > 0)
        drop = self.log_survival(t) - start
        return start + drop.log1mexp().where(~(drop.value < -700))

    def time_at(self, u: Array) -> Array:
        """The time at which the cumulative hazard reaches u."""
        spans = self.profile._spans
        if self.tampers_rate:
            rate = self.rates[0].value
            changes = [-self.family.logsf(rate * end, self.shape) for _, end in spans[:-1]]
            widths = [b - a for a, b in zip([0, *changes], [*changes, np.inf], strict=True)]
            baseline = _spend(u, widths, [np.exp(ratio.value) for ratio in self.log_ratios])
            return self.family._life_at(baseline, self.shape) / rate
        widths = [end - start for start, end in spans]
        return _spend(self.family._life_at(u, self.shape), widths, [r.value for r in self.rates])


def _spend(budget: Array, widths: list, rates: list[Array]) -> Array:
    """How far a budget goes through steps of these widths, each costing its rate."""
    reached = 0.0
    for width, rate in zip(widths[:-1], rates, strict=False):
        reached = reached + np.minimum(budget / rate, width)
        budget = np.maximum(budget - width * rate, 0.0)
    return reached + budget / rates[-1]


class Unit:
    """The life of a whole unit, which ends when its first cause strikes."""

    def __init__(self, layout: Layout, profile: StepProfile, x: Array, order: int = 0) -> None:
        self.profile = profile
        self.causes = [Curve(layout, i, profile, x, order) for i in range(len(layout.parts))]

    def log_survival(self, t: Array) -> Jet:
        return total(cause.log_survival(t) for cause in self.causes)

    def log_hazards(self, t: Array) -> Array:
        """The value of each cause's log hazard, with the causes along the first axis."""
        return np.stack([cause.log_hazard(t).value for cause in self.causes])

    def log_density(self, position: int, t: Array) -> Jet:
        """The log density of failing at t, and from this cause."""
        return total(
            cause.log_density(t) if i == position else cause.log_survival(t)
            for i, cause in enumerate(self.causes)
        )

    def log_between(self, position: int, after: Array, t: Array) -> Jet:
        """The log probability of failing in (after, t], and from this cause.

        That is the chance of this cause striking there if it acted alone, times the mean chance,
        over the moment that it strikes, that no other cause has struck first.
        """
        own, others = self.causes[position], self.causes[:position] + self.causes[position + 1 :]
        if not others:
            return own.log_between(after, t)
        after, t = np.broadcast_arrays(after, t)
        pieces = []
        for start, end in self.profile._spans:  # the density jumps at a change, so split there
            low, high = np.clip(after, start, end), np.clip(t, start, end)
            inside = high > low
            if not inside.any():
                continue
            # An interval that misses this step is given harmless nodes, then left out.
            low, high = np.where(inside, low, after), np.where(inside, high, t)
            nodes = (low[..., None] + (high - low)[..., None] * _NODES).reshape(len(t), -1)
            nodes = np.clip(nodes, np.repeat(low * (1 + 4e-16), len(_NODES), axis=1), None)
            density = own.log_density(nodes)
            joint = density + total(other.log_survival(nodes) for other in others)
            spared = _log_sum(joint) - _log_sum(density)
            pieces.append((inside, own.log_between(low, high) + spared))
        peak = np.max([np.where(inside, piece.value, -np.inf) for inside, piece in pieces], axis=0)
        return total((piece - peak).exp().where(inside) for inside, piece in pieces).log() + peak

    def time_at(self, u: Array) -> Array:
        """The time at which the cumulative hazard of all causes together reaches u."""
        latest = reduce(np.minimum, (cause.time_at(u) for cause in self.causes))
        if len(self.causes) == 1:
            return latest
        earliest = reduce(np.minimum, (c.time_at(u / len(self.causes)) for c in self.causes))
        goal = np.broadcast_to(u, latest.shape)
        return invert(lambda t: -self.log_survival(t).value, goal, earliest, latest)


def _log_sum(log_terms: Jet) -> Jet:
    """The logarithm of the tanh-sinh sum over each interval's nodes."""
    log_terms = log_terms.map(lambda part: part.reshape(*part.shape[:-1], -1, len(_NODES)))
    peak = np.nanmax(log_terms.value, axis=-1, keepdims=True, initial=-np.inf)
    terms = (log_terms - peak).exp().where(log_terms.value > peak - 60)
    return terms.map(lambda part: part @ _WEIGHTS).log() + peak[..., 0]
