"""Bayes estimates and intervals for every sample of a simulation study."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssalt._types import Array
from ssalt.inference.bayes import summaries
from ssalt.inference.bayes.chains import run_chains
from ssalt.inference.bayes.diagnostics import array_stats
from ssalt.inference.bayes.priors import Prior, Priors
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.newton import Solution
from ssalt.likelihood.search import maximise
from ssalt.model.estimand import Estimand

_AT_ONCE = 100  # samples, whose draws take some 20 MB
_CHAINS, _WARMUP, _DRAWS_PER_PARAMETER = 8, 240, 300  # an effective size of about 600
_WORST_RHAT = 1.05  # looser than for one analysis, since a study averages over its samples


class BatchSummary(NamedTuple):
    """Arrays of (samples, targets), and whether each sample's chains agreed."""

    mean: Array
    linex: Array
    hpd_low: Array
    hpd_high: Array
    equal_low: Array
    equal_high: Array
    mixed: Array


def batch_posteriors(
    likelihood: Likelihood,
    estimands: Sequence[Estimand],
    priors: Priors | None,
    level: float,
    rng: np.random.Generator,
    solution: Solution | None = None,
    asymmetry: float | None = None,
) -> BatchSummary:
    """Summarise each sample's posterior, whether or not it has a maximum likelihood estimate."""
    prior, size = Prior(likelihood.layout, priors), likelihood.size
    u = None if asymmetry is None else summaries.checked_asymmetry(asymmetry)
    solution = maximise(likelihood) if solution is None else solution
    sizes = _CHAINS, _WARMUP, _DRAWS_PER_PARAMETER * max(likelihood.layout.size, 2)
    table, mixed = np.full((6, size, len(estimands)), np.nan), np.zeros(size, bool)
    for start in range(0, size, _AT_ONCE):
        samples = np.arange(start, min(start + _AT_ONCE, size))
        x = run_chains(likelihood, solution, prior, samples, sizes, rng).x
        with np.errstate(all="ignore"):
            rhat = array_stats().rhat(x, chain_axis=1, draw_axis=2, method="split")
        mixed[samples] = (rhat < _WORST_RHAT).all(axis=1)
        for j, estimand in enumerate(estimands):
            draws = summaries.evaluate(estimand, x).reshape(len(samples), -1)
            table[0, samples, j] = draws.mean(axis=1)
            if u is not None:
                table[1, samples, j] = summaries.linex(draws, u)
            table[2:4, samples, j] = summaries.shortest(draws, level)
            table[4:6, samples, j] = summaries.equal_tailed(draws, level)
    return BatchSummary._make([*table, mixed])
