"""The exact sampling distribution of an estimated mean life."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ssalt import _checks
from ssalt._display import Tabular
from ssalt._errors import DataError
from ssalt._types import Array, Numbers
from ssalt.inference.exact.intervals import fitted_mean, laws, one_interval, tails
from ssalt.inference.exact.mixture import Mixture
from ssalt.inference.exact.scope import Mean, exact_mean
from ssalt.inference.wald import Interval, tail_area
from ssalt.model import Design, LifeModel
from ssalt.model.estimand import Estimand
from ssalt.model.life_model import life_model
from ssalt.model.simulation import as_truth
from ssalt.model.targets import Quantity, Target

if TYPE_CHECKING:
    from ssalt.inference.fitting import Fit


def exact_distribution(
    truth: "LifeModel | Fit", design: Design | None = None, *, target: Target = "scale"
) -> "ExactDistribution":
    """The exact distribution of an estimated exponential mean, given that every estimate exists.

    It covers constant stress under progressive Type-I censoring at equal intervals (and under
    Type-I, Type-II or progressive Type-II), and two steps with one or two causes under Type-I or
    Type-II censoring, for up to 300 units. With `StepsAtFailures` it covers any number of steps
    and units, for one cause and a plan that ends at a set failure. Probabilities are accurate to
    about 1e-12, so a far smaller tail is only known to be small.

    Parameters
    ----------
    truth
        An exponential model with its parameters set, or a fit, or one of a fit's `causes`.
    design
        The test. For a fit it defaults to the one that gave the data.
    target
        The mean: a name such as "scale2" or "scale1[2]", or `Scale(stress, cause=)`.

    Examples
    --------
    >>> truth = ssalt.Model("exponential").at(scale=6)
    >>> plan = ssalt.ProgressiveTypeI(25, times=[3, 6, 9, 12], removals=[5, 5, 5])
    >>> law = ssalt.exact_distribution(truth, ssalt.Design(ssalt.StepProfile(), plan))
    >>> round(law.sf(5.562), 10)
    0.5966233705
    """
    if isinstance(design, str | Quantity):
        raise DataError(
            f"The second argument is the design, but {_checks.show(design)} is a target. Give it "
            f"by name, as target={_checks.show(design)}."
        )
    model, fit = as_truth(truth), None if isinstance(truth, LifeModel) else truth
    if fit is not None and design is None:
        mean, x = fitted_mean(fit.data, fit._found, target), fit._found.x
    else:
        _checks.instance("design", design, Design, "Design(profile, censoring)")
        assert design
        if fit is not None:  # one cause's law depends on the others, so use the whole fit
            model = life_model(fit._found.layout, fit._found.x)
        layout, x = model._bind([design.profile])
        estimand = Estimand(layout, target, None if fit is None else fit._found.cause)
        mean = exact_mean(layout, design, estimand, x)
    log_means = mean.logs(x)
    trial = log_means + np.array([[0.0], [1.0]])
    if not np.allclose(mean.target_at(trial), np.exp(trial[:, mean.index]), rtol=1e-8, atol=0):
        raise DataError(
            f"The target is {mean.estimand.label}, but this law is that of a mean life. Give a "
            'scale; fit.interval(..., method="exact") also takes quantiles and reliabilities.'
        )
    return ExactDistribution(mean, log_means)


@dataclass(frozen=True, repr=False, eq=False)
class ExactDistribution(Tabular):
    """The result of `exact_distribution`: how an estimated mean life varies from test to test.

    Everything is conditional on a failure from each cause in each step, without which there is no
    estimate. `sf`, `cdf` and `pdf` take `scale=` to try other true values of this one mean.

    Examples
    --------
    >>> data = ssalt.datasets.insulating_fluid(censored=True)
    >>> law = ssalt.exact_distribution(ssalt.fit(data, ssalt.Model("exponential")))
    >>> round(law.scale, 3), round(law.bias, 3)
    (10.861, 0.946)
    """

    _mean: Mean
    _log_means: Array

    @cached_property
    def _law(self) -> Mixture:
        return next(laws(self._mean, self._log_means[None]))[1]

    @cached_property
    def _moments(self) -> list[float]:
        return [float(value[0]) for value in self._law.moments()]

    @property
    def scale(self) -> float:
        """The true mean life θ, a time."""
        return float(np.exp(self._log_means[self._mean.index]))

    @property
    def mean(self) -> float:
        """The expected value of the estimate."""
        return self._moments[0]

    @property
    def bias(self) -> float:
        """The expected value of the estimate, less θ."""
        return self.mean - self.scale

    @property
    def variance(self) -> float:
        """The variance of the estimate."""
        return self._moments[1]

    @property
    def mse(self) -> float:
        """The mean squared error of the estimate."""
        return self.variance + self.bias**2

    @property
    def p_estimable(self) -> float:
        """The chance of a failure from each cause in each step."""
        return min(float(self._law.p_estimable[0]), 1.0)

    def _evaluate(self, x: Numbers, scale: Numbers, density: bool) -> Numbers:
        x, scale = _numbers("x", x), _numbers("scale", self.scale if scale is None else scale)
        for bad in scale[~((scale > 0) & (scale < np.inf))]:
            _checks.positive("scale", bad)
        x, scale = np.broadcast_arrays(x, scale)
        values = np.where((x <= 0) & (not density), 1.0, 0.0)
        inside = (x > 0) & (x < np.inf)
        log_means = self._mean.moved(self._log_means, np.log(scale[inside]))
        values[inside] = tails(self._mean, log_means, x[inside], density=density)
        return values if values.ndim else float(values)

    def sf(self, x: Numbers, *, scale: Numbers = None) -> Numbers:
        """The tail: the chance that the estimate exceeds x."""
        return self._evaluate(x, scale, density=False)

    def cdf(self, x: Numbers, *, scale: Numbers = None) -> Numbers:
        """The chance that the estimate is at most x."""
        return 1 - self.sf(x, scale=scale)

    def pdf(self, x: Numbers, *, scale: Numbers = None) -> Numbers:
        """The density of the estimate at x."""
        return self._evaluate(x, scale, density=True)

    def interval(
        self, estimate: float, level: float = 0.95, *, bias_corrected: bool = False
    ) -> Interval:
        """The exact interval that a test would report for this estimate of the mean.

        After a step the other means are held at their values here. `Fit.interval` holds them at
        their estimates, so its coverage is then only approximate. `bias_corrected` subtracts the
        estimated bias first, as Han does at constant stress; that too spoils exact coverage.
        """
        log_estimate = np.log([_checks.positive("estimate", estimate)])
        (log_means,) = self._mean.moved(self._log_means, log_estimate)
        tail = tail_area(level, "two-sided")
        return Interval(*one_interval(self._mean, log_means, tail, "two-sided", bias_corrected))

    def _heading(self) -> str:
        label = self._mean.estimand.label
        heading = f"Exact distribution of the estimate of {label}, given that it exists."
        if self._mean.experiment.tau is None:
            return heading
        return f"{heading}\nIntervals plug in the other means, so their coverage is approximate."

    def _table(self) -> pd.DataFrame:
        names = "scale", "mean", "bias", "variance", "mse", "p_estimable"
        return pd.DataFrame({"value": {name: getattr(self, name) for name in names}})


def _numbers(name: str, values: Any) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if np.isnan(array).any():
        raise DataError(f"{name} is {_checks.show(values)}. Give a number, or an array of them.")
    return array
