"""Coverage against the number of units, from a study run as the controls move."""

import warnings

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

import ssalt
from ssalt.plots import COLOURS
from ssalt.plots.intervals import METHOD_STYLES
from ssalt_widgets import controls, insulation
from ssalt_widgets._explorer import Explorer

_SIZES, _METHODS, _TESTS = [20, 40, 80, 160], ("wald", "log"), 400


class CoverageExplorer(Explorer):
    """The coverage of 95% intervals for the median life at 20 kV, at four sizes of test.

    Each point comes from 400 simulated insulation tests, and has a bar of two Monte Carlo standard
    errors. The controls are ``tau`` (thousands of hours), ``fp`` and ``scheme``. The result is
    the study's table.

    Examples
    --------
    >>> from ssalt_widgets import CoverageExplorer
    >>> CoverageExplorer().result.n.unique().tolist()
    [20, 40, 80, 160]
    """

    title = "Coverage for the median life at 20 kV (400 simulated tests a point)"
    seed = 1
    site_draws = 1

    tau = controls.change_time(0.2, stops=[0.2, 0.5, 0.8, 1.2])
    fp = controls.failure_proportion(0.8, stops=[0.5, 0.8])
    scheme = controls.scheme("batches")

    def compute(self) -> pd.DataFrame:
        design = insulation.design(self.tau, _SIZES[0], self.fp, self.scheme)
        with warnings.catch_warnings():
            # The right-hand panel shows the cells in which no test gave an estimate.
            warnings.simplefilter("ignore", ssalt.StatisticalWarning)
            return ssalt.study(
                insulation.truth(),
                design,
                targets=ssalt.Quantile(0.5, stress=insulation.USE_STRESS),
                methods=_METHODS,
                n=_SIZES,
                fp=self.fp,
                scheme=self.scheme,
                replications=_TESTS,
                progress=False,
                rng=self.rng(),
            ).table

    def backdrop(self, figure: Figure) -> None:
        self.ax, self.lost = figure.subplots(1, 2, width_ratios=[3, 2])
        self.ax.set(ylim=(0.6, 1.01), ylabel="Coverage")
        self.lost.set(ylim=(-0.03, 1.03), ylabel="Tests with no estimate")
        for ax in self.ax, self.lost:
            ax.set(xscale="log", xlim=(16, 200), xlabel="Units, n")
            ax.set_xticks(_SIZES, map(str, _SIZES))
            ax.xaxis.set_minor_locator(NullLocator())
            ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        for method in _METHODS:
            name, colour, marker = METHOD_STYLES[method]
            self.ax.plot([], [], color=colour, marker=marker, label=name)
        self.ax.axhline(0.95, color=COLOURS["grey"], linestyle=":", label="Promised")
        figure.legend(loc="outside upper center", ncols=3)

    def draw(self, result: pd.DataFrame) -> None:
        for method, shift in zip(_METHODS, (0.98, 1.02), strict=True):
            rows, (_, colour, marker) = result[result.method == method], METHOD_STYLES[method]
            n, coverage, error = rows[["n", "coverage", "coverage_se"]].to_numpy().T
            self.ax.plot(n * shift, coverage, color=colour, marker=marker, markersize=5)
            self.ax.vlines(n * shift, coverage - 2 * error, coverage + 2 * error, colour, lw=1)
        self.lost.plot(n, rows.no_estimate.to_numpy(), "ko-", markersize=5)

    def describe(self, result: pd.DataFrame) -> str:
        usable = result[result.replications >= 30]
        if usable.empty:
            return "Almost no test sees a failure at both stresses, so coverage cannot be judged."
        wald, log = usable.iloc[0], usable.iloc[1]
        return (
            f"With {wald.n} units, Wald intervals cover {wald.coverage:.0%} of the time and log "
            f"intervals {log.coverage:.0%}, leaving aside the {wald.no_estimate:.0%} of tests "
            "that give no estimate."
        )
