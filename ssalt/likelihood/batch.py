"""The log-likelihood of any model, for a batch of samples."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ssalt._types import Array
from ssalt.censoring.rows import Events, Records
from ssalt.data import LifeData
from ssalt.data.records import to_records
from ssalt.likelihood.exposure import CACHE, ExposureLikelihood, time_at_levels
from ssalt.model.curves import Unit
from ssalt.model.jet import Jet
from ssalt.model.layout import Layout
from ssalt.stress import StepProfile

Group = tuple[StepProfile, Records]


class Likelihood:
    """The log-likelihood of many samples, each made of the same groups.

    Censoring plans never appear here: a sample is only its failures and its survivors.
    """

    def __init__(self, layout: Layout, groups: Sequence[Group]) -> None:
        self.layout, self.groups, self.size = layout, groups, groups[0][1].size
        self.has_brackets = any(records.bracketed.width for _, records in groups)
        self.width = sum(r.exact.width + r.bracketed.width + r.censored.width for _, r in groups)

    @classmethod
    def of(cls, layout: Layout, data: LifeData) -> "Likelihood":
        """A batch of one."""
        records = [to_records(group, layout.causes) for group in data.groups]
        return cls(layout, list(zip(data._profiles, records, strict=True)))

    def __call__(self, x: Array, samples: Array | None = None, order: int = 2) -> tuple[Array, ...]:
        """The log-likelihood at each row of x, and with order 2 its gradient and Hessian.

        Row i of x goes with sample `samples[i]`. By default that is sample i, or the only one.
        An impossible x gives -inf or nan, never a warning.
        """
        if samples is None:
            samples = np.arange(len(x)) if self.size > 1 else np.zeros(len(x), int)
        with np.errstate(all="ignore"):
            if self._simple:
                return self._simple(x, samples, order)
            if self.layout.causes and not self.has_brackets:
                return self._factorised(x, samples, order)
            # Joint causes integrate over each interval, at some fifty nodes.
            chunk = max(CACHE // (self.width * (25 if self.layout.causes else 1)), 1)
            pieces = [
                self._general(x[i : i + chunk], samples[i : i + chunk], order)
                for i in range(0, max(len(x), 1), chunk)
            ]
        return tuple(np.concatenate(parts) for parts in zip(*pieces, strict=True))

    def value(self, x: Array, samples: Array | None = None) -> Array:
        """The log-likelihood alone, with -inf wherever it cannot be evaluated."""
        value = self(x, samples, order=0)[0]
        return np.where(value < np.inf, value, -np.inf)

    @cached_property
    def _simple(self) -> ExposureLikelihood | None:
        part = self.layout.parts[0]
        if self.layout.causes or self.has_brackets or part.model.effect == "tfr":
            return None
        failures = [(profile, records.exact) for profile, records in self.groups]
        survivors = [(profile, records.censored) for profile, records in self.groups]
        return ExposureLikelihood(part, failures, survivors, self.failures_at_levels)

    @cached_property
    def causes(self) -> list["Likelihood"]:
        """Each cause's likelihood, in which a failure from another cause is a survival.

        With exact times these sum to the whole. With inspections they only give a start.
        """
        return [
            Likelihood(self.layout.only(i), [(p, _one_cause(r, i)) for p, r in self.groups])
            for i in range(len(self.layout.causes))
        ]

    def _factorised(self, x: Array, samples: Array, order: int) -> tuple[Array, ...]:
        value, gradient, hessian = (
            np.zeros(len(x)),
            np.zeros(x.shape),
            np.zeros(x.shape + x.shape[1:]),
        )
        for cause, columns in zip(self.causes, self.layout.columns, strict=True):
            parts = cause(x[:, columns], samples, order)
            value += parts[0]
            if order:
                gradient[:, columns], hessian[:, columns, columns] = parts[1:]
        return (value, gradient, hessian) if order else (value,)

    def _general(self, x: Array, samples: Array, order: int) -> tuple[Array, ...]:
        """Any effect and any kind of row, by carrying derivatives through the model's curves."""
        p = self.layout.size
        shapes = [(len(x),), (p, len(x)), (p, p, len(x))] if order else [(len(x),)]
        sums = [np.zeros(shape) for shape in shapes]

        def add(terms: Jet, count: Array) -> None:
            for running, part in zip(sums, terms.where(count > 0).parts, strict=True):
                running += np.vecdot(part, count)

        for profile, records in self.groups:
            unit = Unit(self.layout, profile, x, 2 if order else 0)
            chosen = records.take(samples)
            for rows in _slices(chosen.censored, CACHE):
                add(unit.log_survival(rows.time), rows.count)
            for i in range(len(unit.causes)):
                for rows in _slices(_from_cause(chosen.exact, i), CACHE):
                    add(unit.log_density(i, rows.time), rows.count)
                for rows in _slices(_from_cause(chosen.bracketed, i), CACHE // 8):
                    assert rows.after is not None
                    add(unit.log_between(i, rows.after, rows.time), rows.count)
        return tuple(np.moveaxis(running, -1, 0) for running in sums)

    @cached_property
    def failures_at_levels(self) -> Array:
        """(samples, levels): failures seen, sharing an interval's among the steps it spans."""
        levels = self.layout.levels
        failures = np.zeros((self.size, len(levels)))
        for profile, records in self.groups:
            exact, bracketed = records.exact, records.bracketed
            for stress, (start, end) in zip(levels.steps(profile), profile._spans, strict=True):
                seen = np.vecdot(exact.count, (exact.time > start) & (exact.time <= end))
                if bracketed.width:
                    assert bracketed.after is not None
                    inside = np.minimum(bracketed.time, end) - np.maximum(bracketed.after, start)
                    share = np.maximum(inside, 0) / (bracketed.time - bracketed.after)
                    seen += np.vecdot(bracketed.count, share)
                failures[:, levels.index(stress)] += seen
        return failures

    @property
    def time_on_test(self) -> Array:
        """(samples, levels): the time that all units together spent at each level, roughly."""
        if self._simple:
            return self._simple.time_on_test
        return sum(  # type: ignore[return-value]
            np.matvec(time_at_levels(self.layout.levels, profile, rows.time), rows.count)
            for profile, rows in self.midpoints
        )

    @cached_property
    def midpoints(self) -> list[tuple[StepProfile, Events]]:
        """Every row as one time, with a bracketed failure at the middle of its interval."""
        rows = []
        for profile, r in self.groups:
            time = np.hstack([r.exact.time, _middle(r.bracketed), r.censored.time])
            count = np.hstack([r.exact.count, r.bracketed.count, r.censored.count])
            rows.append((profile, Events(time, count)))
        return rows


def _slices(events: Events, width: int) -> list[Events]:
    """Cut a long sample up, since each number in a Jet carries a whole Hessian."""
    return [events.take(np.s_[:, i : i + width]) for i in range(0, events.width, width)]


def _middle(events: Events) -> Array:
    return events.time if events.after is None else (events.after + events.time) / 2


def _from_cause(events: Events, position: int) -> Events:
    """The failures from one cause, without the columns that no sample uses."""
    if events.cause is None:
        return events
    count = events.count * (events.cause == position)
    used: Any = count.any(axis=0)
    after = None if events.after is None else events.after[:, used]
    return Events(events.time[:, used], count[:, used], after=after)


def _one_cause(records: Records, position: int) -> Records:
    times, counts = [records.censored.time], [records.censored.count]
    for events in records.exact, records.bracketed:
        if events.cause is not None:
            times.append(_middle(events))
            counts.append(events.count * (events.cause != position))
    exact, bracketed = (_from_cause(e, position) for e in (records.exact, records.bracketed))
    return Records(exact, bracketed, Events(np.hstack(times), np.hstack(counts)))
