"""What a withdrawal scheme does to one run of the insulation test, and to the average run."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import _timeline, controls, insulation
from ssalt_widgets._explorer import Explorer

_END = 2.5
_TIMES = np.linspace(0, _END, 126)


@dataclass(frozen=True)
class Outcome:
    """One simulated test, and expectations over all tests. Times are in thousands of hours."""

    data: ssalt.LifeData
    notation: str
    expected_duration: float
    expected_failures: tuple[float, ...]  # in each step
    on_test: np.ndarray  # the expected share of units still on test, at each of _TIMES
    uncensored: np.ndarray  # the same with no withdrawals


class CensoringExplorer(Explorer):
    """A timeline of failures and withdrawals, beside the expected share of units still on test.

    The controls are ``n``, ``fp``, ``scheme`` and ``tau`` (thousands of hours). It starts at the
    book's planned insulation test.

    Examples
    --------
    >>> from ssalt_widgets import CensoringExplorer
    >>> result = CensoringExplorer().result
    >>> result.notation, round(result.expected_duration, 3)
    ('0*30, 4*4, 0*30', 1.821)
    """

    title = "Who leaves the test, and when (simulated)"
    size = (7.0, 3.8)
    seed = 2

    n = controls.sample_size(80, high=120, stops=[20, 80])
    fp = controls.failure_proportion(0.8)
    scheme = controls.scheme("batches", stops=["first", "last", "ends", "batches", "even"])
    tau = controls.change_time(0.8, stops=[0.4, 0.8, 1.2])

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
        )

    def backdrop(self, figure: Figure) -> None:
        self.run, self.average = figure.subplots(1, 2)
        _timeline.prepare(self.run, _END)
        self.run.set_title("One run; 38 kV shaded")
        self.average.set(xlim=(0, _END), ylim=(0, 1.03), title="The average of all runs")
        self.average.set(xlabel=insulation.TIME_LABEL, ylabel="Share of units still on test")
        self.average.plot([], [], color="k", label="This plan")
        self.average.plot([], [], "--", color=COLOURS["grey"], label="No withdrawals")
        self.average.plot([], [], "v", color=COLOURS["green"], label="Mean end")
        figure.legend(loc="outside upper center", ncols=5, columnspacing=1.2)

    def draw(self, result: Outcome) -> None:
        _timeline.draw(self.run, result.data, self.tau)
        _timeline.shade_second_step(self.average, self.tau)
        self.average.plot(_TIMES, result.uncensored, "--", color=COLOURS["grey"])
        self.average.plot(_TIMES, result.on_test, color="k")
        self.average.plot(result.expected_duration, 0.04, "v", color=COLOURS["green"], ms=9)

    def describe(self, result: Outcome) -> str:
        scheme = f"The scheme ({result.notation})" if len(result.notation) < 40 else "This scheme"
        late = _timeline.failures_by_step(result.data, self.tau)[1]
        return (
            f"{scheme} lasts {1000 * result.expected_duration:,.0f} hours on average, with "
            f"{result.expected_failures[1]:.1f} of its {result.data.n_failures} failures at 38 kV; "
            f"this run lasted {1000 * result.data.time.max():,.0f} hours and had {late} there."
        )
