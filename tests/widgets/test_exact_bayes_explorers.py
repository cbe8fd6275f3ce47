"""The numbers behind the exact, competing-risks and prior-to-posterior explorers."""

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt_widgets import CompetingRisksExplorer, ExactTailExplorer, PriorPosteriorExplorer


def test_the_type_two_tail_gives_the_chi_square_interval():
    explorer = ExactTailExplorer()
    explorer.set(plan="half", level=0.95)
    result = explorer.result
    expected = 20 * result["estimate"] / stats.chi2.ppf([0.975, 0.025], 20)
    assert result["exact"] == pytest.approx(expected)
    assert np.all(np.diff(result["tail"]) > -1e-12)


def test_a_short_small_test_can_leave_no_upper_limit():
    readings = [ExactTailExplorer(n=5, plan="short", seed=seed).reading for seed in range(8)]
    assert any("no upper limit" in reading for reading in readings)
    assert any("No unit failed" in reading for reading in readings)


@pytest.mark.parametrize(("tau", "a1", "a2"), [(5.0, 100, 3), (0.5, 100, 100)])
def test_the_incidence_curves_are_the_librarys(tau, a1, a2):
    explorer = CompetingRisksExplorer()
    explorer.set(tau=tau, a1=a1, a2=a2)
    truth = ssalt.CompetingRisks(ssalt.Model("weibull", effect="trv")).at(
        {
            1: {"scale": 90, "shape": 0.77, "acceleration": a1},
            2: {"scale": 7.7, "shape": 1.5, "acceleration": a2},
        }
    )
    for cause, curve in explorer.result["incidence"].items():
        target = ssalt.Incidence(6, cause=cause, profile=ssalt.StepProfile([tau]))
        assert curve[-1] == pytest.approx(truth.value(target), abs=1e-3)


def test_the_conjugate_posterior_is_the_samplers():
    explorer = PriorPosteriorExplorer(guess=16, strength=10)
    priors = {"scale": stats.invgamma(11, scale=160)}
    post = ssalt.posterior(explorer.result["data"], ssalt.Model("exponential"), priors, rng=1)
    assert explorer.result["estimate"] == pytest.approx(post.estimate("scale"), rel=0.01)
    assert explorer.result["hpd"] == pytest.approx(post.interval("scale"), rel=0.04)
    explorer.set(loss="linex")
    linex = post.estimate("scale", "linex", asymmetry=1)
    assert explorer.result["estimate"] == pytest.approx(linex, rel=0.01)
