"""Priors, warnings, refusals and pictures."""

import math
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import ssalt

SOLAR = ssalt.datasets.solar_lighting()
LAMPS = ssalt.LifeData([2, 3, 5, 7, 13])
EXPONENTIAL = ssalt.Model("exponential")
GED = ssalt.Model("ged", effect="trv")
VAGUE = stats.lognorm(1, scale=10)
PRIORS = {"scale": VAGUE, "acceleration": VAGUE, "shape": stats.lognorm(0.5)}


def lamps(priors, rng=1):
    return ssalt.posterior(LAMPS, EXPONENTIAL, priors, n_chains=16, n_draws=1200, rng=rng)


@pytest.fixture(scope="module")
def post():
    return ssalt.posterior(SOLAR, GED, PRIORS, rng=1)


def test_the_defaults_reach_an_effective_size_of_4000(post):
    assert min(post.ess.values()) > 4000 and max(post.rhat.values()) < 1.01
    assert 0.2 < post.acceptance < 0.4
    assert post.chains["shape"].shape == (32, 2400)
    assert np.array_equal(post.values("shape"), post.draws["shape"])
    with pytest.raises(ValueError, match="read-only"):
        post.draws["shape"][0] = 1


def test_one_seed_gives_one_result():
    first, again, other = (lamps({"scale": VAGUE}, rng).draws["scale"] for rng in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("log", [np.log, math.log])
def test_an_improper_prior_as_a_function_of_arrays_or_of_numbers(log):
    post = lamps(lambda p: -log(p["scale"]))
    assert np.median(post.draws["scale"]) == pytest.approx(30 / stats.gamma.median(5), rel=0.04)
    legend = ssalt.plots.prior_to_posterior(post, "scale", ax=Figure().subplots()).get_legend()
    assert any("improper" in text.get_text() for text in legend.get_texts())


def test_priors_far_tighter_or_vaguer_than_the_data():
    priors = {"scale": stats.uniform(0, 1e9), "acceleration": stats.gamma(0.001, scale=1000)}
    post = ssalt.posterior(SOLAR, GED, priors | {"shape": stats.norm(1, 1e-6)}, rng=1)
    assert post.draws["shape"].std() == pytest.approx(1e-6, rel=0.05)


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        (None, "no prior for"),
        ({"scale": VAGUE, "shape": VAGUE}, r"no prior for \['acceleration'\]"),
        (PRIORS | {"shap": VAGUE}, "Did you mean 'shape'"),
        (PRIORS | {"shape": 2}, "continuous SciPy"),
        (PRIORS | {"shape": stats.gamma}, "continuous SciPy"),
        (PRIORS | {"shape": stats.gamma(-1)}, "continuous SciPy"),
        (PRIORS | {"shape": stats.poisson(2)}, "continuous SciPy"),
        (PRIORS | {"shape": stats.uniform(-3, 1)}, "no mass above zero"),
        (PRIORS | {"scale": stats.uniform(1000, 1000)}, "no mass near the data.*scale = 6.057"),
        (VAGUE, "Give a dict"),
        (lambda p: -np.inf, "no mass near the data"),
        (lambda p: p["beta"], "asked for 'beta'"),
        (lambda p: None, "Return one number"),
    ],
)
def test_bad_priors(priors, words):
    with pytest.raises(ssalt.DataError, match=words):
        ssalt.posterior(SOLAR, GED, priors, n_draws=100, rng=1)


def test_other_mistakes(post):
    for call, words in (
        (lambda: lamps(ssalt.DuttaPrior(1, 1, 1, 1, 1, 1)), "gumbel2"),
        (lambda: ssalt.DuttaPrior(1, 0, 1, 1, 1, 1), "b is 0"),
        (lambda: ssalt.posterior(SOLAR, GED, PRIORS, n_draws=10**9), "memory"),
        (lambda: post.estimate("shape", "linex"), "asymmetry is None"),
        (lambda: post.estimate("shape", asymmetry=1), "belongs to LINEX"),
        (lambda: post.interval("shape", "bca"), "equal-tailed"),
        (lambda: post.predictive_reliability(-1), "t is -1"),
        (lambda: post.predictive_reliability(1, stress=300), "not tested"),
    ):
        with pytest.raises(ssalt.DataError, match=words):
            call()


@pytest.mark.parametrize("prior", [stats.lognorm(0.2, scale=6000), stats.lognorm(0.2, scale=0.01)])
def test_a_prior_in_the_wrong_unit_is_noticed(prior):
    with pytest.warns(ssalt.StatisticalWarning, match="almost no mass near the data"):
        lamps({"scale": prior})


def test_short_chains_are_noticed():
    with pytest.warns(ssalt.StatisticalWarning, match="not mixed"):
        post = ssalt.posterior(SOLAR, GED, PRIORS, n_chains=4, n_draws=100, n_warmup=0, rng=1)
    assert "not mixed" in repr(post)


def test_an_improper_posterior_is_noticed():
    with pytest.warns(ssalt.StatisticalWarning) as caught:
        ssalt.posterior(ssalt.LifeData([5, 5], failed=False), EXPONENTIAL, lambda p: 0.0, rng=1)
    assert "improper" in str(caught[0].message)


def test_linex_brackets_the_mean_and_admits_when_it_is_unstable(post):
    low, tiny, high = (post.estimate("shape", "linex", asymmetry=u) for u in (1, 1e-12, -1))
    assert low < tiny < high and tiny == pytest.approx(post.estimate("shape"))
    with pytest.warns(ssalt.StatisticalWarning, match="few extreme draws"):
        post.estimate("scale", "linex", asymmetry=-50)


def test_an_infinite_mean_life_stays_infinite():
    post = ssalt.posterior(SOLAR, ssalt.Model("gumbel2", effect="trv"), PRIORS, rng=1)
    assert post.estimate(ssalt.MeanLife()) == post.interval(ssalt.MeanLife()).high == np.inf


def test_the_draws_convert_to_arviz(post):
    pytest.importorskip("arviz_base")
    shape = post.to_arviz().posterior["shape"]
    assert shape.dims == ("chain", "draw") and np.array_equal(shape, post.chains["shape"])


def test_without_arviz_the_error_says_what_to_install(post, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz_base", None)
    with pytest.raises(ImportError, match="pip install arviz-base"):
        post.to_arviz()


def test_the_pictures_show_the_draws_and_the_prior(post):
    ax = ssalt.plots.trace(post, "shape", n_chains=2, ax=Figure().subplots())
    assert np.array_equal([line.get_ydata() for line in ax.lines], post.chains["shape"][:2])
    by_function = lamps(lambda p: stats.Normal(mu=10, sigma=2).logpdf(p["scale"]))
    for source, target, law in (
        (post, "scale", VAGUE),
        (post, ssalt.Scale(293), VAGUE),
        (by_function, "scale", stats.norm(10, 2)),
    ):
        ax = ssalt.plots.prior_to_posterior(source, target, ax=Figure().subplots())
        x, density = ax.lines[0].get_data()
        assert density == pytest.approx(law.pdf(x), abs=0.15 * density.max())
        assert tuple(ax.lines[1].get_xdata()) == source.interval(target)
