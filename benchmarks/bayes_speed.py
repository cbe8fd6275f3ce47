"""Effective draws per CPU second on the solar test's posterior, against emcee.

    python benchmarks/bayes_speed.py

The aims are an effective size of 4,000 in under 2 s, and 3 times emcee's rate. The time for ssalt
is the whole call: start, warm-up, draws and diagnostics. emcee is given every advantage: ssalt's
own log density, evaluated for half its walkers at once; a start inside the posterior, so that no
step is discarded; and no charge for diagnostics. Both sizes are ArviZ's bulk effective size for the
worst parameter.
"""

import time
from statistics import median

import emcee
import numpy as np
from arviz_stats.base import array_stats
from scipy import stats

import ssalt
from ssalt.likelihood.batch import Likelihood

DATA, MODEL = ssalt.datasets.solar_lighting(), ssalt.Model("ged", effect="trv")
PRIORS = {
    "scale": stats.lognorm(1, scale=10),
    "acceleration": stats.lognorm(1, scale=10),
    "shape": stats.lognorm(0.5),
}
EMCEE_STEPS = 3000


def compare(seed: int) -> float:
    start = time.process_time()
    post = ssalt.posterior(DATA, MODEL, PRIORS, rng=seed)
    ours, our_size = time.process_time() - start, min(post.ess.values())

    likelihood, (walkers, _, p) = Likelihood.of(post._prior.layout, DATA), post._x.shape
    sampler = emcee.EnsembleSampler(
        walkers, p, lambda x: likelihood.value(x) + post._prior(x), vectorize=True
    )
    state = emcee.State(post._x[:, -1], random_state=np.random.RandomState(seed).get_state())
    start = time.process_time()
    sampler.run_mcmc(state, EMCEE_STEPS)
    theirs = time.process_time() - start
    their_size = array_stats.ess(sampler.get_chain().T).min()

    ratio = (our_size / ours) / (their_size / theirs)
    means = post.estimate("shape"), np.exp(sampler.get_chain()[..., -1]).mean()
    print(
        f"ssalt {our_size:5.0f} in {ours:.2f} s; emcee {their_size:5.0f} in {theirs:.2f} s; "
        f"ratio {ratio:.1f}; mean shape {means[0]:.3f} and {means[1]:.3f}"
    )
    return ratio


if __name__ == "__main__":
    print(f"Median ratio of effective draws per second: {median(map(compare, range(3))):.1f}")
