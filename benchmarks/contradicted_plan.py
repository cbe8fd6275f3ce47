"""Coverage and size when units drop out of a test that is declared to be Type-I.

    python benchmarks/contradicted_plan.py [TESTS]

Sixty Weibull units, of scale 10 and shape 2, run until time 9, but drop out at exponential times
with mean 6. The data are declared TypeI(60, end=9), which has no drop-outs. Limits of 95% should
still cover the scale about 95% of the time, and a 5% test of fit should reject about 5%.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import ssalt


def one_test(rng):
    life, leaves = 10 * rng.weibull(2, 60), np.minimum(rng.exponential(6, 60), 9)
    plan = ssalt.TypeI(60, end=9)
    data = ssalt.LifeData(np.minimum(life, leaves), life <= leaves, censoring=plan)
    fit = ssalt.fit(data, ssalt.Model("weibull"))
    low, high = ssalt.bootstrap(fit, 999, rng=rng).interval("scale")
    pvalue = ssalt.goodness_of_fit(fit, n_resamples=199, rng=rng).pvalue
    return {"BCa limits cover": low < 10 < high, "test of fit rejects": pvalue <= 0.05}


def main():
    tests, rng = int(sys.argv[1]) if sys.argv[1:] else 1000, np.random.default_rng(1)
    with warnings.catch_warnings(action="ignore", category=ssalt.StatisticalWarning):
        results = pd.DataFrame([one_test(rng) for _ in range(tests)])
    for name, happened in results.items():
        print(f"{name}: {happened.mean():.1%} (standard error {happened.sem():.1%})")


if __name__ == "__main__":
    main()
