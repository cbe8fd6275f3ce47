"""Run a chunk and reduce it to sums. Sums add up, so memory does not grow with the study."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ssalt._types import Array
from ssalt.studies.grid import Cell
from ssalt.studies.job import MAX_ROUNDS, Chunk, Job, Setting
from ssalt.studies.methods import FIELDS, analyse
from ssalt.studies.samples import Samples

# For the whole cell. A final 2 marks a sum of squares.
COUNTS = (
    *("drawn", "no_estimate", "filtered", "used"),
    *("duration", "duration2", "resamples", "failed_resamples", "posteriors", "unmixed"),
)
# For each row of the table. The error is the estimate minus the truth.
SUMS = (
    *("estimates", "error", "error2", "error3", "error4", "absolute"),
    *("variances", "variance", "variance2"),
    *("intervals", "empty", "too_low", "too_high", "bounded", "length", "length2"),
)


class Tally(NamedTuple):
    """All that is kept of a chunk."""

    counts: Array  # (COUNTS,)
    sums: Array  # (table rows, SUMS)
    numbers: Array  # of the replications that are recorded in full
    recorded: Array  # (numbers, table rows, FIELDS)


class Outline(NamedTuple):
    """What the table says of a cell before anything is run."""

    labels: dict[str, Any]
    rows: list[tuple[str, str]]  # a target's label and a method
    truths: dict[str, float]  # by the target's label

    @classmethod
    def of(cls, setting: Setting) -> "Outline":
        return cls(setting.cell.labels, setting.rows, setting.truths)


def run_chunk(job: Job, cell: Cell, chunk: Chunk) -> Tally:
    """The unit of work that a worker is sent."""
    setting, waiting = Setting(job, cell), np.arange(chunk.start, chunk.stop)
    counts: Any = Counter()
    numbers, results = [waiting[:0]], [np.zeros((0, len(setting.rows), len(FIELDS)))]
    with np.errstate(all="ignore"):
        for attempt in range(MAX_ROUNDS if job.redraw else 1):
            samples = Samples.draw(setting, waiting, attempt)
            ok, passed = samples.solution.ok, samples.passing()
            counts.update(drawn=len(ok), no_estimate=np.sum(~ok), filtered=np.sum(ok & ~passed))
            if passed.any():
                samples = samples.take(passed)
                duration = samples.duration
                counts.update(
                    used=len(duration), duration=sum(duration), duration2=sum(duration**2)
                )
                numbers.append(samples.numbers)
                results.append(analyse(samples, counts))
            waiting = waiting[~passed]
            if not len(waiting):
                break
        number, result = np.concatenate(numbers), np.concatenate(results)
        sums = _sums(result, np.array([setting.truths[label] for label, _ in setting.rows]))
    first = np.argsort(number)[: np.sum(number < job.record)]
    return Tally(np.array([counts[k] for k in COUNTS], float), sums, number[first], result[first])


def _sums(results: Array, truth: Array) -> Array:
    estimate, stderr, low, high = np.moveaxis(results, -1, 0)
    estimated, has_variance = ~np.isnan(estimate), np.isfinite(stderr)
    error = np.where(estimated, estimate - truth, 0)
    variance = np.where(has_variance, stderr**2, 0)
    found, empty = ~np.isnan(low) & ~np.isnan(high), (low > high) & np.isinf(low)
    placed, bounded = found & ~empty, np.isfinite(high - low)
    length = np.where(bounded, high - low, 0)
    slack = np.nan_to_num(1e-12 * np.abs(truth), posinf=0)  # a limit may be the truth, but rounded
    terms = (
        *(estimated, error, error**2, error**3, error**4, np.abs(error)),
        *(has_variance, variance, variance**2),
        *(found, empty, placed & (high < truth - slack), placed & (low > truth + slack)),
        *(bounded, length, length**2),
    )
    return np.stack([term.sum(axis=0, dtype=float) for term in terms], axis=1)


def _mean(total: Array, squares: Array, count: Array) -> tuple[Array, Array]:
    """A mean and its Monte Carlo standard error."""
    mean = total / count
    return mean, np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1))


def _share(hits: Array, count: Array) -> tuple[Array, Array]:
    share = hits / count
    return share, np.sqrt(share * (1 - share) / count)


def _labelled(outline: Outline, repeats: int) -> dict[str, Any]:
    """The columns that say which cell, target and method each row is about."""
    rows = outline.rows * repeats
    columns = {name: [value] * len(rows) for name, value in outline.labels.items()}
    columns |= {"target": [label for label, _ in rows], "method": [method for _, method in rows]}
    return columns | {"truth": np.array([outline.truths[label] for label, _ in rows])}


def table_of(outline: Outline, counts: Array, sums: Array) -> pd.DataFrame:
    """One cell's rows of the table: every measure, then every Monte Carlo standard error."""
    c, s = dict(zip(COUNTS, counts, strict=True)), dict(zip(SUMS, sums.T, strict=True))
    table, m = _labelled(outline, 1), s["estimates"]
    truth, intervals = table["truth"], s["intervals"]
    with np.errstate(all="ignore"):
        bias, bias_se = _mean(s["error"], s["error2"], m)
        mse, mse_se = _mean(s["error2"], s["error4"], m)
        variance = bias_se**2 * m
        fourth = (s["error4"] - 4 * bias * s["error3"]) / m + 6 * bias**2 * mse - 3 * bias**4
        variance_se = np.sqrt(np.maximum(fourth - variance**2 * (m - 3) / (m - 1), 0) / m)
        size = np.where(truth == 0, np.nan, np.abs(truth))
        measures = {
            "mean": (truth + bias, bias_se),
            "bias": (bias, bias_se),
            "mae": _mean(s["absolute"], s["error2"], m),
            "mse": (mse, mse_se),
            "rmse": (np.sqrt(mse), np.where(mse_se == 0, 0, mse_se / (2 * np.sqrt(mse)))),
            "rab": (np.abs(bias) / size, bias_se / size),
            "variance": (variance, variance_se),
            "estimated_variance": _mean(s["variance"], s["variance2"], s["variances"]),
            "length": _mean(s["length"], s["length2"], s["bounded"]),
            "coverage": _share(intervals - s["empty"] - s["too_low"] - s["too_high"], intervals),
            "too_low": _share(s["too_low"], intervals),
            "too_high": _share(s["too_high"], intervals),
            "unbounded": _share(intervals - s["empty"] - s["bounded"], intervals),
            "empty": _share(s["empty"], intervals),
            "no_estimate": _share(c["no_estimate"], c["drawn"]),
            "filtered": _share(c["filtered"], c["drawn"]),
            "no_interval": _share(c["used"] - intervals, c["used"]),
            "duration": _mean(c["duration"], c["duration2"], c["used"]),
        }
        table |= {name: value for name, (value, _) in measures.items()}
        table["failed_resamples"] = c["failed_resamples"] / c["resamples"]
        table["unmixed"] = c["unmixed"] / c["posteriors"]
    table["replications"] = int(c["used"])
    return pd.DataFrame(table | {f"{name}_se": error for name, (_, error) in measures.items()})


def replicates_of(outline: Outline, numbers: Array, recorded: Array) -> pd.DataFrame:
    """One cell's recorded replications, with a row for each target and method."""
    table = _labelled(outline, len(numbers))
    recorded = recorded.copy()
    recorded[recorded[..., 2] > recorded[..., 3], 2:] = np.nan  # an empty interval has no limits
    table["replication"] = np.repeat(numbers, len(outline.rows))
    return pd.DataFrame(table | dict(zip(FIELDS, recorded.reshape(-1, len(FIELDS)).T, strict=True)))
