"""Decide whether a model, a plan and a target have an exact distribution, and say if not."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ssalt._errors import DataError
from ssalt._types import Array, Stress
from ssalt.censoring import AdaptiveProgressive, ProgressiveTypeI, TypeI
from ssalt.censoring.at_failures import AtFailures
from ssalt.censoring.outcome import nearest
from ssalt.censoring.plan import Plan
from ssalt.data import LifeData, steps_taken
from ssalt.inference.exact.counts import Experiment
from ssalt.model.estimand import Estimand
from ssalt.model.layout import Layout
from ssalt.model.linear import Linear
from ssalt.model.simulation import Design
from ssalt.stress import AnyProfile, StepProfile, StepsAtFailures

MAX_UNITS = 300  # the work grows as n cubed
_MAX_UNIT_INTERVALS = 10_000
_MAX_FRACTION_TABLES = 2e7  # n³ × intervals, since the number withdrawn must then be tracked too
_NOT_STEPS = "Exact inference covers a StepProfile, and this test follows a Profile."


def _refuse(reason: str) -> DataError:
    return DataError(
        f'{reason} The methods that do apply are "profile", "wald", "log" and "logit", the '
        "bootstrap (ssalt.bootstrap) and Bayes (ssalt.posterior)."
    )


@dataclass(frozen=True)
class Mean:
    """One of the mean lives of an experiment, and a target that is a function of it alone."""

    experiment: Experiment
    logs: Linear  # every log mean, from the solver's coordinates, in order of step and then cause
    n_causes: int
    index: int
    estimand: Estimand

    def target_at(self, log_means: Array) -> Array:
        return self.estimand((log_means - self.logs.offset) @ np.linalg.inv(self.logs.matrix).T)

    def moved(self, log_means: Array, log_mean: Array) -> Array:
        """Rows of log means, with this one replaced."""
        return np.where(np.arange(log_means.shape[-1]) == self.index, log_mean[:, None], log_means)


def exact_mean(layout: Layout, design: Design, estimand: Estimand, x: Array) -> Mean:
    """Find the mean that a target depends on, looking around the coordinates x."""
    if not isinstance(design.profile, StepProfile | StepsAtFailures):
        raise _refuse(_NOT_STEPS)
    if any(part.has_rests for part in layout.parts):
        raise _refuse("Exact inference does not cover a test that rests at zero stress.")
    check_family(layout)
    steps = list(dict.fromkeys(layout.levels.steps(design.profile)))
    if isinstance(design.profile, StepsAtFailures):
        experiments = _counted_steps(layout, design)
    else:
        _check_size(layout, len(steps))
        _check_free(layout, len(steps))
        one = _experiment(design.profile, design.censoring, len(steps), len(layout.parts))
        experiments = [one] * layout.size
    matrix = np.zeros((len(steps), len(layout.parts), layout.size))
    offset = np.zeros(matrix.shape[:2])
    levels = [layout.levels.index(stress) for stress in steps]
    for j, (part, columns) in enumerate(zip(layout.parts, layout.columns, strict=True)):
        matrix[:, j, columns], offset[:, j] = (values[levels] for values in part.log_lives)
    logs = Linear(matrix.reshape(-1, layout.size), offset.ravel())
    shifts = np.sinh(np.linspace(-4, 4, 41))
    for index, experiment in enumerate(experiments):
        mean = Mean(experiment, logs, len(layout.parts), index, estimand)
        centre = logs(x)
        values, *others = (
            mean.target_at(mean.moved(centre + nudge, centre[index] + shifts))
            for nudge in (0, *np.eye(layout.size), *-np.eye(layout.size))
        )
        with np.errstate(all="ignore"):
            change = np.diff(values[~np.isinf(values)])
        monotone = change.any() and (np.all(change >= 0) or np.all(change <= 0))
        if monotone and np.allclose(others, values, rtol=1e-8, atol=1e-300):
            return mean
    raise _refuse(
        f"An exact interval needs a target that rises or falls with a single mean life, and "
        f"{estimand.label} does not. Ask for a Scale, MeanLife, Quantile or Reliability at one "
        f"tested stress{', for one cause' * bool(layout.causes)}, or change the method."
    )


def check_family(layout: Layout) -> None:
    for part in layout.parts:
        if part.family.name != "exponential":
            raise _refuse(f"Exact inference is for exponential lives, not {part.family.name!r}.")


def check_known(layout: Layout, data: LifeData) -> None:
    if len(layout.causes) > 1 and data._n_masked:
        raise _refuse(
            f"Exact inference needs the cause of every failure, and {data._n_masked} lack one."
        )


def _counted_steps(layout: Layout, design: Design) -> list[Experiment]:
    """For each stress in turn, a Type-II test with as many failures as the rule gives it.

    The time on test between two failures is exponential, whoever was withdrawn and whatever came
    before. So each mean has its own chi-squared distribution, which the other means do not enter.
    """
    rule, plan = design.profile, design.censoring
    if len(layout.parts) > 1:
        raise _refuse(
            "StepsAtFailures fixes the failures in each step, but not those from each cause, so "
            "there is no chi-squared distribution for a cause."
        )
    if not _fixes_failures(plan):
        raise _refuse(
            "With StepsAtFailures the exact distribution needs a plan that always ends at the "
            f"same failure, such as TypeII or ProgressiveTypeII, and {plan!r} does not."
        )
    failures: Counter[Stress] = Counter()
    each = np.diff([0, *rule.counts, plan._failure_limit]).tolist()
    for stress, count in zip(layout.levels.steps(rule), each, strict=True):
        failures[stress] += count
    _check_free(layout, len(failures))
    return [Experiment(count, r=count) for count in failures.values()]


def _fixes_failures(plan: Plan) -> bool:
    return isinstance(plan, AtFailures | AdaptiveProgressive) and bool(np.isinf(plan._end))


def _check_size(layout: Layout, n_levels: int) -> None:
    if n_levels > 2:
        raise _refuse(f"Exact inference covers one or two stresses, and this test has {n_levels}.")
    if len(layout.parts) > n_levels:
        raise _refuse(
            "Exact inference covers one cause at constant stress and up to two in a two-step "
            f"test, and there are {len(layout.parts)} here."
        )


def _check_free(layout: Layout, n_levels: int) -> None:
    for part in layout.parts:
        if part.model.ordered or part.model.fixed or part.size != n_levels:
            raise _refuse(
                f"Exact inference needs one free mean for each tested stress, which {part.model!r} "
                'does not give. Fit Model("exponential").'
            )


def _experiment(profile: StepProfile, plan: Plan, n_levels: int, n_causes: int) -> Experiment:
    n = plan.n
    scheme = plan._scheme if isinstance(plan, AtFailures) and np.isinf(plan._end) else ()
    if n_levels == 1 and _fixes_failures(plan):
        r = plan._failure_limit
        return Experiment(r, r=r)  # withdrawals and n make no difference
    if n > MAX_UNITS:
        raise _refuse(f"n is {n}, and exact inference stops at {MAX_UNITS} units.")
    timed = ProgressiveTypeI(n, [plan.end]) if isinstance(plan, TypeI) else plan
    if n_levels == 1 and isinstance(timed, ProgressiveTypeI):
        _check_intervals(timed)
        return Experiment(n, plan=timed)
    if n_levels == 2 and profile.n_steps == 2:
        (tau,) = profile.change_times
        type2 = bool(scheme) and not any(scheme[:-1])
        if type2 or isinstance(plan, TypeI):
            if (len(scheme) or n) < 2 * n_causes or plan._end <= tau:
                raise DataError(
                    f"With the change at {tau:g}, {plan!r} can never show a failure from each "
                    "cause in each step. Allow more failures, or end the test after the change."
                )
            if isinstance(timed, ProgressiveTypeI):
                return Experiment(n, tau, plan=timed)
            return Experiment(n, tau, r=len(scheme))
    raise _refuse(
        f"There is no exact distribution for {profile.n_steps} step(s) under {plan!r}. It covers "
        "two steps under TypeI or TypeII censoring, and constant stress under those or their "
        "progressive forms."
    )


def _check_intervals(plan: ProgressiveTypeI) -> None:
    n, k = plan.n, len(plan.times)
    if not np.allclose(np.diff([0, *plan.times]), plan.times[0], rtol=1e-9, atol=0):
        raise _refuse(
            f"The exact distribution needs equal intervals from time 0, and the times "
            f"{list(plan.times)} are unequal."
        )
    if plan.shares:
        raise _refuse(
            "With shares= the withdrawals depend on the unknown mean, so there is no exact "
            "distribution. State the plan by its removals= or fractions=."
        )
    if n * k > _MAX_UNIT_INTERVALS:
        raise _refuse(
            f"{n} units × {k} intervals is {n * k}, and exact inference stops at "
            f"{_MAX_UNIT_INTERVALS}."
        )
    if plan.fractions and n**3 * k > _MAX_FRACTION_TABLES:
        most = int(np.cbrt(_MAX_FRACTION_TABLES / k))
        raise _refuse(
            f"With fractions= and {k} intervals, exact inference stops at {most} units, and n is "
            f"{n}. Counts given as removals= reach further."
        )


def design_of(data: LifeData) -> Design:
    """The design that some data came from."""
    if len(data.groups) > 1:
        raise _refuse(f"Exact inference covers one group, and there are {len(data.groups)}.")
    (profile,) = data._profiles
    if not isinstance(profile, AnyProfile):
        raise _refuse("Exact inference does not cover rows with their own stress or stress_factor.")
    if data.entry is not None:
        raise _refuse("Exact inference watches every unit from the start, and some entered late.")
    if not isinstance(profile, StepProfile):
        raise _refuse(_NOT_STEPS)
    if data.after is not None and not np.isnan(data.after).all():
        raise _refuse("Exact inference needs the time of each failure, not only an interval.")
    if data.censoring is None:
        raise _refuse(
            "The exact distribution depends on how the test was to end, and these data record no "
            "plan. Add it, as in data.replace(censoring=ssalt.TypeI(n, end)), or change the method."
        )
    if data._rule_objection:
        raise _refuse(f"{data._rule_objection} The exact distribution rests on the rule.")
    if data.step_rule and (tie := steps_taken.tie(data.step_rule, data._outcome)):
        raise _refuse(
            f"{tie} The exact distribution rests on each step's count, so give more digits."
        )
    return Design(data.step_rule or profile, data.censoring)


def check_followed(data: LifeData, experiment: Experiment) -> None:
    """Insist that the rows could have come from their plan, on which the whole law rests."""
    if not data._objection:
        return
    if experiment.tau is None and experiment.r == data.n_failures and not data.step_rule:
        # The chi-squared distribution holds however many were withdrawn at each failure.
        outcome = data._outcome
        left, failures = outcome.survivor_time, outcome.failure_time
        if outcome.matches(left, failures[nearest(failures, left)]).all():
            return
    raise _refuse(
        f"{data._objection} The exact distribution rests on the plan: correct one or the other."
    )
