"""Run a finished test again on the computer, as if its fitted model were the truth."""

import warnings
from collections.abc import Iterator

import numpy as np

from ssalt import _limits
from ssalt._errors import DataError, NotEstimableError, StatisticalWarning
from ssalt._types import Array
from ssalt.censoring import Inspections
from ssalt.censoring.observed import ObservedCensoring
from ssalt.data import LifeData
from ssalt.inference.checks.residual import check_intervals
from ssalt.inference.fitting import Fit
from ssalt.likelihood.batch import Group
from ssalt.model import Design
from ssalt.model.simulation import compact_rows, draw

_ROWS_AT_ONCE = 100_000
_MOST_UNITS = 1_000_000_000  # survivors cost nothing to simulate, but more are surely a slip


def inspection_times(group: LifeData) -> Array | None:
    """The times at which a group was inspected, or None if its failures were timed."""
    if isinstance(plan := group._followed_plan, Inspections):
        return np.array(plan.times)
    failures = group.failed & (group.count > 0)
    after = np.full(len(group), np.nan) if group.after is None else group.after
    timed = np.isnan(after[failures])
    if timed.all():
        return None
    if timed.any():
        raise DataError(
            "Some failures in a group were timed and others were found at inspections, so there "
            "is no one plan to simulate. If they were watched separately, make them separate "
            "groups with LifeData.concat; otherwise judge the fit by ssalt.residuals."
        )
    check_intervals(group)
    return np.union1d(group.time[group.count > 0], after[failures & (after > 0)])


class Replicas:
    """Repeats of a fitted test, each group under its own plan if its rows follow one.

    `rows` is the size of one repeat, and `note` says how the repeats are censored.
    """

    def __init__(self, fit: Fit) -> None:
        data, self._layout, self._x = fit.data, fit._layout, fit._x
        advice = "With so many, the methods that need no simulation serve as well."
        _limits.at_most("The number of units to simulate", data.n, _MOST_UNITS, advice)
        self._designs: list[Design] = []
        self._schedules: list[Inspections | None] = []
        for group, profile in zip(data.groups, data._profiles, strict=True):
            plan, schedule = group._followed_plan, None
            if plan is None:
                times = inspection_times(group)
                end = np.inf if times is None else times[-1]
                plan = ObservedCensoring(group.time, group.failed, group.count, end)
                schedule = None if times is None else Inspections(1, times)  # only for its times
            self._designs.append(Design(profile, plan))
            self._schedules.append(schedule)
        self.rows = compact_rows(self._layout, self._x, self._designs)
        copied = "the simulated tests copy the withdrawals seen in the data."
        if any(group._objection for group in data.groups):
            self.note = f"The rows do not follow their plan, so {copied}"
        elif all(group.censoring for group in data.groups):
            self.note = "Simulated under the test's own plan."
        else:
            self.note = f"No plan is known, so {copied}"
        data._warn_of_plan(f"As with no plan, {copied}")

    def draw(self, size: int, rng: np.random.Generator) -> list[Group]:
        """Simulate `size` repeats."""
        groups = []
        for design, schedule in zip(self._designs, self._schedules, strict=True):
            records = draw(self._layout, self._x, design, size, rng, compact=True)
            if schedule:
                records = schedule._bracket(records, len(self._layout.parts))
            groups.append((design.profile, records))
        return groups

    def batches(self, count: int, rng: np.random.Generator) -> Iterator[list[Group]]:
        """Simulate `count` repeats, in batches that fit in memory."""
        batch = max(_ROWS_AT_ONCE // self.rows, 1)
        for done in range(0, count, batch):
            yield self.draw(min(batch, count - done), rng)


def simulated_pvalue(observed: float, simulated: Array, attempted: int) -> float:
    """The rank of the observed statistic among those of the repeats that had an estimate.

    The real test had an estimate too, so these are the right ones to set it against. Counting the
    real test among them keeps the p-value above zero.
    """
    if not len(simulated):
        raise NotEstimableError(
            f"None of the {attempted} simulated tests had an estimate, so there is no p-value. "
            "Raise n_resamples, or use a model with fewer parameters."
        )
    if len(simulated) < attempted / 2:
        warnings.warn(
            f"Only {len(simulated)} of {attempted} simulated tests had an estimate. The data "
            "barely determine this model, so treat the p-value as rough.",
            StatisticalWarning,
            stacklevel=3,
        )
    # Counts at inspections give ties, which rounding must not break.
    return float((1 + np.sum(simulated >= observed - 1e-7)) / (1 + len(simulated)))
