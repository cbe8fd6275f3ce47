"""CPU time of one exact interval, from cold caches, and its coverage under progressive Type-I.

    python benchmarks/exact_speed.py

The aim is under 0.5 s at n = 100. The library stops at n = 300.
"""

import time

import numpy as np

import ssalt
from ssalt.inference.exact import counts, truncated

EXPONENTIAL = ssalt.Model("exponential")
RISKS = ssalt.CompetingRisks(EXPONENTIAL).at({1: {"scales": [6, 3]}, 2: {"scales": [12, 6]}})
ONE, TWO, STEP = EXPONENTIAL.at(scale=6), EXPONENTIAL.at(scales=[6, 3]), ssalt.StepProfile([3])
SIZES, LIMIT = (25, 100, 200, 300), 0.5


def progressive(n: int) -> ssalt.Design:
    return ssalt.Design(None, ssalt.ProgressiveTypeI(n, [3, 6, 9, 12], removals=n // 10))


def type1(n: int) -> ssalt.Design:
    return ssalt.Design(STEP, ssalt.TypeI(n, 6))


def type2(n: int) -> ssalt.Design:
    return ssalt.Design(STEP, ssalt.TypeII(n, 4 * n // 5))


CASES = {
    "constant, progressive Type-I": (ONE, progressive, "scale"),
    "one cause, Type-I, step 2": (TWO, type1, "scale2"),
    "one cause, Type-II, step 1": (TWO, type2, "scale1"),
    "two causes, Type-I, step 1": (RISKS, type1, "scale1[1]"),
    "two causes, Type-I, step 2": (RISKS, type1, "scale2[1]"),
    "two causes, Type-II, step 1": (RISKS, type2, "scale1[1]"),
    "two causes, Type-II, step 2": (RISKS, type2, "scale2[1]"),
}


def seconds(truth: ssalt.LifeModel, design: ssalt.Design, target: str) -> float:
    fit = ssalt.fit(ssalt.simulate(truth, design, rng=1), truth.model)
    truncated.splines.cache_clear()
    counts._log_ways.cache_clear()
    start = time.process_time()
    fit.interval(target, method="exact")
    return time.process_time() - start


def main() -> None:
    print(f"{'CPU seconds':30}" + "".join(f"{f'n = {n}':>9}" for n in SIZES))
    table = []
    for name, (truth, design, target) in CASES.items():
        table.append([seconds(truth, design(n), target) for n in SIZES])
        print(f"{name:30}" + "".join(f"{value:9.3f}" for value in table[-1]))
    slowest = np.max(table, axis=0)[SIZES.index(100)]
    print(f"Slowest at n = 100: {slowest / LIMIT:.0%} of the {LIMIT} s allowed.\n")
    options = {"targets": ["scale"], "methods": ["exact", "wald"], "level": 0.9, "rng": 1}
    print(ssalt.study(ONE, progressive(10), replications=20_000, progress=False, **options))


if __name__ == "__main__":
    main()
