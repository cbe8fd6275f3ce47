"""The prior of Dutta, Sultana and Kayal (2023), on that paper's own parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, xlog1py

from ssalt import _checks
from ssalt._display import FrozenDict
from ssalt._types import Array, Numbers


def alpha(params: Mapping[str, Any]) -> Numbers:
    return params["shape"]


def lam(params: Mapping[str, Any]) -> Numbers:
    return params["scale"] ** params["shape"]


def beta(params: Mapping[str, Any]) -> Numbers:
    return 1 / params["acceleration"]


def _log_gamma(log_x: Numbers, shape: float, rate: float) -> Numbers:
    return shape * np.log(rate) - gammaln(shape) + (shape - 1) * log_x - rate * np.exp(log_x)


@dataclass(frozen=True)
class DuttaPrior:
    """Independent priors α ~ gamma(a, rate b), λ ~ gamma(c, rate d) and β ~ beta(p, q).

    Dutta, Sultana and Kayal write `Model("gumbel2", effect="trv")` with α = shape,
    λ = scale ** shape and β = 1 / acceleration. Calling the prior gives the log density of scale,
    acceleration and shape, Jacobian included. It rules out an acceleration below 1, and what it
    says about λ depends on the unit of time.

    Examples
    --------
    >>> prior = ssalt.DuttaPrior(a=3, b=3, c=3, d=4, p=1, q=3)
    >>> values = {"scale": 0.5, "acceleration": 4.0, "shape": 2.0}
    >>> prior.targets["lambda"](values), round(float(prior(values)), 3)
    (0.25, -4.567)
    """

    a: float
    b: float
    c: float
    d: float
    p: float
    q: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, _checks.positive(name, value))

    @property
    def targets(self) -> Mapping[str, Callable[[Mapping[str, Any]], Numbers]]:
        """The paper's "alpha", "lambda" and "beta", as targets for estimates and intervals."""
        return FrozenDict({"alpha": alpha, "lambda": lam, "beta": beta})

    def __call__(self, params: Mapping[str, Any]) -> Numbers:
        with np.errstate(all="ignore"):
            log_scale, log_alpha = np.log(params["scale"]), np.log(params["shape"])
            log_lambda, log_beta = params["shape"] * log_scale, -np.log(params["acceleration"])
            density = (
                _log_gamma(log_alpha, self.a, self.b)
                + _log_gamma(log_lambda, self.c, self.d)
                + (self.p - 1) * log_beta
                + xlog1py(self.q - 1, -np.exp(log_beta))
                - betaln(self.p, self.q)
            )
            # |dλ/d(scale)| = α λ / scale, and |dβ/d(acceleration)| = β².
            jacobian = log_alpha + log_lambda - log_scale + 2 * log_beta
            return np.where(log_beta < 0, density + jacobian, -np.inf)[()]

    def _draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        shape = rng.gamma(self.a, 1 / self.b, size)
        scale = rng.gamma(self.c, 1 / self.d, size) ** (1 / shape)
        return {"scale": scale, "acceleration": 1 / rng.beta(self.p, self.q, size), "shape": shape}
