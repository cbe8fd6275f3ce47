"""Posteriors against closed forms and quadrature."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt.inference.bayes.batch import batch_posteriors
from ssalt.inference.bayes.priors import Prior
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.surface import layout_of
from ssalt.model.estimand import Estimand
from ssalt.model.simulation import draw

pytestmark = pytest.mark.full

VALUES = json.loads((Path(__file__).parents[1] / "data" / "dutta_posteriors.json").read_text())
SOLAR = ssalt.datasets.solar_lighting()
EXPONENTIAL = ssalt.Model("exponential")


@pytest.mark.parametrize("row", VALUES["posteriors"], ids=lambda row: row["id"])
def test_quadrature_posteriors_under_duttas_prior(row):
    time, tau = np.array(VALUES["samples"][row["dataset"]]), row["tau"]
    time = np.where(time > tau, tau + row.get("imposed_beta", 1) * (time - tau), time)
    r = row.get("r", len(time))
    scheme = ssalt.TypeII(len(time), r).removals
    data = ssalt.LifeData.from_progressive(time[:r], scheme, ssalt.StepProfile([tau]))
    prior = ssalt.DuttaPrior(*row["prior"])
    post = ssalt.posterior(data, ssalt.Model("gumbel2", effect="trv"), prior, n_draws=4000, rng=1)
    assert min(post.ess.values()) > 4000
    for name, target in prior.targets.items():
        known = row["value"][name]
        # With an effective size of 4,000 these are over four Monte Carlo standard errors.
        near, roughly = 0.07 * known["sd"], 0.3 * known["sd"]
        assert post.estimate(target) == pytest.approx(known["mean"], abs=near)
        for u, value in known["linex"].items():
            linex = post.estimate(target, "linex", asymmetry=float(u))
            assert linex == pytest.approx(value, abs=near)
        assert post.interval(target, "hpd") == pytest.approx(known["hpd"], abs=roughly)
        equal = post.interval(target, "equal-tailed")
        assert equal == pytest.approx(known["equal_tail"], abs=roughly)


def test_duttas_jacobian_against_numerical_derivatives():
    prior, point = ssalt.DuttaPrior(3, 3, 3, 4, 1, 3), np.array([0.5, 4.0, 2.0])

    def named(values):
        return dict(zip(["scale", "acceleration", "shape"], values, strict=True))

    def paper(values):
        return np.array([target(named(values)) for target in prior.targets.values()])

    jacobian = [(paper(point + h) - paper(point - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    laws = stats.gamma(3, scale=1 / 3), stats.gamma(3, scale=1 / 4), stats.beta(1, 3)
    density = np.prod([law.pdf(value) for law, value in zip(laws, paper(point), strict=True)])
    assert np.exp(prior(named(point))) == pytest.approx(density * abs(np.linalg.det(jacobian)))
    assert prior(named([0.5, 0.9, 2.0])) == -np.inf


def test_conjugate_exponential():
    data = ssalt.datasets.insulating_fluid(censored=True)
    priors = {"scale": stats.invgamma(3, scale=20)}
    post = ssalt.posterior(data, EXPONENTIAL, priors, rng=1)
    shape, total = 3 + data.n_failures, 20 + data.time @ data.count
    known = stats.invgamma(shape, scale=total)
    error = 4 * known.std() / np.sqrt(post.ess["scale"])
    assert post.estimate("scale") == pytest.approx(known.mean(), abs=error)
    tails = known.cdf(post.interval("scale", "equal-tailed", 0.9))
    assert tails == pytest.approx([0.05, 0.95], abs=0.008)
    assert known.cdf(post.interval("scale", side="lower").low) == pytest.approx(0.05, abs=0.008)
    p = np.linspace(0, 0.1, 2001)[1:-1]
    best = p[np.argmin(known.ppf(p + 0.9) - known.ppf(p))]
    hpd = post.interval("scale", "hpd", 0.9)
    assert hpd == pytest.approx(known.ppf([best, best + 0.9]), abs=0.1 * known.std())
    rate = post.estimate(lambda p: 1 / p["scale"], "linex", asymmetry=40)
    assert rate == pytest.approx(shape * np.log1p(40 / total) / 40, rel=0.01)
    t = np.array([0, 5, 30])
    assert post.predictive_reliability(t) == pytest.approx((1 + t / total) ** -shape, abs=0.004)


def test_competing_causes_and_an_empty_step_are_conjugate_too():
    data = ssalt.LifeData(
        [1, 2, 3, 6], [1, 1, 1, 0], cause=["a", "a", "b", None], profile=ssalt.StepProfile([5])
    )
    priors = {"scale1": stats.invgamma(5, scale=20), "scale2": stats.invgamma(6, scale=4)}
    priors["scale2[b]"] = stats.invgamma(6, scale=9)
    post = ssalt.posterior(data, ssalt.CompetingRisks(EXPONENTIAL), priors, rng=1)
    known = {"scale1[a]": 31 / 6, "scale2[a]": 5 / 5, "scale1[b]": 31 / 5, "scale2[b]": 10 / 5}
    assert post.summary()["mean"].to_dict() == pytest.approx(known, rel=0.03)


def test_competing_causes_found_at_inspections_against_a_grid():
    # One long first interval, so that it matters how the causes compete within it.
    after, time = np.array([0, 0, 3, 3.0]), np.array([3, 3, 4, 4.0])
    count, survivors = np.array([9, 3, 2, 1]), 4
    data = ssalt.LifeData(
        [*time, 4],
        [1, 1, 1, 1, 0],
        after=[*after, np.nan],
        count=[*count, survivors],
        cause=["a", "b", "a", "b", None],
        profile=ssalt.StepProfile([3]),
    )
    model = ssalt.Model("exponential", effect="trv", fixed={"acceleration": 2})
    priors = {"scale[a]": stats.lognorm(1, scale=3), "scale[b]": stats.lognorm(0.7, scale=15)}
    post = ssalt.posterior(data, ssalt.CompetingRisks(model), priors, n_draws=800, rng=1)

    # A failure is the whole unit's, and belongs to each cause in proportion to its rate.
    a, b = np.meshgrid(*[np.geomspace(0.3, 500, 250)] * 2)
    rate = 1 / a + 1 / b

    def survival(t):
        return np.exp(-rate * (t + max(t - 3, 0)))

    weight = priors["scale[a]"].pdf(a) * priors["scale[b]"].pdf(b) * a * b  # a grid even in logs
    weight *= survival(4) ** survivors
    for start, end, found, scale in zip(after, time, count, [a, b, a, b], strict=True):
        weight *= ((survival(start) - survival(end)) / (scale * rate)) ** found
    for name, values in {"scale[a]": a, "scale[b]": b}.items():
        mean = np.average(values, weights=weight)
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weight))
        assert post.estimate(name) == pytest.approx(mean, abs=4 * sd / np.sqrt(post.ess[name]))
        assert post.draws[name].std() == pytest.approx(sd, rel=0.1)
    reliability = np.average(survival(2), weights=weight)
    assert post.predictive_reliability(2) == pytest.approx(reliability, abs=0.006)


def test_a_law_with_inspections_groups_and_ordering_against_a_grid():
    groups = [
        ssalt.LifeData.from_inspections([1, 2], found, [0, 6], ssalt.StepProfile([1], stress))
        for found, stress in (([3, 2], [10, 12]), ([2, 3], [11, 14]))
    ]
    data = ssalt.LifeData.concat(groups)
    model = ssalt.Model("weibull", law="loglinear", ordered=True, fixed={"shape": 1.5})
    priors = {"intercept": stats.norm(2, 1), "slope": stats.norm(0, 0.2)}
    post = ssalt.posterior(data, model, priors, n_draws=1500, rng=1)
    a, b = np.meshgrid(np.linspace(-1, 7, 200), -0.6 * (np.arange(200) + 0.5) / 200)
    weight = np.exp(ssalt.log_likelihood(data, model, intercept=a, slope=b))
    weight *= priors["intercept"].pdf(a) * priors["slope"].pdf(b)
    assert post.draws["slope"].max() <= 0 and np.all(post.draws["shape"] == 1.5)
    assert post.estimate("slope") == pytest.approx(np.average(b, weights=weight), abs=0.004)
    reliability = np.average(np.exp(-((2 / np.exp(a + 5 * b)) ** 1.5)), weights=weight)
    assert post.predictive_reliability(2, stress=5) == pytest.approx(reliability, abs=0.008)


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(0.001, scale=1000),
        stats.halfcauchy(),
        stats.beta(0.5, 0.5),
        stats.norm(1, 1e-6),
        stats.norm(1, 5),
        stats.rv_histogram(([1, 0, 3], [0.0, 1, 2, 3])),
        stats.Uniform(a=1, b=2),
    ],
)
def test_the_tabulated_prior_is_scipys(law):
    prior = Prior(layout_of(ssalt.LifeData([1]), EXPONENTIAL), {"scale": law})
    x = np.random.default_rng(1).normal(size=3000) * np.repeat([1e-6, 1, 20], 1000)
    with np.errstate(divide="ignore"):
        assert prior(x[:, None]) == pytest.approx(law.logpdf(np.exp(x)) + x, abs=2e-6, rel=1e-12)


def test_a_batch_of_posteriors_matches_the_conjugate_answers():
    design = ssalt.Design(None, ssalt.TypeI(6, 1))
    layout, x = EXPONENTIAL.at(scale=4)._bind([design.profile])
    rng = np.random.default_rng(1)
    records = draw(layout, x, design, 120, rng)
    failures = records.exact.count.sum(axis=1)
    assert not failures.all()  # some samples have no maximum likelihood estimate
    total = sum((e.time * e.count).sum(axis=1) for e in (records.exact, records.censored))
    likelihood = Likelihood(layout, [(design.profile, records)])
    targets, priors = [Estimand(layout, "scale")], {"scale": stats.invgamma(6, scale=20)}
    found = batch_posteriors(likelihood, targets, priors, 0.9, rng, asymmetry=1)
    known = stats.invgamma(6 + failures, scale=20 + total)
    assert found.mixed.all() and np.all(found.linex < found.mean)
    assert found.mean[:, 0] == pytest.approx(known.mean(), rel=0.08)
    for low, high in (found.hpd_low, found.hpd_high), (found.equal_low, found.equal_high):
        assert np.mean(known.cdf(high[:, 0]) - known.cdf(low[:, 0])) == pytest.approx(0.9, abs=0.01)


def test_a_study_compares_bayes_with_maximum_likelihood():
    design, priors = ssalt.Design(None, ssalt.Complete(5)), {"scale": stats.invgamma(6, scale=20)}
    options = {"replications": 60, "workers": 1, "progress": False, "rng": 1}
    table = ssalt.study(
        EXPONENTIAL.at(scale=3),
        design,
        methods=["wald", "hpd"],
        posterior={"priors": priors},
        **options,
    ).table.set_index("method")
    # The posterior mean is halfway between the estimate and the prior mean, 4.
    assert table["mean"]["hpd"] == pytest.approx((table["mean"]["wald"] + 4) / 2, rel=0.01)
    assert table["variance"]["hpd"] == pytest.approx(table["variance"]["wald"] / 4, rel=0.1)
