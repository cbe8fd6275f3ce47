"""The generalized exponential beside a rival with the same mean and variance."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Slider

_RIVALS = {"weibull": "Weibull", "gamma": "Gamma", "lognormal": "Lognormal"}
_TIMES = np.linspace(0.1, 250, 400)


@dataclass(frozen=True)
class Pair:
    """Two laws of life, and the largest difference between their shares failed."""

    ged: ssalt.Distribution
    rival: ssalt.Distribution
    gap: float


class ShapeExplorer(Explorer):
    """Density and hazard of the GED, against another family with the same mean and variance.

    The controls are ``shape``, ``scale`` (millions of revolutions) and ``rival``. It starts near
    the fit to the ball bearings.

    Examples
    --------
    >>> from ssalt_widgets import ShapeExplorer
    >>> round(ShapeExplorer(shape=1, rival="gamma").result.gap, 6)
    0.0
    """

    title = "The generalized exponential and a rival with the same mean and variance"
    size = (7.0, 3.3)

    shape = Slider("Shape α", 0.5, 10.0, step=0.1, value=5.3, stops=[0.5, 1, 1.5, 2.5, 5.3, 10])
    scale = Slider("Scale θ (million rev.)", 20, 50, step=1, value=31, stops=[20, 31, 40, 50])
    rival = Choice("Rival family", _RIVALS)

    def compute(self) -> Pair:
        ged = ssalt.Distribution("ged", scale=self.scale, shape=self.shape)

        def excess_spread(shape: float) -> float:
            standard = ssalt.Distribution(self.rival, shape=shape)
            return standard.variance / standard.mean**2 - ged.variance / ged.mean**2

        # Variance over squared mean depends on the shape alone; the scale then sets the mean.
        shape = brentq(excess_spread, 0.2, 12)
        scale = ged.mean / ssalt.Distribution(self.rival, shape=shape).mean
        rival = ssalt.Distribution(self.rival, scale=scale, shape=shape)
        shares = np.linspace(0.001, 0.999, 999)
        return Pair(ged, rival, float(np.abs(rival.cdf(ged.quantile(shares)) - shares).max()))

    def backdrop(self, figure: Figure) -> None:
        self.density, self.hazard = figure.subplots(1, 2)
        self.density.set(ylim=(0, 0.03), ylabel="Density f(t)")
        self.hazard.set(ylim=(0, 0.08), ylabel="Hazard h(t)")
        for ax in (self.density, self.hazard):
            ax.set(xlim=(0, 250), xlabel="Life (million revolutions)")
        self.hazard.plot([], [], color=COLOURS["blue"], label="Generalized exponential")
        self.hazard.plot([], [], "--", color=COLOURS["vermillion"], label="Rival")
        self.hazard.plot([], [], ":", color=COLOURS["grey"], label="1/θ")
        figure.legend(loc="outside upper center", ncols=3)

    def draw(self, result: Pair) -> None:
        self.hazard.axhline(1 / self.scale, linestyle=":", color=COLOURS["grey"])
        for life, line, colour in ((result.ged, "-", "blue"), (result.rival, "--", "vermillion")):
            self.density.plot(_TIMES, life.pdf(_TIMES), line, color=COLOURS[colour])
            self.hazard.plot(_TIMES, life.hazard(_TIMES), line, color=COLOURS[colour])

    def describe(self, result: Pair) -> str:
        name = "Weibull" if self.rival == "weibull" else self.rival
        if result.gap < 1e-9:
            return f"At α = 1 the GED and the {name} are one law, the exponential."
        return (
            f"Both laws have mean {result.ged.mean:.0f} and their shares failed differ by at most "
            f"{100 * result.gap:.1f} percentage points; 1% have failed by "
            f"{result.ged.quantile(0.01):.3g} million revolutions under the GED, and by "
            f"{result.rival.quantile(0.01):.3g} under the {name}."
        )
