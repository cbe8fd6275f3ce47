"""What a withdrawal scheme does to one run of the insulation test, and to many runs."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import _timeline, controls, insulation
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer

_END = 3.2
_TIMES = np.linspace(0, 2.5, 126)
_RUNS = 2000
_MOST_UNITS = 120
_EDGES = np.linspace(0, _END, 41)


@dataclass(frozen=True)
class Outcome:
    """One simulated test, and expectations over all tests. Times are in thousands of hours."""

    data: ssalt.LifeData
    notation: str
    expected_duration: float
    expected_failures: tuple[float, ...]  # in each step
    on_test: np.ndarray  # the expected share of units still on test, at each of _TIMES
    uncensored: np.ndarray  # the same with no withdrawals
    durations: np.ndarray  # of many other simulated tests


@cache
def _exponentials() -> np.ndarray:
    """Draws for every failure of every run. Sharing them holds the pile still as controls move."""
    return np.random.default_rng(0).standard_exponential((_MOST_UNITS, _RUNS))


def _durations(design: ssalt.Design) -> np.ndarray:
    """Simulate the time of the last failure, many times over, as Chapter 5 does."""
    removals = np.array(design.censoring.removals)  # type: ignore[attr-defined]
    at_risk = np.cumsum(removals[::-1] + 1)[::-1]
    hazards = (_exponentials()[: len(at_risk)] / at_risk[:, None]).sum(axis=0)
    return np.asarray(insulation.truth().under(design.profile).time_at(hazards))


def _pile(durations: np.ndarray) -> np.ndarray:
    """A histogram whose tallest bar is 1, so that narrow piles and wide ones can share an axis."""
    counts = np.histogram(durations, _EDGES)[0]
    return np.asarray(counts / counts.max())


class CensoringExplorer(Explorer):
    """One run of a test, a pile of many runs' durations, and the share of units still on test.

    The controls are ``fp``, ``scheme``, ``tau`` (thousands of hours) and ``n``. It starts at the
    book's planned insulation test, whose pile stays in outline for comparison.

    Examples
    --------
    >>> from ssalt_widgets import CensoringExplorer
    >>> result = CensoringExplorer().result
    >>> result.notation, round(result.expected_duration, 3)
    ('0*30, 4*4, 0*30', 1.821)
    """

    title = "Who leaves the test, and when (simulated)"
    size = (7.0, 5.8)
    seed = 2
    site_draws = 1

    fp = controls.failure_proportion(0.8, stops=25)
    scheme = controls.scheme("batches")
    tau = controls.change_time(0.8, stops=[0.4, 0.6, 0.8, 1.2])
    n = controls.sample_size(80, high=_MOST_UNITS, stops=[20, 80])

    def compute(self) -> Outcome:
        truth = insulation.truth()
        design = insulation.design(self.tau, self.n, self.fp, self.scheme)
        life, report = truth.under(design.profile), ssalt.evaluate(truth, design)
        return Outcome(
            data=ssalt.simulate(truth, design, rng=self.rng()),
            notation=design.censoring.notation,  # type: ignore[attr-defined]
            expected_duration=report.duration,
            expected_failures=tuple(report.failures),
            on_test=design.censoring.expected_at_risk(life, _TIMES) / self.n,
            uncensored=life.sf(_TIMES),
            durations=_durations(design),
        )

    def backdrop(self, figure: Figure) -> None:
        self.run, self.pile, self.average = figure.subplots(3, sharex=True, height_ratios=[3, 2, 2])
        _timeline.prepare(self.run, _END)
        self.run.set(title="One run, with 38 kV shaded", xlabel="", ylabel="Units")
        self.run.legend(loc="lower right")

        self.pile.set(title=f"When {_RUNS:,} runs ended", ylim=(0, 1.3), yticks=[], ylabel="Runs")
        self.pile.fill_between([], [], color=COLOURS["sky"], linewidth=0, label="This plan")
        planned = _pile(_durations(insulation.design(0.8, 80, 0.8, "batches")))
        self.pile.stairs(planned, _EDGES, color="0.3", zorder=2, label="Batches, FP = 0.8")
        self.pile.plot([], [], "v", color=COLOURS["green"], label="Mean")
        self.pile.plot([], [], color=COLOURS["vermillion"], label="The run above")
        self.pile.legend(loc="upper right", fontsize=8)

        self.average.set(title="The average of all runs", xlabel=insulation.TIME_LABEL)
        self.average.set(ylim=(0, 1.03), ylabel="Share on test")
        self.average.plot([], [], color="k", label="This plan")
        self.average.plot([], [], "--", color=COLOURS["grey"], label="No withdrawals")
        self.average.legend(loc="upper right")
        add_handle(self.average, "tau", "τ")

    def draw(self, result: Outcome) -> None:
        _timeline.draw(self.run, result.data, self.tau)
        heights = np.append(_pile(result.durations), 0)
        self.pile.fill_between(_EDGES, heights, step="post", color=COLOURS["sky"], linewidth=0)
        self.pile.plot([result.data.time.max()] * 2, [0, 1.3], color=COLOURS["vermillion"])
        self.pile.plot(result.expected_duration, 1.14, "v", color=COLOURS["green"], markersize=8)
        _timeline.shade_second_step(self.average, self.tau)
        self.average.plot(_TIMES, result.uncensored, "--", color=COLOURS["grey"])
        self.average.plot(_TIMES, result.on_test, color="k")

    def describe(self, result: Outcome) -> str:
        scheme = f"The scheme ({result.notation})" if len(result.notation) < 40 else "This scheme"
        short, long = np.round(1000 * np.quantile(result.durations, [0.05, 0.95]), -1)
        return (
            f"{scheme} lasts {1000 * result.expected_duration:,.0f} hours on average, with "
            f"{result.expected_failures[1]:.1f} of its {result.data.n_failures} failures at 38 kV. "
            f"Nine runs in ten last from {short:,.0f} to {long:,.0f} hours, and the one drawn "
            f"lasted {1000 * result.data.time.max():,.0f}."
        )
