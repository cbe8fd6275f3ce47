"""Independent, slow and plain versions of what the library computes."""

import numpy as np
from scipy import special, stats


class NadarajahHaghighi(stats.rv_continuous):
    def _pdf(self, z, a):
        return a * (1 + z) ** (a - 1) * np.exp(1 - (1 + z) ** a)

    def _sf(self, z, a):
        return np.exp(1 - (1 + z) ** a)

    def _cdf(self, z, a):
        return 1 - self._sf(z, a)

    def _ppf(self, p, a):
        return (1 - np.log1p(-p)) ** (1 / a) - 1


def scipy_law(family, shape, scale=1.0):
    if family == "exponential":
        return stats.expon(scale=scale)
    if family == "ged":
        return stats.exponweib(shape, 1, scale=scale)
    laws = {
        "weibull": stats.weibull_min,
        "lognormal": stats.lognorm,
        "loglogistic": stats.fisk,
        "gamma": stats.gamma,
        "gumbel2": stats.invweibull,
        "nadarajah-haghighi": NadarajahHaghighi(a=0),
    }
    return laws[family](shape, scale=scale)


def log_one_minus_exp(x):
    return np.where(x < -1, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


def log_density_and_survival(family, z, a):
    """The textbook formulas, which are quicker in a search than SciPy's objects."""
    w = np.log(z)
    if family == "exponential":
        return -z, -z
    if family == "ged":
        log_base = log_one_minus_exp(-z)
        return np.log(a) + (a - 1) * log_base - z, log_one_minus_exp(a * log_base)
    if family == "weibull":
        return np.log(a) + (a - 1) * w - z**a, -(z**a)
    if family == "lognormal":
        return -((w / a) ** 2) / 2 - np.log(a * z * np.sqrt(2 * np.pi)), special.log_ndtr(-w / a)
    if family == "loglogistic":
        return np.log(a) + (a - 1) * w - 2 * np.log1p(z**a), -np.log1p(z**a)
    if family == "gamma":
        return (a - 1) * w - z - special.gammaln(a), np.log(special.gammaincc(a, z))
    if family == "gumbel2":
        return np.log(a) - (a + 1) * w - z**-a, log_one_minus_exp(-(z**-a))
    log_survival = -np.expm1(a * np.log1p(z))
    return np.log(a) + (a - 1) * np.log1p(z) + log_survival, log_survival


def exposure_loglik(family, data, scales, shape):
    """The cumulative exposure log-likelihood of one group, given the scale in each step."""
    changes = np.array(data.profile.change_times if data.profile else ())
    starts, scales = np.append(0, changes), np.asarray(scales)

    def exposure(t):
        return (np.clip(t[:, None], starts, np.append(changes, np.inf)) - starts) @ (1 / scales)

    with np.errstate(all="ignore"):
        density, survival = log_density_and_survival(family, exposure(data.time), shape)
        step = (data.time[:, None] > changes).sum(axis=1)
        terms = np.where(data.failed, density - np.log(scales[step]), survival)
        if data.after is not None:
            before = log_density_and_survival(family, exposure(data.after), shape)[1]
            before = np.where(data.after == 0, 0, before)
            between = before + np.log(-np.expm1(survival - before))
            terms = np.where(np.isnan(data.after), terms, between)
        total = data.count @ terms
    return total if np.isfinite(total) else -np.inf


def run_unit_by_unit(lives, rng, scheme=None, r=None, end=np.inf, times=(), withdraw=None):
    """Walk through one test, and return its failure times and its (time, number) withdrawals."""
    alive, times = sorted(lives), list(times)
    failures, withdrawals = [], []

    def take(time, number):
        for _ in range(number):
            alive.pop(rng.integers(len(alive)))
        withdrawals.append((time, number))

    slot = 0
    while alive:
        if slot < len(times) and times[slot] < alive[0]:
            take(times[slot], min(withdraw(slot, len(alive)), len(alive)))
            slot += 1
        elif alive[0] > end:
            take(end, len(alive))
        else:
            failures.append(alive.pop(0))
            if scheme:
                take(failures[-1], scheme[len(failures) - 1])
            if len(failures) == r:
                take(failures[-1], len(alive))
    return failures, [(time, number) for time, number in withdrawals if number]
