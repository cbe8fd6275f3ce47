"""The bootstrap of one insulation test, with every interval for the median life."""

import contextlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

import ssalt
from ssalt.plots import COLOURS
from ssalt.plots.intervals import METHOD_STYLES
from ssalt_widgets import controls, insulation
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Ladder

_MEDIAN = ssalt.Quantile(0.5, stress=insulation.USE_STRESS)
_METHODS = ("wald", "log", "profile", "percentile", "bca", "t")
_EDGES = np.geomspace(0.15, 6, 61)


@dataclass(frozen=True)
class Resampled:
    """The estimate of the median, its resampled values, and each method's limits."""

    estimate: float
    estimates: np.ndarray
    n_failed: int
    intervals: Mapping[str, ssalt.Interval]  # without any method that has no answer
    doubtful: bool  # whether ssalt warned about the bootstrap


class BootstrapExplorer(Explorer):
    """The parametric bootstrap of the median life at 20 kV, from one simulated test.

    The controls are ``n``, ``fp``, ``tau`` (thousands of hours) and ``resamples``. More resamples
    add to those already drawn, and leave the test itself alone.

    Examples
    --------
    >>> from ssalt_widgets import BootstrapExplorer
    >>> len(BootstrapExplorer(resamples=300).result.estimates)
    300
    """

    title = "The bootstrap of the median life at 20 kV (simulated test)"
    seed = 1
    site_draws = 1
    size = (7.0, 4.0)

    n = controls.sample_size(40, low=20, high=160, stops=[20, 40, 160])
    fp = controls.failure_proportion(0.8, low=0.4, stops=[0.5, 0.8])
    tau = controls.change_time(0.5, stops=[0.2, 0.5, 1.2])
    resamples = Ladder("Resamples B", [100, 300, 1000, 3000], value=1000, stops=[100, 1000, 3000])

    def compute(self) -> Resampled:
        rng, truth = self.rng(), insulation.truth()
        design = insulation.design(self.tau, self.n, self.fp, "batches")
        data, intervals = ssalt.simulate(truth, design, rng=rng), {}
        early = int((data.time[data.failed] <= self.tau).sum())
        if early in (0, data.n_failures):
            raise ssalt.NotEstimableError(
                f"Every failure in this test comes at {26 if early else 38} kV, so there is no "
                "estimate of life at 20 kV and nothing to resample; move τ."
            )
        fit = ssalt.fit(data, truth.model)
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", ssalt.StatisticalWarning)
            boot = ssalt.bootstrap(fit, self.resamples, rng=rng)
            for method, source in zip(_METHODS, [fit] * 3 + [boot] * 3, strict=True):
                with contextlib.suppress(ssalt.NotEstimableError):
                    intervals[method] = source.interval(_MEDIAN, method)  # type: ignore[attr-defined]
        values = boot.estimates(_MEDIAN)
        return Resampled(fit.estimate(_MEDIAN), values, boot.n_failed, intervals, bool(doubts))

    def backdrop(self, figure: Figure) -> None:
        self.top, self.ax = figure.subplots(2, sharex=True, height_ratios=[5, 4])
        self.top.set(ylim=(0, 0.25), ylabel="Share of resamples")
        self.ax.set(xscale="log", xlim=_EDGES[[0, -1]], ylim=(len(_METHODS) - 0.4, -0.6))
        self.ax.set_xlabel("Median life at 20 kV (1000 h, log scale)")
        self.ax.set_xticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
        self.ax.xaxis.set_minor_locator(NullLocator())
        self.ax.set_yticks(range(len(_METHODS)), [METHOD_STYLES[m][0] for m in _METHODS])
        self.top.plot([], [], color="black", linewidth=1.2, label="Estimate")
        self.top.plot([], [], "--", color=COLOURS["grey"], linewidth=1.2, label="Truth")
        figure.legend(loc="outside upper center", ncols=2)
        self._truth = insulation.truth().value(_MEDIAN)

    def draw(self, result: Resampled) -> None:
        shares = np.histogram(result.estimates, _EDGES)[0] / len(result.estimates)
        self.top.stairs(shares, _EDGES, fill=True, color="0.78")
        for ax in self.top, self.ax:
            ax.axvline(result.estimate, color="black", linewidth=1.2)
            ax.axvline(self._truth, color=COLOURS["grey"], linestyle="--", linewidth=1.2)
        for method, limits in result.intervals.items():
            # A limit off the axis, even a negative one, runs out of the picture with no end mark.
            ends, row = np.clip(limits, 0.01, 100), _METHODS.index(method)
            self.ax.plot(ends, [row, row], "|-", color=METHOD_STYLES[method][1], linewidth=2.5)

    def describe(self, result: Resampled) -> str:
        limits = [
            f"{METHOD_STYLES[method][0]} {low:.2f} to {high:.2f}"
            for method, (low, high) in result.intervals.items()
            if method in ("percentile", "bca")
        ]
        doubt = ", and too few resamples or failures support these limits" * result.doubtful
        return (
            f"The estimate is {result.estimate:.2f} thousand hours ({'; '.join(limits)}); "
            f"{result.n_failed} further draws gave no estimate{doubt}."
        )
