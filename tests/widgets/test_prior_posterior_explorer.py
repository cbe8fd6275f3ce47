"""The trail of estimates that the prior-to-posterior explorer draws."""

import numpy as np
import pytest
from scipy import integrate, stats

import ssalt
from ssalt_widgets import PriorPosteriorExplorer


def test_the_trail_passes_through_the_answers_of_a_smaller_test():
    trail, data = PriorPosteriorExplorer(n=80).result, PriorPosteriorExplorer(n=14).result["data"]
    theta = np.linspace(0.5, 200, 20_000)
    likelihood = theta**-data.n_failures * np.exp(-data.time.sum() / theta)
    weight = stats.invgamma.pdf(theta, 11, scale=160) * likelihood
    mean = integrate.trapezoid(theta * weight) / integrate.trapezoid(weight)
    assert trail["posterior_means"][13] == pytest.approx(mean, rel=1e-6)
    fit = ssalt.fit(data, ssalt.Model("exponential"))
    assert trail["mles"][13] == pytest.approx(fit.params["scale"])
