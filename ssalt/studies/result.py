"""The result of a study, and how its chunks add up to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssalt._display import Tabular
from ssalt.studies.job import Chunk
from ssalt.studies.methods import FIELDS
from ssalt.studies.tally import COUNTS, SUMS, Outline, Tally, replicates_of, table_of


@dataclass(frozen=True, repr=False, eq=False)
class Study(Tabular):
    """The result of `study`, or of `load_study`.

    Attributes
    ----------
    level, replications
        As they were asked for.

    Examples
    --------
    >>> truth = ssalt.Model("exponential").at(scale=2)
    >>> design = ssalt.Design(ssalt.StepProfile(), ssalt.Complete(8))
    >>> result = ssalt.study(truth, design, replications=4000, record=5, rng=1)
    >>> row = result.table.iloc[0]
    >>> bool(abs(row["variance"] - 2**2 / 8) < 3 * row["variance_se"]), len(result.replicates)
    (True, 5)
    """

    level: float
    replications: int
    _axes: tuple[str, ...]  # the columns that identify a cell
    _summary: pd.DataFrame
    _replicates: pd.DataFrame
    _missing: int = 0  # replications still to run, over all cells

    @property
    def finished(self) -> bool:
        """Whether every replication has been run. Only `load_study` can give one that is not."""
        return not self._missing

    @property
    def table(self) -> pd.DataFrame:
        """A row for each cell, target and method. Shares run from 0 to 1.

        - `truth`, `mean`, `bias`, `mae` (mean absolute error), `mse`, `rmse`, `rab` (absolute
          bias, relative to the truth) and `variance` describe the estimates.
        - `estimated_variance` is the mean of the variances that the method itself reported.
        - `coverage`, `too_low` and `too_high` are the shares of intervals that hold the truth,
          lie below it and lie above it. `unbounded` is the share with an infinite limit, and
          `length` is the mean length of the others. An exact interval can be `empty`: a miss.
        - `no_estimate` and `filtered` are shares of all samples drawn. Everything else describes
          the `replications` samples that remained, of which a share `no_interval` gave no limits.
        - `duration` is the mean length of the test, `failed_resamples` is the share of
          bootstrap draws that gave no estimate, and `unmixed` of posteriors whose chains disagreed.
        - A name with `_se` after it is that measure's Monte Carlo standard error.
        """
        return self._summary.copy()

    @property
    def replicates(self) -> pd.DataFrame:
        """`estimate`, `stderr`, `low` and `high` in each replication that `record=` asked for."""
        return self._replicates.copy()

    def _heading(self) -> str:
        unfinished = (
            f"\nUnfinished, with {self._missing:,} replications to go over all cells. Repeat the "
            "study(...) call to resume it."
        )
        return (
            f"Study of {self.replications:,} replications, with {100 * self.level:g}% intervals. "
            "The .table has more measures, and the Monte Carlo error of each."
        ) + ("" if self.finished else unfinished)

    def _table(self) -> pd.DataFrame:
        table = self._summary
        shown = ["target", "method", "truth", "bias", "rmse", "length", "coverage", "no_estimate"]
        rare = ["unbounded", "empty", "filtered", "failed_resamples", "unmixed"]
        rare = [name for name in rare if table[name].sum() > 0]
        rare += ["no_interval"] * bool(table.no_interval[table.method != "none"].sum() > 0)
        rare += [] if self.finished else ["replications"]
        return table[[*self._axes, *shown, *rare]]


def summarise(
    level: float,
    replications: int,
    outlines: Sequence[Outline],
    done: Iterable[tuple[Chunk, Tally]],
) -> Study:
    """Add up the chunks in the order given. A cell that has none gets empty rows."""
    counts = np.zeros((len(outlines), len(COUNTS)))
    sums = [np.zeros((len(one.rows), len(SUMS))) for one in outlines]
    recorded = [[(np.arange(0), np.zeros((0, len(one.rows), len(FIELDS))))] for one in outlines]
    missing = replications * len(outlines)
    for (cell, start, stop), tally in done:
        with np.errstate(all="ignore"):  # an estimate may be infinite
            counts[cell] += tally.counts
            sums[cell] += tally.sums
        if len(tally.numbers):
            recorded[cell].append((tally.numbers, tally.recorded))
        missing -= stop - start
    tables = list(map(table_of, outlines, counts, sums))
    replicates = [
        replicates_of(outline, *map(np.concatenate, zip(*parts, strict=True)))
        for outline, parts in zip(outlines, recorded, strict=True)
    ]
    table, rows = (pd.concat(parts, ignore_index=True) for parts in (tables, replicates))
    return Study(level, replications, tuple(outlines[0].labels), table, rows, missing)
