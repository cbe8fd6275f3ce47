"""Run a finished test again on the computer, as if its fitted model were the truth."""

import warnings
from collections.abc import Iterator

import numpy as np

from ssalt._errors import DataError, NotEstimableError, StatisticalWarning
from ssalt._types import Array
from ssalt.censoring import Inspections
from ssalt.censoring.plan import Plan
from ssalt.censoring.rows import Events, Records
from ssalt.data import LifeData
from ssalt.families import Life
from ssalt.inference.checks.residual import check_intervals
from ssalt.inference.fitting import Fit
from ssalt.likelihood.batch import Group
from ssalt.model import Design
from ssalt.model.simulation import draw

_UNITS_AT_ONCE = 100_000


class ObservedCensoring(Plan):
    """A stand-in for an unknown plan, made from the withdrawals that the data show.

    A unit that left working leaves at the same time again. A unit that failed hides when it would
    have left, so it is given one of the later withdrawal times, with the chances that a
    product-limit estimate of the withdrawals gives them. This is the conditional bootstrap for
    censored data. It reproduces complete and Type-I tests exactly.
    """

    def __init__(self, group: LifeData, end: float) -> None:
        self.n = group.n
        time, row = np.unique(group.time, return_inverse=True)
        left = np.bincount(row, group.count * ~group.failed)
        later = group.n - np.cumsum(np.bincount(row, group.count))
        # A failure at the moment of a withdrawal comes first, and so could not be withdrawn.
        self.staying = np.cumprod(1 - left / np.maximum(later + left, 1))
        self.times = np.append(time, end)
        self.row, self.failed = np.repeat(row, group.count), np.repeat(group.failed, group.count)

    def _draw(self, life: Life, size: int, rng: np.random.Generator) -> Records:
        lives = life.time_at(rng.standard_exponential((size, self.n)))
        stayed = np.append(1.0, self.staying)[self.row] * rng.random((size, self.n))
        later = np.searchsorted(-self.staying, -stayed, side="right")
        limit = self.times[np.where(self.failed, later, self.row)]
        time, seen = np.minimum(lives, limit), (lives <= limit).astype(float)
        return Records(Events(time, seen), Events.none(size), Events(time, 1 - seen))


def inspection_times(group: LifeData) -> Array | None:
    """The times at which a group was inspected, or None if its failures were timed."""
    failures = group.failed & (group.count > 0)
    planned = group.censoring.times if isinstance(group.censoring, Inspections) else None
    if not failures.any():
        return None if planned is None else np.union1d(planned, group.time)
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
    times = np.union1d(group.time[group.count > 0], after[failures & (after > 0)])
    return np.array(planned) if planned and np.isin(times, planned).all() else times


def knows_plan(group: LifeData) -> bool:
    """Whether the group records a plan, and one that could have given rows of its kind."""
    times, plan = inspection_times(group), group.censoring
    if isinstance(plan, Inspections):
        return times is not None and np.array_equal(times, plan.times)
    return plan is not None and times is None


def plan_note(data: LifeData) -> str:
    """Say how the simulated tests were censored."""
    if all(knows_plan(group) for group in data.groups):
        return "Simulated under the test's own plan."
    return "No plan is known, so the simulated tests copy the withdrawals seen in the data."


def replicas(fit: Fit, count: int, rng: np.random.Generator) -> Iterator[list[Group]]:
    """Simulate `count` repeats of a test, in batches that fit in memory."""
    layout, plans = fit._layout, []
    for group, profile in zip(fit.data.groups, fit.data._profiles, strict=True):
        plan, schedule = group.censoring, None
        if plan is None or not knows_plan(group):
            times = inspection_times(group)
            plan = ObservedCensoring(group, np.inf if times is None else times[-1])
            schedule = None if times is None else Inspections(group.n, times)
        plans.append((Design(profile, plan), schedule))
    batch = max(_UNITS_AT_ONCE // fit.data.n, 1)
    for done in range(0, count, batch):
        groups = []
        for design, schedule in plans:
            records = draw(layout, fit._x, design, min(batch, count - done), rng)
            if schedule:
                records = schedule._bracket(records, len(layout.parts))
            groups.append((design.profile, records))
        yield groups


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
