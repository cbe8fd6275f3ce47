"""Redo the simulated rows of Mominkhan (2023): estimates, lengths, coverages and variances.

    python benchmarks/mominkhan_tables.py [ID ...]

Each row is run under the thesis's rules: fits are ordered, a sample is drawn again if it gives no
estimate or no standard errors, and BCa takes its acceleration from the jackknife. A row's tolerance
is four standard errors of the difference between the two simulations. Rows marked "differs" are
those whose printed value is known not to reproduce; they are shown, but not judged.
"""

import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import ssalt

ROWS = pd.read_csv(
    Path(__file__).parents[1] / "tests" / "data" / "mominkhan_simulations.csv", index_col="id"
)
COLUMNS = {"mean_estimate": "mean", "mean_abs_error": "mae", "empirical_variance": "variance"}


@cache
def table(scale1, scale2, shape, removals, tau, level, replications, max_variance, methods, p):
    model = ssalt.Model("ged", ordered=True)
    design = ssalt.Design(ssalt.StepProfile([tau], [26, 38]), ssalt.ProgressiveTypeII(removals))
    # The filter looks at the variances of the two scales, so they stay as the parameters.
    targets = {"life": lambda params: _life_in_use(p, **params)} if p else None
    return ssalt.study(
        model.at(scales={26: scale1, 38: scale2}, shape=shape),
        design,
        targets=targets,
        methods=methods,
        level=level,
        replications=replications,
        redraw=True,
        max_variance=max_variance,
        progress=False,
        rng=2023,
    ).table.set_index(["target", "method"])


def _life_in_use(p, scale1, scale2, shape):
    """The p-quantile at stress 20, if the log scale is linear through stresses 26 and 38."""
    return -(scale1**1.5) / scale2**0.5 * np.log1p(-(p ** (1 / shape)))


def redo(name):
    """ssalt's value for one row, in the units that the thesis prints."""
    row = ROWS.loc[name]
    method, _, measure = row.quantity.partition("_")
    resampled, p = method in ("percentile", "bca"), 0 if pd.isna(row.p) else row.p
    settings = row[["scale1", "scale2", "shape", "removals", "tau", "level", "replications"]]
    method = "bca-jackknife" if method == "bca" else method
    methods = ("percentile", "bca-jackknife") if resampled else ("wald",)
    results = table(*settings, row.max_variance, methods, p)
    target = "life" if p else "shape" if pd.isna(row.parameter) else row.parameter
    found = results.loc[target, method if resampled else "wald"]
    if row.quantity == "mse_plus_wald_variance":
        return found.mse + found.estimated_variance
    if measure in ("length", "coverage"):
        return found[measure] * (100 if measure == "coverage" else 1)
    return found[COLUMNS.get(row.quantity, method)]


def main():
    start, judged, missed = time.perf_counter(), 0, []
    print(f"{'row':8}{'quantity':24}{'printed':>9}{'ssalt':>10}{'tolerance':>11}")
    for name in sys.argv[1:] or ROWS.index:
        row, value = ROWS.loc[name], redo(name)
        verdict = "not judged"
        if row.status == "reproduces":
            judged += 1
            verdict = "agrees" if abs(value - row.printed) <= row.tolerance else "MISSES"
            missed += [name] * (verdict == "MISSES")
        numbers = f"{row.printed:9g}{value:10.4g}{row.tolerance:11g}"
        print(f"{name:8}{row.quantity:24}{numbers}  {verdict}", flush=True)
    print(f"{judged - len(missed)} of {judged} agree, in {time.perf_counter() - start:.0f} s.")
    return f"Outside tolerance: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    sys.exit(main())
