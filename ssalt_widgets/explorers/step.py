"""Three accounts of what raising the stress does to the units still running."""

from dataclasses import dataclass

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
_EFFECTS = {
    "cem": "Cumulative exposure",
    "trv": "Tampered random variable",
    "tfr": "Tampered failure rate",
}


@dataclass(frozen=True)
class Lives:
    """The law of life on the stepped test, and at each stress held constant."""

    stepped: ssalt.Life
    low: ssalt.Life
    high: ssalt.Life
    jump: float  # the hazard just after the step, over the hazard just before


class StepExplorer(Explorer):
    """The share failed and the hazard of GED lives, when the stress is raised once.

    The scale at the low stress is 0.6 thousand hours. The controls are ``tau`` (thousands of
    hours), ``acceleration``, ``shape`` and ``effect``. Under the tampered failure rate, the
    acceleration serves as the hazard ratio. An arrow shows each model's own account of the step.

    Examples
    --------
    >>> from ssalt_widgets import StepExplorer
    >>> round(StepExplorer(acceleration=3, effect="tfr").result.jump, 6)
    3.0
    """

    title = "What the step does to the survivors"
    size = (7.0, 3.3)

    tau = controls.change_time(0.5, high=1.2, stops=[0.2, 0.5, 0.8, 1.2])
    acceleration = Slider("Acceleration a (or b)", 1.0, 5.0, step=0.1, value=3, stops=[1, 2, 3, 5])
    shape = Slider("Shape α", 0.5, 5.0, step=0.1, value=3, stops=[0.5, 1, 3, 5])
    effect = Choice("Step effect", _EFFECTS)

    def compute(self) -> Lives:
        given = {
            "cem": {"scale1": _SCALE, "scale2": _SCALE / self.acceleration},
            "trv": {"scale": _SCALE, "acceleration": self.acceleration},
            "tfr": {"scale": _SCALE, "hazard_ratio": self.acceleration},
        }[self.effect]
        truth = ssalt.Model("ged", effect=self.effect).at(shape=self.shape, **given)
        stepped = truth.under(ssalt.StepProfile([self.tau], stress=[1, 2]))
        low = ssalt.Distribution("ged", scale=_SCALE, shape=self.shape)
        jump = stepped.hazard(self.tau + 1e-10) / stepped.hazard(self.tau)
        return Lives(stepped, low, truth.distribution(stress=2), float(jump))

    def backdrop(self, figure: Figure) -> None:
        self.share, self.hazard = figure.subplots(1, 2)
        self.share.set(ylim=(0, 1.02), ylabel="Share failed F(t)")
        self.hazard.set(ylim=(0, 10), ylabel="Hazard h(t) (per 1000 h)")
        for ax in (self.share, self.hazard):
            ax.set(xlim=(0, _END), xlabel=insulation.TIME_LABEL)
        self.share.plot([], [], color="k", label="Stepped at τ")
        self.share.plot([], [], "--", color=COLOURS["blue"], label="Always low")
        self.share.plot([], [], ":", color=COLOURS["vermillion"], label="Always high")
        figure.legend(loc="outside upper center", ncols=3)
        add_handle(self.share, "tau", "τ")

    def draw(self, result: Lives) -> None:
        t = np.union1d(np.linspace(0.002, _END, 300), [self.tau, self.tau + 1e-9])
        for life, line, colour in (
            (result.stepped, "-", "black"),
            (result.low, "--", "blue"),
            (result.high, ":", "vermillion"),
        ):
            self.share.plot(t, life.cdf(t), line, color=COLOURS[colour])
            self.hazard.plot(t, life.hazard(t), line, color=COLOURS[colour])
        if self.acceleration == 1:
            return
        failed = float(result.low.cdf(self.tau))
        if self.effect == "cem":  # slide the high-stress curve along until it meets
            ax, start, end = self.share, (self.tau / self.acceleration, failed), (self.tau, failed)
        elif self.effect == "trv":  # shorten the remaining life of the median survivor
            half = (1 + failed) / 2
            ax, start = self.share, (min(result.low.quantile(half), _END), half)
            end = (result.stepped.quantile(half), half)
        else:  # multiply the hazard
            later = self.tau + 0.3
            ax, start = self.hazard, (later, result.low.hazard(later))
            end = (later, min(result.stepped.hazard(later), 10))
        arrow = {"arrowstyle": "->", "color": COLOURS["green"], "linewidth": 2}
        ax.annotate("", xy=end, xytext=start, arrowprops=arrow)

    def describe(self, result: Lives) -> str:
        half = (1 + result.low.cdf(self.tau)) / 2
        left = 1000 * (result.stepped.quantile(half) - self.tau)
        unraised = 1000 * (result.low.quantile(half) - self.tau)
        account = {
            "cem": f"Survivors enter the high stress as if they had spent "
            f"{1000 * self.tau / self.acceleration:,.0f} hours there",
            "trv": f"Each survivor's remaining life is divided by {self.acceleration:g}",
            "tfr": "The hazard is multiplied from τ onwards",
        }[self.effect]
        return (
            f"{account}: the hazard jumps by a factor of {result.jump:.1f}, and half the survivors "
            f"fail within {left:,.0f} hours, against {unraised:,.0f} at the low stress."
        )
