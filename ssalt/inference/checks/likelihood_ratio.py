"""Likelihood-ratio tests of a model against a larger one that contains it."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from ssalt import _checks, _limits
from ssalt._display import Tabular
from ssalt._errors import DataError, NotEstimableError, StatisticalWarning
from ssalt._types import Array, Seed
from ssalt.censoring.rows import Events, Records
from ssalt.data import LifeData
from ssalt.inference.checks.comparison import short_name
from ssalt.inference.checks.nesting import Nesting
from ssalt.inference.checks.replicas import Replicas, simulated_pvalue
from ssalt.inference.fitting import Fit
from ssalt.likelihood.batch import Group, Likelihood
from ssalt.likelihood.search import maximise
from ssalt.stress import StepProfile

_ROUNDING = 1e-7  # a smaller statistic is the solver's error, and counts as zero


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodRatioTest(Tabular):
    """The result of `likelihood_ratio_test`.

    Attributes
    ----------
    statistic
        Twice the gain in log-likelihood.
    df
        The number of parameters that the alternative adds.
    pvalue
        The chance of so large a gain if the null model is true.
    n_failed
        The number of simulated tests, if any were run, in which either model had no estimate.
    note
        Where the p-value came from.

    Examples
    --------
    >>> data = ssalt.datasets.ball_bearings()
    >>> fits = [ssalt.fit(data, ssalt.Model(name)) for name in ("exponential", "ged")]
    >>> result = ssalt.likelihood_ratio_test(*fits)
    >>> round(result.statistic, 1), result.df
    (16.9, 1)
    """

    statistic: float
    df: int
    pvalue: float
    n_failed: int
    note: str
    _names: tuple[str, str]

    def _heading(self) -> str:
        return "Likelihood-ratio test of ({}) within ({}).\n".format(*self._names) + self.note

    def _table(self) -> pd.DataFrame:
        row = {"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue}
        return pd.DataFrame(row, index=[""])


def likelihood_ratio_test(
    null: Fit, alternative: Fit, *, n_resamples: int | None = None, rng: Seed = None
) -> LikelihoodRatioTest:
    """Test a model against a larger one of which it is a special case.

    Nesting is worked out from what the models can describe, not from their parameters' names. So
    the exponential lies within the GED and the Weibull, and those within the exponentiated Weibull;
    any law within free scales, or within a `Law` that adds terms to it; a common shape within
    `shape="by-stress"`; and a model with `fixed` values within the same model without them. A
    family that another only approaches, as Burr XII does the Weibull, is refused.

    The p-value comes from the chi-squared distribution. If the null model lies on the edge of an
    `ordered` alternative, as "no acceleration" does, it comes from the proper mixture of them.

    Parameters
    ----------
    null, alternative
        Fits of the smaller and the larger model to the same data.
    n_resamples
        If given, find the p-value by simulating this many tests from the null fit instead. That is
        safer with few failures. The tests are censored as in `goodness_of_fit`.

    Raises
    ------
    DataError
        If the data differ, or the models are not nested.

    Examples
    --------
    >>> data = ssalt.datasets.solar_lighting()
    >>> no_effect = ssalt.Model("ged", effect="trv", fixed={"acceleration": 1})
    >>> null, alternative = ssalt.fit(data, no_effect), ssalt.fit(data, ssalt.Model("ged"))
    >>> ssalt.likelihood_ratio_test(null, alternative).pvalue < 1e-6
    True
    """
    nesting = _check_pair(null, alternative)
    small, large = null._found.own_layout, alternative._found.own_layout
    binding = nesting.binding_limits()
    gain = 2 * (alternative.loglik - null.loglik)
    if gain < -1e-4:
        raise NotEstimableError(
            f"The fit of {large.model!r} is worse than that of its special case, so it is not the "
            "highest maximum, and there is no test. Use an alternative with fewer parameters."
        )
    statistic, df, failed = gain if gain > _ROUNDING else 0.0, large.size - small.size, 0
    if n_resamples is not None:
        replicas, generator = Replicas(null), _checks.generator(rng)
        count = _limits.repeats("n_resamples", n_resamples, rows=replicas.rows)
        simulated = _simulate(null, alternative, nesting, replicas.batches(count, generator))
        pvalue, failed = simulated_pvalue(statistic, simulated, count), count - len(simulated)
        note = f"p-value from {count} tests, {failed} with no estimate. {replicas.note}"
    else:
        loose = alternative._found.own_layout.limits(alternative._found.own_x)[~binding]
        if null.on_boundary or np.any(loose < 1e-8):
            warnings.warn(
                "An estimate lies on a boundary set by ordered=True that is not the one under "
                "test, where the chi-squared distribution is unreliable. "
                "Simulate with n_resamples=999.",
                StatisticalWarning,
                stacklevel=2,
            )
        weights = _mixture(alternative, large.limits.matrix[binding])
        dfs = df - np.arange(len(weights))
        tail = weights[dfs > 0] @ special.chdtrc(dfs[dfs > 0], statistic)
        pvalue = float(tail) if statistic else 1.0
        note = "p-value from the chi-squared distribution."
        if binding.any():
            note = "p-value from a mixture of chi-squared distributions: the null is on a boundary."
    names = short_name(small.model), short_name(large.model)
    return LikelihoodRatioTest(statistic, df, pvalue, failed, note, names)


def _check_pair(null: Fit, alternative: Fit) -> Nesting:
    """Refuse a pair that cannot be tested; otherwise place the null within the alternative."""
    _checks.instance("null", null, Fit, "the result of ssalt.fit")
    _checks.instance("alternative", alternative, Fit, "the result of ssalt.fit")
    if not _same_data(null.data, alternative.data, causes=bool(null._found.layout.causes)):
        raise DataError(
            "The two fits have different rows or profiles. Fit both models to the same data. To "
            'test for no acceleration, keep the profile and use effect="trv" with '
            'fixed={"acceleration": 1}, or a law with fixed={"slope": 0}.'
        )
    if bool(null._found.layout.causes) != bool(alternative._found.layout.causes):
        raise DataError(
            "One fit explains the causes of failure and the other only the times, so their "
            "likelihoods cannot be compared. Use CompetingRisks for both, or for neither."
        )
    if null._found.cause != alternative._found.cause:
        raise DataError("The fits describe different causes. Give the same cause, or whole fits.")
    if null._found.cause is not None and null._found.likelihood.is_joint:
        raise DataError(
            "With inspection data or masked causes, the causes are fitted jointly, so one has no "
            "likelihood of its own. Give the whole fits, with models that differ only in that "
            "cause."
        )
    small, large = null._found.own_layout, alternative._found.own_layout
    nesting = Nesting(small, large, null.data)
    if nesting.holds():
        if small.size < large.size:
            return nesting
        raise DataError(
            f"On these data {large.model!r} has no parameter that {small.model!r} lacks, so there "
            "is nothing to test. Hold a parameter of the null model with fixed=. To test a law, "
            "the data need more stresses than it has coefficients."
        )
    if Nesting(large, small, null.data).holds():
        raise DataError(
            f"{large.model!r} is a special case of {small.model!r}, not the other way round. "
            "Give the smaller model first."
        )
    nesting.check_interior()
    raise DataError(
        f"{small.model!r} is not a special case of {large.model!r}, so the likelihood ratio has "
        "no chi-squared distribution. "
        "Set models that are not nested side by side with ssalt.compare."
    )


def _same_data(one: LifeData, other: LifeData, causes: bool) -> bool:
    """Whether two data sets hold the same units, however their rows are ordered or merged."""

    def tally(group: LifeData) -> tuple:
        table = group.to_frame().query("count > 0")
        keys = [key for key in table if key != "count" and (causes or key != "cause")]
        counts = table["count"].groupby([table[key].map(str) for key in keys]).sum()
        return group.profile or StepProfile(), keys, counts.to_dict()

    return one is other or [*map(tally, one.groups)] == [*map(tally, other.groups)]


def _mixture(alternative: Fit, limits: Array) -> Array:
    """The chance, under the null, that 0, 1, 2, ... of these limits stop the alternative's fit.

    Each limit that does so takes away a degree of freedom.
    """
    from scipy.optimize import nnls  # slow to import

    if len(limits) < 2:
        return np.array([0.5, 0.5] if len(limits) else [1.0])
    columns = alternative._found.columns
    spread, axes = np.linalg.eigh(alternative._found.solution.information[0, columns, columns])
    if spread.min() <= 0:
        raise NotEstimableError(
            "The observed information is not positive at this boundary estimate, so the mixture "
            "of chi-squared distributions is unknown. Simulate the p-value with n_resamples=999."
        )
    # In coordinates where the unrestricted estimate is standard normal, the restricted one is its
    # projection on a cone.
    normals = (limits @ axes / np.sqrt(spread)).T
    if len(limits) == 2:  # the cone is a wedge, and its angle says everything
        first, second = (normals / np.linalg.norm(normals, axis=0)).T
        both = np.arccos(np.clip(first @ second, -1, 1)) / (2 * np.pi)
        return np.array([0.5 - both, 0.5, both])
    from scipy.stats import qmc  # slow to import, and seldom needed

    # Count the limits that each projection touches, over a fixed and evenly spread set of points.
    points = special.ndtri(qmc.Sobol(len(normals), rng=0).random_base2(14))
    return np.bincount([np.count_nonzero(nnls(normals, z)[0]) for z in points]) / len(points)


def _simulate(
    null: Fit, alternative: Fit, nesting: Nesting, batches: Iterable[list[Group]]
) -> Array:
    """The statistic in each test simulated from the null fit for which both models have a fit."""
    start, statistics = null._found.own_x, []
    order, placed = null._found.layout.causes, nesting.place(start)
    if placed is None:  # a shape too extreme to be found again in the other family
        placed = alternative._found.own_x
    for groups in batches:
        heights = []
        for fit, x in ((null, start), (alternative, placed)):
            likelihood = Likelihood(
                fit._found.layout, _recoded(groups, order, fit._found.layout.causes)
            )
            if fit._found.cause is not None:
                likelihood = likelihood.causes[fit._found.layout.position(fit._found.cause)]
            found = maximise(likelihood, x)
            heights.append(np.where(found.ok, found.loglik, np.nan))
        statistics.append(2 * (heights[1] - heights[0]))
    gains = np.concatenate(statistics)
    return np.maximum(gains[~np.isnan(gains)], 0.0)


def _recoded(groups: list[Group], old: tuple, new: tuple) -> list[Group]:
    """Number the causes as another model does, since two dicts may list them in any order."""
    if old == new:
        return groups
    codes = np.array([*map(new.index, old), len(old)])  # masked failures stay last

    def recode(events: Events) -> Events:
        return events if events.cause is None else replace(events, cause=codes[events.cause])

    return [(p, Records(recode(r.exact), recode(r.bracketed), r.censored)) for p, r in groups]
