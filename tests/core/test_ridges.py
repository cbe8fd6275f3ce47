"""A family with two shapes gives its highest peak, or says which way the likelihood rises."""

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.search import maximise
from ssalt.likelihood.surface import layout_of
from tests.core import ridges

pytestmark = pytest.mark.full


class PowerLomax(ssalt.Family):
    """Burr XII as a student would write it, with no care for the tails."""

    name, shapes = "power Lomax", ("a", "b")

    def logpdf(self, z, a, b):
        return np.log(a * b) + (a - 1) * np.log(z) - (b + 1) * np.log1p(z**a)

    def logsf(self, z, a, b):
        return -b * np.log1p(z**a)


# The last seed of each has a peak, then a dip, then a higher ridge.
SEEDS = {"burr12": (0, 1, 40), "exponentiated-weibull": (0, 1, 34), "generalized-gamma": (0, 1, 10)}


@pytest.mark.parametrize(("name", "seed"), [(n, s) for n, seeds in SEEDS.items() for s in seeds])
def test_a_maximum_is_reported_just_when_one_beats_every_limit(name, seed):
    sample = ridges.draw(name, seed)
    inside, edge = ridges.heights(name, sample, tries=3)
    for family in [name, PowerLomax] if name == "burr12" else [name]:
        model = ssalt.Model(family, law=sample.law)
        likelihood = Likelihood.of(layout_of(sample.data, model), sample.data)
        truth = sample.scales | dict(zip(model.family.shapes, sample.shapes, strict=True))
        for start in None, likelihood.layout.coordinates(truth):  # as a fit, and as a resample
            found = maximise(likelihood, start)
            assert found.ok[0] == (inside > edge + 1e-5)
            assert not found.ok[0] or found.loglik[0] == pytest.approx(inside, abs=1e-5)


def test_a_ridge_that_overflows_while_still_rising_is_not_taken_for_lower():
    sample = ridges.draw("burr12", 72)
    inside, edge = ridges.heights("burr12", sample, tries=1)
    assert edge > inside
    with pytest.raises(ssalt.NotEstimableError, match="shape a grows"):
        ssalt.fit(sample.data, ssalt.Model(PowerLomax, law=sample.law))


def test_rounding_noise_makes_no_peak():
    class Careless(PowerLomax):
        """The exponentiated Weibull. Where z**b is tiny, 1 - exp(-z**b) keeps few digits."""

        def logpdf(self, z, a, b):
            base = 1 - np.exp(-(z**b))
            return np.log(a * b) + (b - 1) * np.log(z) - z**b + (a - 1) * np.log(base)

        def logsf(self, z, a, b):
            return np.log(1 - (1 - np.exp(-(z**b))) ** a)

    sample = ridges.draw("exponentiated-weibull", 18)
    with pytest.raises(ssalt.NotEstimableError, match="loses digits"):
        ssalt.fit(sample.data, ssalt.Model(Careless, law=sample.law))


def evenly_from(law, n=30):
    return ssalt.LifeData(law.ppf((np.arange(n) + 0.5) / n))


@pytest.mark.parametrize(
    ("family", "lives", "message"),
    [
        ("burr12", stats.halfnorm, r'shape d grows.*weibull family\. Fit "weibull".*\{"d"'),
        (stats.burr12, stats.halfnorm, r"shape d grows.*weibull family"),
        (PowerLomax, stats.halfnorm, r'as the shape b grows\. Try another family.*\{"b"'),
        ("burr12", stats.pareto(2), r"c grows and the shape d shrinks to zero.*Pareto"),
        ("exponentiated-weibull", stats.pareto(2), r'shape a grows.*Fit "gumbel2"'),
        ("generalized-gamma", stats.pareto(2), r"q falls without end.*Pareto"),
        ("generalized-gamma", stats.uniform, r"q grows.*power-function"),
        (stats.lomax, stats.halfnorm, r'shape c grows.*Fit "exponential"'),
    ],
)
def test_the_refusal_names_the_shape_the_limit_and_a_remedy(family, lives, message):
    with pytest.raises(ssalt.NotEstimableError, match=message):
        ssalt.fit(evenly_from(lives), ssalt.Model(family))


def test_a_shape_that_the_data_cannot_see_is_never_estimated():
    class Twice(PowerLomax):
        def logsf(self, z, a, b):
            return -(z ** (a * b)) + 1e3 - 1e3  # with some rounding noise

        def logpdf(self, z, a, b):
            return np.log(a * b) + (a * b - 1) * np.log(z) + self.logsf(z, a, b)

    with pytest.raises(ssalt.NotEstimableError):
        ssalt.fit(ssalt.datasets.ball_bearings(), ssalt.Model(Twice))
