"""How often the model checks reject, at 5%, when the model is right and when it is wrong.

python benchmarks/checks_size_power.py [REPLICATIONS]
"""

import sys
import time
import warnings

import numpy as np

import ssalt
from ssalt import CompetingRisks, Design, Model, StepProfile

RESAMPLES = 39  # a Monte Carlo test has exact size whenever 0.05 × (resamples + 1) is whole
STEP = StepProfile([0.6], stress=[26, 38])
GED = Model("ged").at(scales={26: 0.6, 38: 0.3}, shape=1.2)
WEAR = Model("weibull").at(scales={26: 0.8, 38: 0.4}, shape=2)
FRECHET = Model("gumbel2").at(scales={26: 0.4, 38: 0.2}, shape=1.5)
RISKS = CompetingRisks(Model("exponential")).at({1: {"scales": [2, 0.5]}, 2: {"scales": [1.5, 1]}})
BENT = Model("weibull").at(scales={1: 1.0, 2: 0.9, 3: 0.3}, shape=2)
LINE = Model("weibull", law="loglinear").at(scales={1: 1.0, 3: 0.3}, shape=2)
PROGRESSIVE = Design(STEP, ssalt.ProgressiveTypeII("0*30, 4*4, 0*30"))
INSPECTED = Design(STEP, ssalt.Inspections(80, [0.2, 0.4, 0.6, 0.75, 0.9, 1.1], fractions=0.1))
GROUPS = [Design(StepProfile.constant(x), ssalt.TypeII(25, 20)) for x in (1, 2, 3)]

# Name, truth, design, model fitted, and whether the test is told the plan.
CASES = [
    ("size: progressive, n = 80", GED, PROGRESSIVE, GED.model, True),
    ("size: the same, plan unknown", GED, PROGRESSIVE, GED.model, False),
    ("size: Type-II, plan unknown", GED, Design(STEP, ssalt.TypeII(40, 32)), GED.model, False),
    ("size: Type-I, n = 35", GED, Design(STEP, ssalt.TypeI(35, 1.0)), GED.model, True),
    ("size: inspections", GED, INSPECTED, GED.model, True),
    ("size: two causes", RISKS, PROGRESSIVE, RISKS.model, True),
    ("size: three groups", LINE, GROUPS, LINE.model, True),
    ("power: Weibull 2 as exponential", WEAR, PROGRESSIVE, Model("exponential"), True),
    ("power: the same, inspections", WEAR, INSPECTED, Model("exponential"), True),
    ("power: Gumbel II as Weibull", FRECHET, PROGRESSIVE, WEAR.model, True),
    ("power: a bent law as log-linear", BENT, GROUPS, LINE.model, True),
    ("power: GED 1.2 as Weibull", GED, PROGRESSIVE, WEAR.model, True),
]


def goodness(truth, design, model, known, rng):
    data = ssalt.simulate(truth, design, rng=rng)
    fit = ssalt.fit(data if known else data.replace(censoring=None), model)
    return ssalt.goodness_of_fit(fit, n_resamples=RESAMPLES, rng=rng).pvalue


def ordered_ratio(stresses, rng):
    flat = Model("weibull", law="loglinear", fixed={"slope": 0})
    profile = StepProfile([0.5, 0.9][: len(stresses) - 1], stresses)
    truth = flat.at(intercept=0, shape=1.5)
    data = ssalt.simulate(truth, Design(profile, ssalt.Complete(150)), rng=rng)
    fits = ssalt.fit(data, flat), ssalt.fit(data, Model("weibull", ordered=True))
    return ssalt.likelihood_ratio_test(*fits).pvalue


def report(name, replications, pvalue, *arguments):
    rng, start, pvalues = np.random.default_rng(1), time.process_time(), []
    for _ in range(replications):
        try:
            pvalues.append(pvalue(*arguments, rng))
        except ssalt.NotEstimableError:
            continue
    rate, each = np.mean(np.array(pvalues) <= 0.05), (time.process_time() - start) / replications
    error = np.sqrt(rate * (1 - rate) / len(pvalues))
    print(f"{name:36}{rate:6.1%} ± {error:.1%} of {len(pvalues)}; {1000 * each:.0f} ms", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ssalt.StatisticalWarning)
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for name, *case in CASES:
        report(
            name, replications if name.startswith("size") else replications // 5, goodness, *case
        )
    report("size: ordered ratio test, 2 steps", replications, ordered_ratio, [1, 2])
    report("size: ordered ratio test, 3 steps", replications, ordered_ratio, [1, 2, 3])
