"""`study`, and its result."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ssalt import _checks
from ssalt._display import Tabular
from ssalt._errors import StatisticalWarning
from ssalt._types import Seed
from ssalt.inference import Fit
from ssalt.inference.resampling.refits import KINDS
from ssalt.model import CompetingRisks, LifeModel, Model
from ssalt.model.simulation import Design, as_truth
from ssalt.model.targets import Target
from ssalt.studies.fingerprint import describe
from ssalt.studies.grid import cells_of
from ssalt.studies.job import (
    Job,
    Setting,
    check_size,
    checked_methods,
    checked_posterior,
    checked_targets,
    chunks_of,
)
from ssalt.studies.progress import progress_bar
from ssalt.studies.store import Store
from ssalt.studies.tally import COUNTS, SUMS, replicates_of, table_of
from ssalt.studies.workers import checked_workers, pool_of, tallies


def study(
    truth: LifeModel | Fit,
    design: Design | Sequence[Design] | Mapping[Any, Any],
    *,
    targets: Target | Sequence[Target] | Mapping[str, Target] | None = None,
    methods: str | Sequence[str] = "wald",
    level: float = 0.95,
    replications: int = 1000,
    n: Any = None,
    fp: Any = None,
    tau: Any = None,
    scheme: Any = None,
    model: Model | CompetingRisks | None = None,
    n_resamples: int = 1000,
    kind: str = "parametric",
    posterior: Mapping[str, Any] | None = None,
    clip: bool = False,
    redraw: bool = False,
    max_variance: float | None = None,
    keep: Callable[[Fit], bool] | None = None,
    record: int = 0,
    workers: Any = "auto",
    folder: str | os.PathLike[str] | None = None,
    progress: bool = True,
    max_cpu_hours: float = 24.0,
    rng: Seed = None,
) -> "Study":
    """Simulate a test many times, analyse each run, and compare the answers with the truth.

    Parameters
    ----------
    truth
        A model with its parameters set, or a fit.
    design
        A `Design`; a list, for one test with several groups; or a dict from a name to each test
        that is to be compared.
    targets
        A list of targets, or a dict from a label to each. By default, every free parameter.
    methods
        Any of "wald", "log", "logit", "profile"; the bootstrap's "percentile", "bca", "t";
        "jackknife" (the bias-corrected estimate ± q standard errors); "exact" and
        "exact-corrected"; and, with the Bayes estimate, "hpd" and "equal-tailed". A method gets no
        row for a target that it does not suit. An empty list studies the estimates alone.
    level, clip
        As for `Fit.interval`.
    replications
        The number of simulated tests in each cell, M.
    n, fp, tau, scheme
        Lists of values that replace the design's own. Every combination is a cell of the table.
        All cells share their random numbers, which sharpens comparisons between them.
    model
        The model to fit, if not the truth's own.
    n_resamples, kind
        As for `bootstrap`.
    posterior
        For the Bayes methods, a dict with the "priors" that `ssalt.posterior` takes. The estimate
        is the posterior mean, or the LINEX estimate if the dict also has an "asymmetry". They
        see the same samples as the other methods: those with a maximum likelihood estimate.
    redraw
        If True, a sample that gives no estimate, or is filtered out, is drawn again, up to 100
        times. Either way it is counted, and the measures describe the other samples.
    max_variance, keep
        Filters, both off by default. They discard a fit unless the estimated variance of every
        parameter is below `max_variance`, and unless `keep(fit)` is true.
    record
        How many of each cell's replications to keep in full, in `Study.replicates`.
    workers
        1 to stay in this process, a number of local processes, "all" for one on each core, or a
        Dask `Client`. "auto" uses all cores if the study is long. The table is always the same.
    folder
        Where to save each finished chunk. The same call then resumes an interrupted study. A
        folder that holds anything else is refused, and left untouched.
    progress
        Whether a run of more than two seconds shows a progress bar.
    max_cpu_hours
        A study that would take longer than this, by a rough forecast, is refused.
    rng
        A seed or a NumPy Generator. With none, a resumed study takes the seed in its folder.

    Examples
    --------
    >>> truth = ssalt.Model("ged").at(scales=[0.6, 0.3], shape=1.2)
    >>> design = ssalt.Design(ssalt.StepProfile([0.5]), ssalt.TypeII(n=40, r=32))
    >>> result = ssalt.study(truth, design, targets=["scale2"], methods=["wald", "log"],
    ...                      n=[20, 80], replications=1000, rng=1)
    >>> result.table[["n", "method", "coverage", "coverage_se"]].round(2)
        n method  coverage  coverage_se
    0  20   wald      0.84         0.01
    1  20    log      0.92         0.01
    2  80   wald      0.93         0.01
    3  80    log      0.96         0.01
    """
    truth = as_truth(truth)
    model = truth.model if model is None else model
    _checks.instance("model", model, Model | CompetingRisks, 'a model such as Model("weibull")')
    _checks.instance("keep", keep, Callable | None, "a function that takes a fit")
    methods = checked_methods(methods)
    if max_variance not in (None, math.inf):
        max_variance = _checks.positive("max_variance", max_variance)
    cells = cells_of(design, {"n": n, "fp": fp, "tau": tau, "scheme": scheme})
    true_layout = truth._bind([one.profile for one in cells[0].designs])[0]
    store = None if folder is None else Store(folder)
    seed = int(_checks.generator(rng).integers(2**53))  # which any reader of JSON holds exactly
    replications = _checks.whole("replications", replications)
    job = Job(
        truth=truth,
        model=model,
        targets=checked_targets(targets, np.array(true_layout.names)[true_layout.free].tolist()),
        methods=methods,
        level=_checks.proportion("level", level),
        clip=bool(clip),
        replications=replications,
        n_resamples=_checks.whole("n_resamples", n_resamples, 2),
        kind=_checks.one_of("kind", kind, KINDS),
        posterior=checked_posterior(posterior, methods),
        redraw=bool(redraw),
        max_variance=max_variance,
        keep=keep,
        record=min(_checks.whole("record", record, 0), replications),
        seed=store.saved["seed"] if rng is None and store and store.saved else seed,
    )
    settings = [Setting(job, cell) for cell in cells]
    for setting in settings:
        setting.check()
    workers = checked_workers(workers, check_size(settings, max_cpu_hours))
    if store:
        from ssalt import __version__

        described = {name: describe(value) for name, value in vars(job).items()}
        store.claim(described | {"designs": describe(cells), "ssalt": __version__})
    result = _run(settings, workers, store, progress)
    if not result._summary.replications.all():
        warnings.warn(
            "In some cell no sample gave an estimate that could be used, so its rows are empty. "
            "See the columns no_estimate and filtered; usually a step sees no failures.",
            StatisticalWarning,
            stacklevel=2,
        )
    return result


def _run(settings: list[Setting], workers: Any, store: Store | None, progress: bool) -> "Study":
    job, cells = settings[0].job, [setting.cell for setting in settings]
    tables, replicates = [], []
    with (
        progress_bar(job.replications * len(cells), progress) as finished,
        pool_of(workers) as pool,
    ):
        done = tallies(job, cells, chunks_of(settings), pool, store, finished)
        for cell, chunks in groupby(done, key=lambda pair: pair[0].cell):
            setting, recorded = settings[cell], []
            counts, sums = np.zeros(len(COUNTS)), np.zeros((len(setting.rows), len(SUMS)))
            for chunk, tally in chunks:
                with np.errstate(all="ignore"):  # an estimate may be infinite
                    counts, sums = counts + tally.counts, sums + tally.sums
                if chunk.start < max(job.record, 1):
                    recorded.append((tally.numbers, tally.recorded))
            tables.append(table_of(setting, counts, sums))
            numbers, values = map(np.concatenate, zip(*recorded, strict=True))
            replicates.append(replicates_of(setting, numbers, values))
    frames = (pd.concat(parts, ignore_index=True) for parts in (tables, replicates))
    return Study(job.level, job.replications, tuple(cells[0].labels), *frames)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Tabular):
    """The result of `study`.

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
        return (
            f"Study of {self.replications:,} replications, with {100 * self.level:g}% intervals. "
            "The .table has more measures, and the Monte Carlo error of each."
        )

    def _table(self) -> pd.DataFrame:
        table = self._summary
        shown = ["target", "method", "truth", "bias", "rmse", "length", "coverage", "no_estimate"]
        rare = ["unbounded", "empty", "filtered", "failed_resamples", "unmixed"]
        rare = [name for name in rare if table[name].sum() > 0]
        rare += ["no_interval"] * bool(table.no_interval[table.method != "none"].sum() > 0)
        return table[[*self._axes, *shown, *rare]]
