"""Three accounts of what raising the stress does to the units still running."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets import controls, insulation
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Slider

_SCALE = 0.6  # at the low stress
_END = 2.0
_CHANGE_TIMES = [hours / 1000 for hours in (*range(100, 400, 20), *range(400, 1201, 80))]
_EFFECTS = {
    "cem": "Cumulative exposure",
    "trv": "Tampered random variable",
    "tfr": "Tampered failure rate",
}
_LINES: dict[str, dict[str, Any]] = {
    "Cumulative exposure": {"color": COLOURS["black"]},
    "Tampered failure rate": {"color": COLOURS["vermillion"], "linestyle": "--"},
    "Always low": {"color": COLOURS["blue"], "linestyle": "-.", "linewidth": 1.2},
    "Always high (scale ÷ a)": {"color": COLOURS["grey"], "linestyle": ":", "linewidth": 1.2},
}


@dataclass(frozen=True)
class Lives:
    """The distribution of life on the stepped test, and at each stress held constant."""

    stepped: ssalt.Life  # under the chosen effect, as `high` is
    low: ssalt.Life
    high: ssalt.Life
    jump: float  # the hazard just after the step, over the hazard just before
    by_exposure: ssalt.Life  # the stepped test under cumulative exposure, whatever is chosen
    by_hazard: ssalt.Life  # and under the tampered failure rate


class StepExplorer(Explorer):
    """The share failed and the hazard of GED lives, when the stress is raised once.

    The scale at the low stress is 0.6 thousand hours. The controls are ``tau`` (thousands of
    hours), ``acceleration``, ``shape`` and ``effect``. Under the tampered failure rate, the
    acceleration serves as the hazard ratio. Cumulative exposure and the tampered failure rate are
    always drawn together, and an arrow shows the chosen effect's own account of the step.

    Examples
    --------
    >>> from ssalt_widgets import StepExplorer
    >>> round(StepExplorer(acceleration=3, effect="tfr").result.jump, 6)
    3.0
    """

    title = "What the step does to the survivors"
    size = (7.0, 3.6)

    tau = controls.change_time(0.5, high=1.2, stops=_CHANGE_TIMES)
    shape = Slider("Shape α", 0.5, 5.0, step=0.1, value=3, stops=[0.5, 1, 3])
    acceleration = Slider("Acceleration a (or b)", 1.0, 5.0, step=0.1, value=3, stops=[2, 3])
    effect = Choice("The arrow explains", _EFFECTS)

    def compute(self) -> Lives:
        given = {
            "cem": {"scale1": _SCALE, "scale2": _SCALE / self.acceleration},
            "trv": {"scale": _SCALE, "acceleration": self.acceleration},
            "tfr": {"scale": _SCALE, "hazard_ratio": self.acceleration},
        }
        truths = {e: ssalt.Model("ged", effect=e).at(shape=self.shape, **given[e]) for e in given}
        profile = ssalt.StepProfile([self.tau], stress=[1, 2])
        lives = {effect: truth.under(profile) for effect, truth in truths.items()}
        stepped = lives[self.effect]
        return Lives(
            stepped=stepped,
            low=ssalt.Distribution("ged", scale=_SCALE, shape=self.shape),
            high=truths[self.effect].distribution(stress=2),
            jump=float(stepped.hazard(self.tau + 1e-10) / stepped.hazard(self.tau)),
            by_exposure=lives["cem"],
            by_hazard=lives["tfr"],
        )

    def backdrop(self, figure: Figure) -> None:
        self.share, self.hazard = figure.subplots(1, 2)
        self.share.set(ylim=(0, 1.02), ylabel="Share failed F(t)")
        self.hazard.set(ylim=(0, 10), ylabel="Hazard h(t) (per 1000 h)")
        for ax in (self.share, self.hazard):
            ax.set(xlim=(0, _END), xlabel=insulation.TIME_LABEL)
        for label, look in _LINES.items():
            self.share.plot([], [], label=label, **look)
        self.share.plot([], [], ">", color=COLOURS["green"], label="What the step does")
        figure.legend(loc="outside upper center", ncols=3)
        add_handle(self.share, "tau", "τ")

    def draw(self, result: Lives) -> None:
        t = np.union1d(np.linspace(0.002, _END, 130), [self.tau, self.tau + 1e-9])
        high = ssalt.Distribution("ged", scale=_SCALE / self.acceleration, shape=self.shape)
        lives = (result.by_exposure, result.by_hazard, result.low, high)
        for life, look in zip(lives, _LINES.values(), strict=True):
            self.share.plot(t, life.cdf(t), **look)
            self.hazard.plot(t, life.hazard(t), **look)
        if self.acceleration == 1:
            return
        half = (1 + result.low.cdf(self.tau)) / 2  # where the median survivor fails
        ax, end = self.share, (result.stepped.quantile(half), half)
        if self.effect == "cem":  # slide the high-stress curve along until it meets
            start = (high.quantile(half), half)
        elif self.effect == "trv":  # shorten the remaining life
            start = (min(result.low.quantile(half), _END), half)
        else:  # multiply the hazard
            later = self.tau + 0.3
            ax, start = self.hazard, (later, result.low.hazard(later))
            end = (later, min(result.stepped.hazard(later), 10))
        arrow = {"arrowstyle": "->", "color": COLOURS["green"], "linewidth": 2}
        ax.annotate("", xy=end, xytext=start, arrowprops=arrow)

    def describe(self, result: Lives) -> str:
        half = (1 + result.low.cdf(self.tau)) / 2
        exposed, tampered, unraised = (
            1000 * (life.quantile(half) - self.tau)
            for life in (result.by_exposure, result.by_hazard, result.low)
        )
        account = {
            "cem": f"Survivors enter the high stress as if they had spent "
            f"{1000 * self.tau / self.acceleration:,.0f} hours there",
            "trv": f"Each survivor's remaining life is divided by {self.acceleration:g}",
            "tfr": f"The hazard is multiplied by {result.jump:.1f} from τ onwards",
        }[self.effect]
        return (
            f"{account}. Half the survivors fail within {exposed:,.0f} hours under cumulative "
            f"exposure and {tampered:,.0f} under the tampered failure rate, against "
            f"{unraised:,.0f} at the low stress."
        )
