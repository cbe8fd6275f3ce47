"""A prior for a mean life, and what a test does to it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import ssalt
from ssalt.inference.bayes.summaries import linex, shortest
from ssalt.plots import COLOURS
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Ladder

_TRUTH, _END, _MOST_UNITS = 8.0, 5.0, 320
_UNITS = [5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 28, 34, 40, 48, 57, 68, 80, 95, 115, 135, 160]
_UNITS += [190, 225, 270, _MOST_UNITS]
_MEANS = np.linspace(0.05, 30, 400)
_EVEN = (np.arange(2000) + 0.5) / 2000
_LOSSES = {"squared": "Squared error", "linex": "LINEX, u = 1"}


class PriorPosteriorExplorer(Explorer):
    """Prior, likelihood and posterior for an exponential mean, from a simulated Type-I test.

    The prior is inverse gamma, so the posterior is too, and nothing has to be sampled. A second
    panel follows the posterior mean, and the estimate from the data alone, as the test grows to n.

    >>> from ssalt_widgets import PriorPosteriorExplorer
    >>> result = PriorPosteriorExplorer(guess=16, strength=10).result
    >>> result["mle"] < result["estimate"] < 16
    True
    """

    title = "How many failures does it take to overrule a prior?"
    seed = 1
    site_draws = 1

    n = Ladder("Units n", _UNITS, value=20)
    guess = Ladder("Prior mean (100 h)", range(4, 17), value=16, stops=[4, 8, 12, 16])
    strength = Ladder("Prior strength (failures)", [1, 3, 10, 30], value=10, stops=[1, 10, 30])
    loss = Choice("Loss", _LOSSES)

    def compute(self) -> dict[str, Any]:
        # A larger test keeps the units of a smaller one, so that only n changes.
        lives = self.rng().exponential(_TRUTH, _MOST_UNITS)[: int(self.n)]
        data = ssalt.LifeData(np.minimum(lives, _END), lives <= _END)
        failures, on_test = data.n_failures, float(data.time.sum())
        shape, scale = self.strength + 1, self.strength * self.guess
        draws = stats.invgamma.ppf(_EVEN, shape + failures, scale=scale + on_test)
        estimate = (scale + on_test) / (self.strength + failures)
        if self.loss != "squared":
            estimate = float(linex(draws, 1.0))
        loglik = ssalt.log_likelihood(data, ssalt.Model("exponential"), scale=_MEANS)
        failures_so_far, on_test_so_far = np.cumsum(lives <= _END), np.minimum(lives, _END).cumsum()
        return {
            "data": data,
            "prior": stats.invgamma.logpdf(_MEANS, shape, scale=scale),
            "likelihood": loglik,
            "posterior": stats.invgamma.logpdf(_MEANS, shape + failures, scale=scale + on_test),
            "mle": on_test / failures if failures else np.inf,
            "estimate": estimate,
            "hpd": ssalt.Interval(*map(float, shortest(draws, 0.95))),
            # For the first unit, the first two, and so on.
            "posterior_means": (scale + on_test_so_far) / (self.strength + failures_so_far),
            "mles": on_test_so_far / np.where(failures_so_far, failures_so_far, np.nan),
        }

    def backdrop(self, figure: Figure) -> None:
        self.ax, self.growth = figure.subplots(1, 2, width_ratios=[5, 4])
        ax, growth = self.ax, self.growth
        ax.set(xlim=(0, 30), ylim=(-0.12, 1.05), yticks=[0, 0.5, 1])
        ax.set(xlabel="Mean life θ (hundreds of hours)", ylabel="Height, relative to the peak")
        ax.plot([], [], "--v", color=COLOURS["vermillion"], label="Prior, mean g")
        ax.plot([], [], "-.", color=COLOURS["green"], label="Likelihood")
        ax.plot([], [], color=COLOURS["blue"], label="Posterior")
        ax.plot([], [], "-o", color=COLOURS["black"], label="Estimate, 95% HPD")
        ax.axvline(_TRUTH, color=COLOURS["grey"], linestyle=":", label="Truth")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=8)
        add_handle(ax, "guess", "g", at=1.0)
        growth.set(xscale="log", xlim=(4.5, 360), ylim=(0, 18))
        growth.set(xlabel="Units n", ylabel="Estimate of θ (hundreds of hours)")
        growth.set_xticks([5, 20, 80, 320], ["5", "20", "80", "320"])
        growth.minorticks_off()
        growth.plot([], [], color=COLOURS["blue"], label="Posterior mean")
        growth.plot([], [], "-.", color=COLOURS["green"], label="Data alone")
        growth.axhspan(0.9 * _TRUTH, 1.1 * _TRUTH, color="0.82", zorder=0, label="Truth ± 10%")
        growth.legend(loc="lower left", bbox_to_anchor=(0, 1), fontsize=8)
        add_handle(growth, "n", "n")

    def draw(self, result: dict[str, Any]) -> None:
        for name, line, colour in (
            ("prior", "--", "vermillion"),
            ("likelihood", "-.", "green"),
            ("posterior", "-", "blue"),
        ):
            height = np.exp(result[name] - result[name].max())
            self.ax.plot(_MEANS, height, line, color=COLOURS[colour], label=name.capitalize())
        self.ax.plot(self.guess, 1, "v", color=COLOURS["vermillion"])
        self.ax.plot(result["hpd"], [-0.06, -0.06], color=COLOURS["black"])
        self.ax.plot(result["estimate"], -0.06, "o", color=COLOURS["black"])
        units = np.arange(1, self.n + 1)
        for name, line, colour in ("mles", "-.", "green"), ("posterior_means", "-", "blue"):
            self.growth.plot(units, result[name], line, color=COLOURS[colour])
            self.growth.plot(self.n, result[name][-1], "o", color=COLOURS[colour])

    def describe(self, result: dict[str, Any]) -> str:
        failures, (low, high) = result["data"].n_failures, result["hpd"]
        alone = f"{result['mle']:.1f}" if failures else "no estimate"
        return (
            f"With {failures} failure{'s' * (failures != 1)} the data alone give {alone}; the "
            f"Bayes estimate is {result['estimate']:.1f}, with a 95% HPD interval from {low:.1f} "
            f"to {high:.1f}."
        )
