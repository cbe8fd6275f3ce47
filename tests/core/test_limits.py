"""Every call that simulates refuses an absurd size, before it takes any memory to speak of."""

import json
import os
import subprocess
import sys

import pytest

import ssalt
from ssalt import _limits

pytestmark = pytest.mark.full

PRELUDE = """
import json, resource, sys
from scipy import stats
import ssalt
from ssalt import *

exponential, weibull = Model("exponential"), Model("weibull")
truth = exponential.at(scales=[10, 2])
design = Design(StepProfile([5]), Complete(20))
large = Design(StepProfile([5]), Complete(20_000))
priors = {"scale": stats.lognorm(1, scale=50)}

def fits(data):
    return fit(data, exponential), fit(data, weibull)

def field(failures, survivors, **plan):
    count = [failures] * 3 + [survivors]
    return fits(LifeData([1, 2, 4, 5], [True, True, True, False], count=count, **plan))

small, many = fits(datasets.ball_bearings()), fits(LifeData(range(1, 100_001)))
posterior(small[0].data, exponential, priors, rng=1)  # loads what it imports late

with open("/proc/self/statm") as status:
    used = int(status.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
answers = {}
for call in json.load(sys.stdin):
    try:
        eval(call)
        answers[call] = "done"
    except (DataError, MemoryError) as error:
        answers[call] = f"{type(error).__name__}: {error}"
print(json.dumps(answers))
"""
ABSURD = [
    "Distribution('weibull', shape=2).sample(10**10)",
    "Distribution('weibull', shape=2).sample(10**400)",
    "truth.under(design.profile).sample(1e12)",
    "simulate(truth, Design(design.profile, TypeI(10**12, 6)))",
    "simulate(truth, [large] * 10**5)",
    "bootstrap(small[1], 10**9)",
    "bootstrap(many[1], 10**6)",
    "jackknife(many[0])",
    "jackknife(field(10**6, 10**12)[0]).estimates('scale')",
    "goodness_of_fit(small[1], n_resamples=10**9)",
    "goodness_of_fit(many[1], n_resamples=10**6)",
    "goodness_of_fit(field(1, 10**12)[0])",
    "goodness_of_fit(field(10**12, 1)[0])",
    "goodness_of_fit(field(10**8, 1)[0], n_resamples=1)",
    "likelihood_ratio_test(*small, n_resamples=10**9)",
    "likelihood_ratio_test(*field(1, 10**12), n_resamples=99)",
    "posterior(small[0].data, exponential, priors, n_chains=10**12)",
    "posterior(small[0].data, exponential, priors, n_draws=10**12)",
    "posterior(small[0].data, exponential, priors, n_warmup=10**12)",
    "posterior(small[0].data, exponential, priors, n_chains=10**5, n_draws=10**5)",
    "posterior(many[0].data, exponential, priors, n_draws=10**6)",
    "simulate_precision(truth, design, 'scale1', replications=10**9)",
    "simulate_precision(truth, large, 'scale1', replications=10**7)",
    "simulated_change_time(truth, design, 'scale1', (1, 9), replications=10**9)",
    "simulated_change_time(truth, large, 'scale1', (1, 9), replications=10**6)",
]
LARGE = [
    "Distribution('ged', shape=2).sample(3 * 10**7)",
    "bootstrap(field(10, 10**12)[0], 200).interval('scale', 'percentile')",
    "bootstrap(field(10, 10**7 - 30, censoring=TypeI(10**7, 5))[1], 500).interval('scale')",
    "goodness_of_fit(field(2, 10**8)[1])",
    "goodness_of_fit(small[0], n_resamples=10**5)",
]


@pytest.fixture(scope="module")
def answers():
    if sys.platform != "linux":
        pytest.skip("Only Linux enforces the cap on memory.")
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE],
        input=json.dumps(ABSURD + LARGE),
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("call", ABSURD)
def test_an_absurd_size_is_refused_with_its_limit(answers, call):
    assert answers[call].startswith("DataError") and "the limit" in answers[call]


@pytest.mark.parametrize("call", LARGE)
def test_a_large_size_that_is_cheap_still_works(answers, call):
    assert answers[call] == "done"


@pytest.mark.parametrize(
    ("sizes", "limit", "words"),
    [
        ({"rows": 10}, 20_000_000, "for one call"),
        ({"rows": 10**6}, 20_000, "for 1,000,000 rows"),
        ({"rows": 10**6, "fits": 4}, 5000, "for 1,000,000 rows"),
        ({"rows": 10, "kept": 1000}, 100_000, "for 1,000 numbers"),
    ],
)
def test_the_tightest_limit_is_the_one_named(sizes, limit, words):
    assert _limits.repeats("B", limit, **sizes) == limit
    with pytest.raises(ssalt.DataError, match=f"{words}.* {limit:,}"):
        _limits.repeats("B", limit + 1, **sizes)
