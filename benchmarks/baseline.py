"""The plain way to fit a step-stress model: write the likelihood and call SciPy's BFGS.

This is what the benchmarks measure ssalt against. It shares no code with ssalt. The densities are
written out in NumPy, which is several times quicker than going through `scipy.stats`, and the
search runs on log parameters with SciPy's default tolerances and numerical gradient.
"""

import numpy as np
from scipy import optimize, special


def _ged_log_cdf(z, a):
    return a * np.log(-np.expm1(-z))


# For each family, the log density, log survival and quantile of the standard life with shape a.
FAMILIES = {
    "exponential": (lambda z, a: -z, lambda z, a: -z, lambda p, a: -np.log1p(-p)),
    "ged": (
        lambda z, a: np.log(a) + _ged_log_cdf(z, a - 1) - z,
        lambda z, a: np.log(-np.expm1(_ged_log_cdf(z, a))),
        lambda p, a: -np.log1p(-(p ** (1 / a))),
    ),
    "weibull": (
        lambda z, a: np.log(a) + (a - 1) * np.log(z) - z**a,
        lambda z, a: -(z**a),
        lambda p, a: (-np.log1p(-p)) ** (1 / a),
    ),
    "lognormal": (
        lambda z, a: -0.5 * (np.log(z) / a) ** 2 - np.log(z * a * np.sqrt(2 * np.pi)),
        lambda z, a: special.log_ndtr(-np.log(z) / a),
        lambda p, a: np.exp(a * special.ndtri(p)),
    ),
    "loglogistic": (
        lambda z, a: np.log(a) + (a - 1) * np.log(z) - 2 * np.log1p(z**a),
        lambda z, a: -np.log1p(z**a),
        lambda p, a: (p / (1 - p)) ** (1 / a),
    ),
    "gamma": (
        lambda z, a: (a - 1) * np.log(z) - z - special.gammaln(a),
        lambda z, a: np.log(special.gammaincc(a, z)),
        lambda p, a: special.gammaincinv(a, p),
    ),
    "gumbel2": (
        lambda z, a: np.log(a) - (a + 1) * np.log(z) - z**-a,
        lambda z, a: np.log(-np.expm1(-(z**-a))),
        lambda p, a: (-np.log(p)) ** (-1 / a),
    ),
    "nadarajah-haghighi": (
        lambda z, a: np.log(a) + (a - 1) * np.log1p(z) - np.expm1(a * np.log1p(z)),
        lambda z, a: -np.expm1(a * np.log1p(z)),
        lambda p, a: (1 - np.log1p(-p)) ** (1 / a) - 1,
    ),
}


def simulate(family, params, tau, removals, rng):
    """The failure times of one progressive Type-II test. `params` is scale1, scale2[, shape]."""
    scale1, scale2, shape = (*params, 1.0)[:3]
    at_risk = np.cumsum((np.asarray(removals) + 1)[::-1])[::-1]
    hazard = np.cumsum(rng.standard_exponential(len(at_risk)) / at_risk)
    z = FAMILIES[family][2](-np.expm1(-hazard), shape)
    return np.where(z * scale1 <= tau, z * scale1, tau + (z - tau / scale1) * scale2)


def fit(family, failures, survivors, counts, change_times, start):
    """Fit one scale for each step, then the shape if the family has one.

    `counts[i]` units left unfailed at time `survivors[i]`. Gives the estimates, in the order of
    `start`, and the log-likelihood there.
    """
    logpdf, logsf, _ = FAMILIES[family]
    edges = np.array([0.0, *change_times, np.inf])
    steps = len(edges) - 1
    spent, spent_surviving = (
        np.clip(np.asarray(t, float)[:, None] - edges[:-1], 0, np.diff(edges))
        for t in (failures, survivors)
    )
    per_step = np.bincount(np.searchsorted(edges[1:], failures), minlength=steps)

    def minus_loglik(logs):
        rate, shape = np.exp(-logs[:steps]), np.exp(logs[-1])
        value = logpdf(spent @ rate, shape).sum() - per_step @ logs[:steps]
        return -value - counts @ logsf(spent_surviving @ rate, shape)

    with np.errstate(all="ignore"):
        found = optimize.minimize(minus_loglik, np.log(start), method="BFGS")
        return np.exp(found.x), -found.fun


def bootstrap(family, params, tau, removals, n_resamples, rng):
    """Simulate and fit in a loop, starting each search from `params`. Gives a row for each fit."""
    removals, estimates = np.asarray(removals), []
    withdrawn = removals > 0
    while len(estimates) < n_resamples:
        t = simulate(family, params, tau, removals, rng)
        if t[0] <= tau < t[-1]:
            estimates.append(fit(family, t, t[withdrawn], removals[withdrawn], [tau], params)[0])
    return np.array(estimates)
