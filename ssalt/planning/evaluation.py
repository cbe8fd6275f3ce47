"""`evaluate`: what a planned test can be expected to give."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ssalt import _checks
from ssalt._display import FrozenDict, Tabular, read_only
from ssalt._errors import DataError, NotEstimableError
from ssalt._types import Array
from ssalt.censoring import Inspections
from ssalt.censoring.at_times import AtTimes
from ssalt.model import Design, LifeModel
from ssalt.model.layout import Layout
from ssalt.model.simulation import as_truth
from ssalt.model.targets import Target
from ssalt.planning.criteria import Criterion, Parameters, gradient_of, invert
from ssalt.planning.estimable import estimate_chances
from ssalt.planning.every_step import EveryStep, chances, every_step
from ssalt.planning.expectations import Expectations

_RISKY = 0.95  # a smaller chance of a failure in every step, or of an estimate, earns a remark


def bind(truth: LifeModel, design: Design) -> tuple[Layout, Array]:
    """Check the first two arguments of every planning function, and tie them together."""
    truth = as_truth(truth)
    _checks.instance("design", design, Design, "Design(profile, censoring)")
    design.censoring._check_expectation(truth.under(design.profile))
    return truth._bind([design.profile])


def evaluate(truth: LifeModel, design: Design) -> "Evaluation":
    """Work out what a planned test will give, by quadrature and with no simulation.

    Parameters
    ----------
    truth
        The planning values: a model with its parameters set, or the fit of a pilot test.
    design
        The stress profile and censoring plan, of at most 20,000 units.

    Examples
    --------
    >>> truth = ssalt.Model("ged", law="loglinear").at(scales={26: 0.6, 38: 0.3}, shape=1.2)
    >>> profile = ssalt.StepProfile([0.8], stress=[26, 38])
    >>> design = ssalt.Design(profile, ssalt.ProgressiveTypeII("0*30, 4*4, 0*30"))
    >>> report = ssalt.evaluate(truth, design)
    >>> round(report.variance(ssalt.Quantile(0.5, stress=20)), 5), round(report.duration, 3)
    (0.02916, 1.821)
    """
    layout, x = bind(truth, design)
    truth = as_truth(truth)
    if isinstance(design.censoring, AtTimes):
        design.censoring._fractions(truth.under(design.profile))  # refuses impossible shares
    return Evaluation(truth, design, Expectations(layout, x, [design]))


@dataclass(frozen=True, repr=False, eq=False)
class Evaluation(Tabular):
    """The result of `evaluate`. Times are in the unit of the scales.

    Variances here are asymptotic: the inverse of the expected information. For the spread of
    estimates at this very sample size, see `simulate_precision`. If the design cannot separate
    the parameters, asking for a variance raises `NotEstimableError`, and the rest still works.

    Examples
    --------
    >>> truth = ssalt.Model("exponential").at(scales=[10, 2])
    >>> report = ssalt.evaluate(truth, ssalt.Design(ssalt.StepProfile([1]), ssalt.Complete(20)))
    >>> report.failures.round(2), round(report.p_failures_in_every_step, 3)
    (array([ 1.9, 18.1]), 0.865)
    """

    truth: LifeModel
    design: Design
    _expected: Expectations

    @property
    def information(self) -> Array:
        """The expected information for the parameters that are not fixed, in their order."""
        layout = self._expected.layout
        inverse = np.linalg.inv(layout.jacobian(self._expected.x)[layout.free])
        return read_only(inverse.T @ self._expected.information[0] @ inverse)

    @cached_property
    def _covariance(self) -> Array:
        covariance, regular = invert(self._expected.information)
        if not regular[0]:
            raise NotEstimableError(self._why_singular())
        return covariance[0]

    @property
    def cov(self) -> Array:
        """The asymptotic covariance, in the order of the parameters; zero for fixed values."""
        jacobian = self._expected.layout.jacobian(self._expected.x)
        return read_only(jacobian @ self._covariance @ jacobian.T)

    @property
    def stderr(self) -> Mapping[str, float]:
        """The asymptotic standard error of each parameter."""
        names = self._expected.layout.names
        return FrozenDict(zip(names, np.sqrt(np.diag(self.cov)).tolist(), strict=True))

    def variance(self, target: Target) -> float:
        """The asymptotic variance of a target's estimate."""
        if isinstance(target, str) and target in ("D", "A", "F"):
            raise DataError(
                f"{target!r} is a criterion, and has no variance. Give a target such as a "
                f"Quantile, or use evaluate(truth, design).criterion({target!r})."
            )
        self.truth._check_target(target, self.design.profile)
        gradient = gradient_of(self._expected.layout, self._expected.x, target)[0]
        return float(gradient @ self._covariance @ gradient)

    def standard_error(self, target: Target) -> float:
        """The square root of `variance`."""
        return float(np.sqrt(self.variance(target)))

    def criterion(self, criterion: Target, *, parameters: Parameters = None) -> float:
        """The variance of a target, or the criterion "D", "A" or "F" of `optimal_change_times`."""
        measure = Criterion(self._expected.layout, self._expected.x, criterion, parameters)
        precision = measure.precision(self._expected.information)[0]
        if not precision > 0:
            raise NotEstimableError(self._why_singular())
        return float(measure.value(precision))

    @property
    def duration(self) -> float:
        """The expected length of the test; `inf` if it has no mean."""
        return float(self._expected.duration[0])

    @property
    def failures(self) -> Array:
        """The expected number of failures in each step."""
        return read_only(self._expected.failures[0])

    @property
    def failures_by_cause(self) -> Mapping[Any, Array]:
        """With competing risks, each cause's part of `failures`."""
        each = map(read_only, self._expected.failures_by_cause[0])
        return FrozenDict(zip(self._expected.layout.causes, each, strict=False))

    @property
    def time_on_test(self) -> Array:
        """The expected time spent in each step, summed over the units."""
        return read_only(self._expected.time_on_test[0])

    @cached_property
    def p_failures_in_every_step(self) -> float:
        """The probability that every step sees at least one failure, from any cause."""
        return float(chances(self._expected)[0])

    @cached_property
    def p_estimate(self) -> float:
        """The probability of enough failures, from every cause, for `fit` to give an estimate.

        Free scales need a failure at every stress, and a law needs them at two or more. With a
        free shape, a very thin sample may still have no maximum. The result is nan for a test with
        more than 12 steps, or very many causes: use `simulate_precision` there.

        >>> risks = ssalt.CompetingRisks(ssalt.Model("exponential"))
        >>> pilot = ssalt.fit(ssalt.datasets.solar_lighting(), risks)
        >>> design = ssalt.Design(ssalt.StepProfile([1], [293, 353]), ssalt.TypeI(35, 6))
        >>> round(ssalt.evaluate(pilot, design).p_estimate, 2)
        0.5
        """
        return float(estimate_chances(self._expected)[0])

    @cached_property
    def _given(self) -> EveryStep:
        if self.design.n > 200 and self.p_failures_in_every_step > 1 - 1e-10:
            return EveryStep(1.0, self.failures, self.duration)
        return every_step(self._expected.layout, self._expected.x, self.design, means=True)

    @property
    def conditional_duration(self) -> float:
        """`duration`, given a failure in every step; nan if that has a chance below 1e-12."""
        return self._given.duration

    @property
    def conditional_failures(self) -> Array:
        """`failures`, given a failure in every step; nan if that has a chance below 1e-12."""
        return read_only(self._given.failures)

    def _why_singular(self) -> str:
        layout, profile, plan = self._expected.layout, self.design.profile, self.design.censoring
        empty = np.flatnonzero(self.failures < 1e-4)
        late = [time for time in profile.change_times if time >= plan._end]
        if late:
            reason = (
                f"The test ends at {plan._end:g}, so the change at {late[0]:g} never acts. "
                "Change the stress earlier, or end later."
            )
        elif len(empty):
            reason = (
                f"Step {empty[0] + 1} is expected to see {self.failures[empty[0]]:.2g} failures. "
                "Move the change times, or let the test run for longer."
            )
        elif isinstance(plan, Inspections):
            reason = (
                f"Counts at {len(plan.times)} inspection(s) say too little. Inspect more often and "
                "within every step, or hold a parameter with fixed=."
            )
        else:
            reason = (
                f"It tests {len(set(layout.levels.steps(profile)))} distinct stress(es). Test "
                "another, not in line with the rest, or hold a parameter with fixed=."
            )
        names = [name for name, free in zip(layout.names, layout.free, strict=True) if free]
        return (
            f"This design cannot separate {', '.join(names)}: its information is singular. {reason}"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Reasons to distrust this design, as sentences."""
        if not invert(self._expected.information)[1][0]:
            return (self._why_singular(),)
        notes = []
        if self.p_failures_in_every_step < _RISKY:
            notes.append(
                f"Every step sees a failure with probability {self.p_failures_in_every_step:.2g}, "
                "so the asymptotic variance may be far from the real one."
            )
        if self.failures_by_cause and not self.p_estimate >= _RISKY:
            notes.append(self._why_no_estimate())
        return tuple(notes)

    def _why_no_estimate(self) -> str:
        cause, counts = min(self.failures_by_cause.items(), key=lambda item: item[1].min())
        chance = f"The chance of an estimate is {self.p_estimate:.2f}"
        if np.isnan(self.p_estimate):
            chance = "Use simulate_precision for the chance of an estimate"
        return (
            f"{chance}: each cause needs failures of its own, and cause {cause!r} expects "
            f"{counts.min():.2g} in step {counts.argmin() + 1}."
        )

    def _chances(self) -> dict[str, float]:
        """The columns that a table of designs gives to the risk of an empty step."""
        by_cause = {"p_estimate": self.p_estimate} if self.failures_by_cause else {}
        return {"p_failures_in_every_step": self.p_failures_in_every_step, **by_cause}

    def _heading(self) -> str:
        return "\n".join([f"What to expect from {self.design.censoring!r}", *self.notes])

    def _rows(self) -> dict[str, float]:
        changes = enumerate(self.design.profile.change_times, 1)
        rows = {
            "units": self.design.n,
            **{f"change time {j}": time for j, time in changes},
            "expected duration": self.duration,
            **{f"expected failures in step {j}": n for j, n in enumerate(self.failures, 1)},
            "chance of a failure in every step": self.p_failures_in_every_step,
        }
        for cause, counts in self.failures_by_cause.items():
            rows |= {f"failures from cause {cause} in step {j}": n for j, n in enumerate(counts, 1)}
        if self.failures_by_cause:
            rows["chance of an estimate"] = self.p_estimate
        return rows

    def _table(self) -> pd.DataFrame:
        rows = self._rows()
        if invert(self._expected.information)[1][0]:
            rows |= {f"asymptotic standard error of {k}": v for k, v in self.stderr.items()}
        return pd.DataFrame({"value": rows})
