"""A hundred intervals, each catching or missing the true median life."""

import pandas as pd
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import controls, insulation
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice

_MEDIAN = ssalt.Quantile(0.5, stress=insulation.USE_STRESS)
_NAMES = {"wald": "Wald", "log": "Log", "profile": "Profile"}
_TESTS, _RANGE = 100, (-0.6, 3.0)


class IntervalExplorer(Explorer):
    """95% intervals for the median life at 20 kV, from 100 simulated insulation tests.

    The stress is raised at 400 hours. The controls are ``n``, ``fp`` and ``method``; changing the
    method keeps the same tests. The result has a row for each test that gave an interval.

    Examples
    --------
    >>> from ssalt_widgets import IntervalExplorer
    >>> bool((IntervalExplorer(method="log").result.low > 0).all())
    True
    """

    title = "Intervals for the median life at 20 kV (100 simulated tests)"
    seed = 1

    n = controls.sample_size(20, low=20, high=160, stops=[20, 40, 160])
    fp = controls.failure_proportion(0.8, low=0.4, stops=[0.5, 0.8])
    method = Choice("Method", _NAMES)

    def compute(self) -> pd.DataFrame:
        design = insulation.design(0.4, self.n, self.fp, "batches")
        study = ssalt.study(
            insulation.truth(),
            design,
            targets=_MEDIAN,
            methods=self.method,
            replications=_TESTS,
            record=_TESTS,
            progress=False,
            rng=self.rng(),
        )
        return study.replicates.dropna(subset=["low", "high"])

    def backdrop(self, figure: Figure) -> None:
        self.ax = figure.subplots()
        self.ax.set(xlim=(0, _TESTS + 1), ylim=_RANGE)
        self.ax.set(xlabel="Simulated test", ylabel="Median life (1000 h)")
        self.ax.axhspan(_RANGE[0], 0, color="0.93", label="Impossible")
        self.ax.plot([], [], color=COLOURS["blue"], linewidth=1.2, label="Truth")
        self.ax.plot([], [], color="0.65", linewidth=1.4, label="Holds the truth")
        self.ax.plot([], [], color=COLOURS["vermillion"], linewidth=3, label="Misses it")
        figure.legend(loc="outside upper center", ncols=4)

    def draw(self, result: pd.DataFrame) -> None:
        missed = (result.high < result.truth) | (result.low > result.truth)
        for rows, colour, width in (
            (result[~missed], "0.65", 1.4),
            (result[missed], COLOURS["vermillion"], 3),
        ):
            low, high = (rows[end].to_numpy().clip(*_RANGE) for end in ("low", "high"))
            self.ax.vlines(rows.replication.to_numpy() + 1, low, high, colour, linewidth=width)
        self.ax.plot(result.replication + 1, result.estimate, "k.", markersize=3)
        self.ax.axhline(result.truth.iloc[0], color=COLOURS["blue"], linewidth=1.2)

    def describe(self, result: pd.DataFrame) -> str:
        below, above = (result.high < result.truth).sum(), (result.low > result.truth).sum()
        lost = f"; {_TESTS - len(result)} gave none" if len(result) < _TESTS else ""
        return (
            f"{_NAMES[self.method]} intervals hold the truth in {len(result) - below - above} of "
            f"{len(result)} tests, with {below} wholly below it and {above} wholly above{lost}."
        )
