"""The test that plays on the welcome page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._drawing.scene import Scene
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Slider

_UNITS, _DAYS = 20, 30
_SECONDS = 24  # for the clock to run through all the days
_TRUTH = ssalt.Model("ged").at(scales=[70, 6], shape=1.2)
_FAILED: dict[str, Any] = {"marker": "x", "color": COLOURS["vermillion"], "ls": "", "mew": 2}
_RAISED: dict[str, Any] = {"color": COLOURS["orange"], "alpha": 0.18, "linewidth": 0}


@dataclass(frozen=True)
class Outcome:
    """Each unit's life in days, and the failures at the normal and the raised stress."""

    lives: np.ndarray
    failures: tuple[int, int]


class RunningTest(Explorer):
    """A simulated test that plays in time, and lets the reader raise the stress as it runs.

    Twenty units are watched for 30 days. The control ``day`` is when the stress is raised, and 30
    means never. For a reader who has asked for less motion, the clock moves only at a button.

    Examples
    --------
    >>> from ssalt_widgets import RunningTest
    >>> RunningTest(day=0).result.failures[0]
    0
    """

    title = "Twenty units, thirty days, and one dial (simulated)"
    size = (7.0, 3.5)
    seed = 1
    site_draws = 10

    day = Slider("Raise the stress on day", 0.0, _DAYS, step=0.5, value=_DAYS, stops=61)

    def compute(self) -> Outcome:
        # Each unit keeps its own strength, so acting now cannot change what has already happened.
        strengths = self.rng().exponential(size=_UNITS)
        profile = ssalt.StepProfile([max(self.day, 1e-9)])
        lives = np.asarray(_TRUTH.under(profile).time_at(strengths))
        normal = int(np.sum(lives <= self.day))
        return Outcome(lives, (normal, int(np.sum(lives <= _DAYS)) - normal))

    def backdrop(self, figure: Figure) -> None:
        self.dial, self.units = figure.subplots(2, sharex=True, height_ratios=[1, 4])
        self.dial.set(ylim=(-0.5, 1.4), ylabel="Stress")
        self.dial.set_yticks([0, 1], ["Normal", "Raised"])
        self.units.set(xlim=(0, _DAYS), ylim=(-0.5, _UNITS + 1), yticks=[1, 5, 10, 15, 20])
        self.units.set(xlabel="Days on test", ylabel="Unit")
        self.units.plot([], [], color=COLOURS["blue"], label="Working")
        self.units.plot([], [], label="Failed", **_FAILED)
        self.units.fill([], [], label="Under raised stress", **_RAISED)
        figure.legend(loc="outside upper center", ncols=3)
        add_handle(self.units, "day", "day")

    def draw(self, result: Outcome) -> None:
        steps = 1 if self.day == _DAYS else 2
        self.dial.stairs([0, 1][:steps], [0, self.day, _DAYS][: steps + 1], baseline=None, ec="k")
        for ax in self.dial, self.units:
            ax.axvspan(self.day, _DAYS, **_RAISED)
        unit = np.arange(1, _UNITS + 1)
        self.units.hlines(unit, 0, np.minimum(result.lives, _DAYS), COLOURS["blue"], lw=1.5)
        self.units.plot(result.lives, unit, **_FAILED)

    def describe(self, result: Outcome) -> str:
        normal, raised = result.failures
        if self.day == _DAYS:
            return (
                f"The stress was never raised, and only {normal} of the {_UNITS} units failed: "
                "the month is over, and you have seen little of how long they last."
            )
        if not normal:
            lesson = "with no failure at normal stress, you cannot tell how much the dial did"
        elif not raised:
            lesson = "the dial was turned too late to bring any failure forward"
        else:
            lesson = (
                "with failures at both, you can estimate how much faster the dial made them age"
            )
        return f"Failures: {normal} at normal stress and {raised} at raised stress; {lesson}."

    def _scene(self, stops: Mapping[str, Sequence[Any]]) -> Scene:
        clock = {
            "action": "Raise the stress now",
            "seconds": _SECONDS,
            "captions": [self._so_far(day) for day in stops["day"]],
        }
        return super()._scene(stops) | {"clock": clock}

    def _so_far(self, day: float) -> str:
        failed = int(np.sum(self.result.lives <= day))
        stress = "raised" if day >= self.day else "normal"
        return f"Day {day:g}, at {stress} stress: {failed} failed and {_UNITS - failed} working."
