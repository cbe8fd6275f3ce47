"""Pictures of a posterior: how its chains moved, and what the data changed."""

import numpy as np
from matplotlib.axes import Axes

from ssalt import _checks
from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.inference.bayes import Posterior
from ssalt.inference.bayes.summaries import evaluate
from ssalt.model.targets import Target
from ssalt.plots.style import COLOURS, axes_or_new, plain

__all__ = ["prior_to_posterior", "trace"]


def trace(post: Posterior, target: Target, *, n_chains: int = 4, ax: Axes | None = None) -> Axes:
    """Draw a target against the step number, after the warm-up, for the first `n_chains` chains.

    Chains that have mixed overlap in one level band.

    >>> from scipy import stats
    >>> data, priors = ssalt.LifeData([2, 3, 5, 7, 13]), {"scale": stats.invgamma(6, scale=20)}
    >>> post = ssalt.posterior(data, ssalt.Model("exponential"), priors, n_draws=1000, rng=1)
    >>> len(ssalt.plots.trace(post, "scale").lines)
    4
    """
    _checks.instance("post", post, Posterior, "the result of ssalt.posterior")
    estimand = post._estimand(target)
    values = evaluate(estimand, post._x[: _checks.whole("n_chains", n_chains)])
    ax = axes_or_new(ax)
    ax.plot(np.arange(values.shape[1]) + 1, values.T, linewidth=0.6, alpha=0.8)
    ax.set(xlim=(0, values.shape[1]), xlabel="Iteration", ylabel=plain(estimand.label))
    return ax


def prior_to_posterior(
    post: Posterior, target: Target, *, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Draw a target's prior density over a histogram of its posterior, with the HPD interval.

    Unless the target is a parameter with its own SciPy prior, the prior too is a histogram of
    draws. An improper prior has no density, and the legend then says that it is left out.

    >>> from scipy import stats
    >>> data, priors = ssalt.LifeData([2, 3, 5, 7, 13]), {"scale": stats.invgamma(6, scale=20)}
    >>> post = ssalt.posterior(data, ssalt.Model("exponential"), priors, n_draws=1000, rng=1)
    >>> ssalt.plots.prior_to_posterior(post, ssalt.Quantile(0.1)).get_xlabel()
    'B10 life'
    """
    _checks.instance("post", post, Posterior, "the result of ssalt.posterior")
    estimand, values = post._estimand(target), post.values(target)
    interval = post.interval(target, "hpd", level)
    low, high = np.quantile(values, [0.005, 0.995], method="inverted_cdf")
    if not -np.inf < low < high < np.inf:
        raise DataError(
            f"The draws of {estimand.label} run from {low:g} to {high:g}, so they have no density "
            "to draw. Choose a target that varies and is finite, such as a Quantile."
        )
    low, high = np.clip([low - (high - low) / 4, high + (high - low) / 4], *estimand.range)
    edges, ax = np.linspace(low, high, 61), axes_or_new(ax)
    density = _histogram(values, edges)
    ax.stairs(density, edges, fill=True, color=COLOURS["sky"], label="Posterior")
    prior = post._prior
    marginal = prior.marginals.get(target) if isinstance(target, str) else None
    if marginal is not None and not len(prior.layout.limits.offset):
        grid = np.linspace(low, high, 402)[1:-1]
        kept = 1 - marginal.cdf(0.0) if estimand.range[0] == 0 else 1.0
        line = marginal.pdf(grid) / kept
    elif len(post._prior_x):
        coarse = edges[::2]
        grid = (coarse[1:] + coarse[:-1]) / 2
        line = _histogram(evaluate(estimand, post._prior_x), coarse)
    else:
        grid = line = np.zeros(0)
    label = "Prior" if len(grid) else "Prior not drawn: it may be improper"
    ax.plot(grid, line, "--", color=COLOURS["vermillion"], label=label)
    label = f"{100 * level:g}% HPD interval"
    ax.plot(
        interval, [0, 0], color=COLOURS["black"], linewidth=6, solid_capstyle="butt", label=label
    )
    top = 1.1 * np.clip(line.max(initial=0), density.max(), 2 * density.max())
    ax.set(xlim=(low, high), ylim=(0, top), xlabel=plain(estimand.label), ylabel="Density")
    ax.legend()
    return ax


def _histogram(values: Array, edges: Array) -> Array:
    """A density that allows for the draws outside the picture."""
    return np.histogram(values[np.isfinite(values)], edges)[0] / (len(values) * np.diff(edges))
