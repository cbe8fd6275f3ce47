"""Compare the coverage of BCa's two accelerations, on the same samples and the same resamples.

    python benchmarks/bca_coverage.py [--replications 2000] [--resamples 999] [NAME ...]

"score" is the default for a parametric bootstrap, and "jackknife" the older form. For 95% intervals
each should lie below the truth, and above it, in 2.5% of tests. "Gain" is the score's coverage less
the jackknife's. Its standard error comes from the paired differences, and so is far smaller than
that of either coverage. "Tail error" adds the distances of the two misses from 2.5%, so that a
miss on one side cannot hide behind caution on the other; its fall is also given.
"""

import argparse
import time

import numpy as np
import pandas as pd

import ssalt
from ssalt import Design, Model, StepProfile

STEADY, STEP = StepProfile(), StepProfile([0.5], stress=[26, 38])
EXPONENTIAL = Model("exponential").at(scale=1)
WEIBULL = Model("weibull").at(scale=1, shape=2)
LOGNORMAL = Model("lognormal").at(scale=1, shape=0.7)
GED_STEP = Model("ged", law="loglinear").at(scales={26: 0.6, 38: 0.3}, shape=1.2)
WEIBULL_STEP = Model("weibull", law="power").at(scales={26: 0.8, 38: 0.3}, shape=1.5)
ONE_STRESS = {"scale": "scale", "shape": "shape", "B10": ssalt.Quantile(0.1)}
IN_USE = {"shape": "shape", "median at 20": ssalt.Quantile(0.5, stress=20)}
SCALE = {"scale": "scale"}

CASES = {
    "type2-exponential": (EXPONENTIAL, STEADY, ssalt.TypeII(100, 10), SCALE),
    "type2-weibull": (WEIBULL, STEADY, ssalt.TypeII(60, 15), ONE_STRESS),
    "type2-step": (GED_STEP, STEP, ssalt.TypeII(40, 30), IN_USE),
    "progressive-exponential": (EXPONENTIAL, STEADY, ssalt.ProgressiveTypeII("4*8"), SCALE),
    "progressive-lognormal": (LOGNORMAL, STEADY, ssalt.ProgressiveTypeII("2*15"), ONE_STRESS),
    "complete-exponential": (EXPONENTIAL, STEADY, ssalt.Complete(10), SCALE),
    "complete-weibull": (WEIBULL, STEADY, ssalt.Complete(20), ONE_STRESS),
    "type1-exponential": (EXPONENTIAL, STEADY, ssalt.TypeI(50, 0.3), SCALE),
    "type1-lognormal": (LOGNORMAL, STEADY, ssalt.TypeI(40, 1), ONE_STRESS),
    "type1-step": (WEIBULL_STEP, STEP, ssalt.TypeI(40, 0.8), IN_USE),
    "inspections-weibull": (WEIBULL, STEADY, ssalt.Inspections(40, [0.4, 0.7, 1, 1.3]), ONE_STRESS),
}


def misses(name, replications, resamples):
    """For each target: (tests, score or jackknife, too low or too high), true where it missed."""
    truth, profile, plan, targets = CASES[name]
    records = ssalt.study(
        truth,
        Design(profile, plan),
        targets=targets,
        methods=["bca", "bca-jackknife"],
        replications=replications,
        n_resamples=resamples,
        record=replications,
        workers=1,
        progress=False,
        rng=1,
    ).replicates
    for label, target in targets.items():
        rows = records[records.target == label]
        ends = rows.pivot(index="replication", columns="method", values=["low", "high"]).dropna()
        value = truth.value(target)
        yield label, np.stack([ends["high"] < value, ends["low"] > value], axis=-1)


def summary(missed):
    """Percentages, with the standard errors of the two comparisons."""

    def tail_errors(tests):
        return np.abs(tests.mean(axis=0) - 0.025).sum(axis=-1)

    covered, rng = ~missed.any(axis=-1), np.random.default_rng(1)
    gain = covered[:, 0].astype(float) - covered[:, 1]
    falls = [np.diff(tail_errors(rng.choice(missed, len(missed)))) for _ in range(500)]
    row = {}
    for i, form in enumerate(["score", "jackknife"]):
        row[form, "low"], row[form, "high"] = missed[:, i].mean(axis=0)
        row[form, "covers"] = covered[:, i].mean()
    row["gain", "value"], row["gain", "se"] = gain.mean(), gain.std(ddof=1) / np.sqrt(len(gain))
    row["tail error", "fall"] = np.diff(tail_errors(missed))[0]
    row["tail error", "se"] = np.std(falls)
    return 100 * pd.Series(row)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--replications", type=int, default=2000)
    parser.add_argument("--resamples", type=int, default=999)
    args, start = parser.parse_args(), time.process_time()
    if unknown := set(args.names) - set(CASES):
        parser.error(f"no case is named {', '.join(sorted(unknown))}")
    rows = {
        (name, label): summary(missed)
        for name in args.names or CASES
        for label, missed in misses(name, args.replications, args.resamples)
    }
    print(pd.DataFrame(rows).T.round(1).to_string())
    error = 100 * np.sqrt(0.95 * 0.05 / args.replications)
    print(f"A coverage has a standard error of about {error:.1f}.", end=" ")
    print(f"{time.process_time() - start:.0f} s of CPU.")


if __name__ == "__main__":
    main()
