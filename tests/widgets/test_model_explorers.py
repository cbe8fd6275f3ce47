"""The numbers behind the explorers of chapters 1, 2, 4, 5 and 6, against plain formulas."""

import numpy as np
import pytest
from scipy import stats

from ssalt_widgets import (
    CensoringExplorer,
    LikelihoodExplorer,
    ShapeExplorer,
    StepExplorer,
    TestBench,
)


def test_the_bench_halves_the_life_left_after_the_step():
    bench = TestBench(tau=0.4)
    run = bench.result
    times = run.data.time[run.data.failed]
    np.testing.assert_allclose(run.unraised, times + np.maximum(times - 0.4, 0))
    assert run.failures == (np.sum(times <= 0.4), np.sum(times > 0.4))
    np.testing.assert_array_equal(bench.ax.lines[4].get_xdata(), times)

    bench.controls["tau"].value = 0.9  # the same specimens, under another profile
    np.testing.assert_allclose(bench.result.unraised, run.unraised)
    assert bench.result.duration == pytest.approx(run.duration + 0.25)


def test_the_bench_explains_a_missed_step_and_an_impossible_scheme():
    bench = TestBench(tau=1.4, fp=0.5, scheme="last")
    assert bench.result.failures == (20, 0)
    assert "before the stress is raised" in bench.reading
    bench.set(fp=0.3, scheme="middle-spread")
    assert bench.result is None
    assert "raise FP to 0.5" in bench.reading


@pytest.mark.parametrize(
    ("rival", "law"),
    [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("lognormal", stats.lognorm)],
)
def test_the_rival_shares_the_mean_and_variance(rival, law):
    pair = ShapeExplorer(shape=2, scale=40, rival=rival).result
    other = law(pair.rival.shape, scale=pair.rival.scale)
    # The later of two exponential lives is a sum of exponentials with means 20 and 40.
    assert (other.mean(), other.var()) == pytest.approx((60, 2000))
    t = np.linspace(0, 400, 4001)
    gap = np.abs(other.cdf(t) - (1 - np.exp(-t / 40)) ** 2).max()
    assert pair.gap == pytest.approx(gap, rel=1e-3)


def test_each_step_effect_follows_its_formula():
    def low(t):
        return 1 - (1 - np.exp(-t / 0.6)) ** 3

    explorer = StepExplorer(tau=0.5, acceleration=2, shape=3)
    tampered = low(0.5) * (low(0.9) / low(0.5)) ** 2
    for effect, survival in {"cem": low(1.3), "trv": low(1.3), "tfr": tampered}.items():
        explorer.controls["effect"].value = effect
        assert explorer.result.stepped.sf(0.9) == pytest.approx(survival)
        assert explorer.result.jump == pytest.approx(2)


def test_the_planned_test_has_its_known_expectations():
    explorer = CensoringExplorer()
    assert explorer.result.expected_duration == pytest.approx(1.82135, abs=1e-5)
    assert explorer.result.expected_failures == pytest.approx((47.747, 16.253), abs=1e-3)
    explorer.controls["fp"].value = 1.0
    np.testing.assert_allclose(explorer.result.on_test, explorer.result.uncensored, atol=1e-10)


def test_the_surface_is_the_censored_likelihood():
    surface = LikelihoodExplorer(tau=0.5).result
    data = surface.data

    def loglik(scale1, scale2):
        z = np.minimum(data.time, 0.5) / scale1 + np.maximum(data.time - 0.5, 0) / scale2
        law = stats.exponweib(1.2, 1)
        density = law.logpdf(z) - np.log(np.where(data.time <= 0.5, scale1, scale2))
        return data.count @ np.where(data.failed, density, law.logsf(z))

    peak = loglik(surface.estimate["scale1"], surface.estimate["scale2"])
    assert surface.drop[5, 30] == pytest.approx(
        loglik(surface.scale1[30], surface.scale2[5]) - peak
    )
    assert -0.05 < surface.drop.max() <= 0
    # The grid holds the whole of the hill that is drawn.
    assert max(surface.drop[[0, -1]].max(), surface.drop[:, [0, -1]].max()) < -6


def test_a_step_that_is_never_reached_leaves_a_level_ridge():
    explorer = LikelihoodExplorer(tau=1.4, fp=0.5, scheme="last")
    assert explorer.result.estimate is None
    np.testing.assert_allclose(explorer.result.drop.max(axis=1), 0, atol=1e-10)
    assert "ridge" in explorer.reading
