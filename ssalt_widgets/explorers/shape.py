"""The generalized exponential beside a rival with the same mean and variance."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import ssalt
from ssalt.plots import COLOURS
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Slider

_RIVALS = {"weibull": "Weibull", "gamma": "Gamma", "lognormal": "Lognormal"}
_SHAPES = [tenths / 10 for tenths in (*range(5, 20), *range(20, 101, 5))]
_TIMES = 250 * np.linspace(0.02, 1, 100) ** 2  # closest together where the curves bend most
_LOG_TIMES = np.geomspace(0.001, 300, 100)


@dataclass(frozen=True)
class Pair:
    """Two distributions of life, and the largest difference between their shares failed."""

    ged: ssalt.Distribution
    rival: ssalt.Distribution
    gap: float


@lru_cache(maxsize=512)
def _matching_shape(family: str, ged_shape: float) -> float:
    """The shape that gives the family the same variance over squared mean as the GED."""

    def spread(family: str, shape: float) -> float:
        standard = ssalt.Distribution(family, shape=shape)
        return standard.variance / standard.mean**2

    wanted = spread("ged", ged_shape)
    return float(brentq(lambda shape: spread(family, shape) - wanted, 0.2, 12))


class ShapeExplorer(Explorer):
    """The GED against another family with the same mean and variance.

    The panels show the share failed, with each B1 life marked, and the density and the hazard.
    The controls are ``shape``, ``scale`` (millions of revolutions) and ``rival``. It starts near
    the fit to the ball bearings.

    Examples
    --------
    >>> from ssalt_widgets import ShapeExplorer
    >>> round(ShapeExplorer(shape=1, rival="gamma").result.gap, 6)
    0.0
    """

    title = "The generalized exponential and a rival with the same mean and variance"
    size = (7.0, 5.0)

    shape = Slider("Shape α", 0.5, 10.0, step=0.1, value=5.3, stops=_SHAPES)
    scale = Slider("Scale θ (million rev.)", 20, 50, step=1, value=31, stops=[20, 25, 31, 40, 50])
    rival = Choice("Rival family", _RIVALS)

    def compute(self) -> Pair:
        ged = ssalt.Distribution("ged", scale=self.scale, shape=self.shape)
        shape = _matching_shape(self.rival, self.shape)
        scale = ged.mean / ssalt.Distribution(self.rival, shape=shape).mean
        rival = ssalt.Distribution(self.rival, scale=scale, shape=shape)
        shares = np.linspace(0.001, 0.999, 999)
        return Pair(ged, rival, float(np.abs(rival.cdf(ged.quantile(shares)) - shares).max()))

    def backdrop(self, figure: Figure) -> None:
        grid = figure.add_gridspec(2, 2)
        self.share = figure.add_subplot(grid[0, :], xscale="log", yscale="log")
        self.density, self.hazard = figure.add_subplot(grid[1, 0]), figure.add_subplot(grid[1, 1])
        self.share.set(xlim=(0.001, 300), xlabel="Life (million revolutions, log scale)")
        self.share.set(ylim=(0.001, 1.1), ylabel="Share failed F(t)")
        self.share.set_xticks([0.01, 0.1, 1, 10, 100], ["0.01", "0.1", "1", "10", "100"])
        self.share.set_yticks([0.001, 0.01, 0.1, 1], ["0.1%", "1%", "10%", "100%"])
        self.share.minorticks_off()
        self.share.axhline(0.01, color="0.8", linewidth=1)
        self.density.set(ylim=(0, 0.03), ylabel="Density f(t)")
        self.hazard.set(ylim=(0, 0.08), ylabel="Hazard h(t)")
        for ax in (self.density, self.hazard):
            ax.set(xlim=(0, 250), xlabel="Life (million revolutions)")
        self.hazard.plot([], [], color=COLOURS["blue"], label="GED")
        self.hazard.plot([], [], "--", color=COLOURS["vermillion"], label="Rival family")
        self.hazard.plot([], [], "ko", label="B1 life")
        self.hazard.plot([], [], ":", color=COLOURS["grey"], label="1/θ")
        figure.legend(loc="outside upper center", ncols=4)
        add_handle(self.hazard, "scale", "1/θ", along="y", at=225, place=lambda scale: 1 / scale)

    def draw(self, result: Pair) -> None:
        self.hazard.plot([0, 250], [1 / self.scale] * 2, ":", color=COLOURS["grey"])
        for life, line, name in ((result.ged, "-", "blue"), (result.rival, "--", "vermillion")):
            colour, b1 = COLOURS[name], life.quantile(0.01)
            self.share.plot(_LOG_TIMES, life.cdf(_LOG_TIMES), line, color=colour)
            # The line's second dot lies below the axis, out of sight.
            self.share.plot([b1, b1], [0.01, 0.0005], "o-", color=colour, linewidth=0.8)
            self.density.plot(_TIMES, life.pdf(_TIMES), line, color=colour)
            self.hazard.plot(_TIMES, life.hazard(_TIMES), line, color=colour)

    def describe(self, result: Pair) -> str:
        name = "Weibull" if self.rival == "weibull" else self.rival
        if result.gap < 1e-9:
            return f"At α = 1 the GED and the {name} are one distribution, the exponential."
        return (
            f"Both have mean {result.ged.mean:.0f}, and their shares failed differ by at most "
            f"{100 * result.gap:.1f} percentage points; B1 life is "
            f"{result.ged.quantile(0.01):.3g} million revolutions under the GED, and "
            f"{result.rival.quantile(0.01):.3g} under the {name}."
        )
