"""Reasons to doubt a posterior: chains that have not mixed, or a prior at odds with the data."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ssalt._errors import DataError, StatisticalWarning
from ssalt._types import Array
from ssalt.inference.bayes.priors import Prior, quantile
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.newton import Solution

WORST_RHAT, LEAST_ESS = 1.01, 400  # the usual limits for rank-normalised diagnostics
_SURPRISING = 1e-3
_FARTHEST = 300.0  # in log parameters


def array_stats() -> Any:
    """ArviZ's functions for plain arrays, loaded only when needed because that is slow."""
    from arviz_stats.base import array_stats

    return array_stats


def mixing(chains: Array, names: list[str]) -> pd.DataFrame:
    """R-hat and effective sizes, from draws as (parameters, chains, draws)."""
    stats = array_stats()
    with np.errstate(all="ignore"):
        table = {
            "rhat": stats.rhat(chains),
            "ess": stats.ess(chains, method="bulk"),
            "ess_tail": stats.ess(chains, method="tail", prob=(0.05, 0.95)),
        }
    return pd.DataFrame(table, index=names)


def poorly_mixed(table: pd.DataFrame) -> str:
    """A warning's text, or nothing if the chains pass."""
    size = table[["ess", "ess_tail"]].min(axis=1, skipna=False)
    poor = ~((table.rhat <= WORST_RHAT) & (size >= LEAST_ESS))
    if not poor.any():
        return ""
    found = "; ".join(
        f"{name} has R-hat {table.rhat[name]:.3f} and effective size {size[name]:.0f}"
        for name in table.index[poor]
    )
    return (
        f"The chains have not mixed well: {found}. Aim for at most {WORST_RHAT} and at least "
        f"{LEAST_ESS}. Raise n_draws and n_warmup, or give a firmer prior to what the data leave "
        "undetermined."
    )


def check_conflict(likelihood: Likelihood, solution: Solution, prior: Prior, x: Array) -> None:
    """Object if the prior has little or no mass where the likelihood is, given draws x."""
    layout = prior.layout
    x = x[:: max(len(x) // 500, 1)]
    if np.abs(x - np.median(x, axis=0)).max() > _FARTHEST or np.abs(x).max() > 2 * _FARTHEST:
        warnings.warn(
            "The chains have wandered towards the limits of floating point, so the posterior is "
            "improper or nearly so. Give a firmer prior to what the data leave undetermined.",
            StatisticalWarning,
            stacklevel=3,
        )
        return
    typical = dict(zip(layout.names, np.median(layout.values(x), axis=0), strict=True))
    favoured = dict(zip(layout.names, layout.values(solution.x[0]), strict=True))
    # Either the prior has dragged every draw away from the data, or the data have dragged them
    # far into the prior's tail.
    shortfall = 2 * (solution.loglik[0] - likelihood.value(x).max())
    dragged = shortfall > chdtri(layout.size, _SURPRISING)
    remote = [name for name, one in prior.marginals.items() if _is_remote(one, typical[name])]
    if not (dragged or remote):
        return
    values = favoured if solution.ok[0] else typical
    remote = remote or [k for k, one in prior.marginals.items() if _is_remote(one, values[k])]
    where = ", ".join(f"{name} = {values[name]:.4g}" for name in remote or prior.names)
    for name in remote:
        low, high = quantile(prior.marginals[name], [0.005, 0.995])
        where += f"; 99% of the prior for {name} lies between {low:.4g} and {high:.4g}"
    if not (solution.ok[0] or remote):
        where = "other values than any that were drawn"
    remedy = "Check the prior's units and range, or widen it."
    inside = solution.ok[0] and np.all(layout.limits(solution.x) >= 0)
    if dragged and inside and np.isinf(prior(solution.x)[0]):
        raise DataError(f"The prior has no mass near the data, which favour {where}. {remedy}")
    warnings.warn(
        f"The prior has almost no mass near the data, which favour {where}. The posterior is a "
        f"compromise that neither supports. {remedy}",
        StatisticalWarning,
        stacklevel=3,
    )


def _is_remote(distribution: Any, value: float) -> bool:
    """Far out in a tail, and not merely near one end of a wide, flat prior."""
    low, middle, high = quantile(distribution, [1e-5, 0.5, 1 - 1e-5])
    with np.errstate(all="ignore"):
        thin = distribution.logpdf(value) < distribution.logpdf(middle) + np.log(_SURPRISING)
    return bool(thin and not low < value < high)
