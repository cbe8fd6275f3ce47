"""Every tool of inference, on every kind of history, row, law and family."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import ssalt
from ssalt import DataError, LifeData, Model, Profile, StepProfile
from ssalt.inference.checks.replicas import Replicas
from tests.inference.cases import CASES, END, HISTORIES, MANY, WEIBULL, power

pytestmark = pytest.mark.full

everywhere = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@everywhere
def test_residuals_equal_quadrature(case):
    table, params = ssalt.residuals(case.fit), case.fit.params
    assert_allclose(table.time, case.data.time)
    times = {"": case.data.time}
    if case.late:
        times["_entry"] = case.entry
    if case.inspected:
        times["_after"] = np.maximum(case.data.after, case.entry)
    for suffix, time in times.items():
        exposure, hazard, _ = case.hazards(params, time)
        assert_allclose(table[f"exposure{suffix}"], exposure, 1e-7)
        assert_allclose(table[f"cumulative_hazard{suffix}"], hazard, 1e-7)


@everywhere
def test_a_profile_limit_is_where_the_best_fit_has_fallen_far_enough(case):
    fit = case.fit
    assert case.loglik(fit.params) == pytest.approx(fit.loglik, abs=1e-6)
    names = [name for name in fit.params if name != "slope"]
    centre, stderr = (np.array([row[name] for name in names]) for row in (fit.params, fit.stderr))
    held = {"slope": fit.interval("slope").low}

    def deviance(steps):
        others = dict(zip(names, centre + stderr * steps / 2, strict=True))
        return 2 * (fit.loglik - case.loglik(others | held))

    best = optimize.minimize(deviance, np.zeros(len(names)), tol=1e-3)
    assert best.fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@everywhere
def test_a_band_agrees_with_the_delta_method_on_the_likelihood_written_afresh(case):
    fit, profile = case.fit, HISTORIES[case.history][0] or StepProfile.constant(1)
    row = np.abs(case.factor - 1).argmin()
    profile = type(profile)(
        getattr(profile, "change_times", None) if case.history != "ramp" else profile.times,
        np.array(profile.stress) * case.factor[row],
    )

    def reliability(params):
        return np.exp(-case.hazards(params, np.full(len(case.factor), 1.1))[1][row])

    slopes = [
        (reliability({**fit.params, name: value + 1e-6}) - reliability(fit.params)) / 1e-6
        for name, value in fit.params.items()
    ]
    reach = stats.norm.ppf(0.975) * np.sqrt(slopes @ fit.cov @ slopes)
    wald, band = (fit.band([1.1], profile=profile, method=m).iloc[0] for m in ("wald", "profile"))
    assert_allclose([wald.low, wald.high], reliability(fit.params) + np.r_[-reach, reach], 1e-4)
    assert_allclose([band.low, band.high], [wald.low, wald.high], atol=0.2 * reach)


@everywhere
@pytest.mark.parametrize("kind", ["parametric", "cases"])
def test_the_bootstrap_spreads_as_wald_says(case, kind):
    boot = ssalt.bootstrap(case.fit, 200, kind=kind, rng=1)
    # 200 resamples fix a spread to 5%, and a sample of this size fixes it to about 10%.
    assert boot.standard_error("slope") == pytest.approx(case.fit.stderr["slope"], rel=0.3)
    assert abs(boot.bias("slope")) < 0.4 * case.fit.stderr["slope"]
    low, high = boot.interval("slope", "bca", 0.8)
    assert low < case.fit.params["slope"] < high


@everywhere
def test_the_jackknife_deletes_whole_units(case):
    result = ssalt.jackknife(case.fit)
    assert result.standard_error("slope") == pytest.approx(case.fit.stderr["slope"], rel=0.3)
    fewer = case.data.replace(count=np.arange(len(case.data)) != 7, censoring=None)
    slope = ssalt.fit(fewer, case.model).params["slope"]
    assert np.abs(result.estimates("slope") - slope).min() < 1e-6


@everywhere
@pytest.mark.filterwarnings("ignore:The chains have not mixed")
def test_the_posterior_agrees_with_importance_sampling(case):
    fit = case.fit
    priors = {name: stats.norm(value, 30) for name, value in fit.params.items()}
    post = ssalt.posterior(
        case.data, case.model, priors, n_chains=16, n_warmup=200, n_draws=300, rng=1
    )
    found = fit._found
    proposal = stats.multivariate_t(found.x, 1.5 * found.covariance, df=4, seed=1)
    x = proposal.rvs(1500)
    values = dict(zip(fit.params, found.layout.values(x).T, strict=True))
    logs = found.likelihood.value(x) - fit.loglik - proposal.logpdf(x)
    for name, draws in values.items():
        logs += priors[name].logpdf(draws)
        if name.startswith(("scale", "shape", "sigma")):  # the proposal draws their logarithms
            logs += np.log(draws)
    mean = np.average(values["slope"], weights=np.exp(logs))
    spread = np.sqrt(np.cov(values["slope"], aweights=np.exp(logs)))
    assert post.estimate("slope") == pytest.approx(mean, abs=0.25 * spread)
    assert post.draws["slope"].std() == pytest.approx(spread, rel=0.2)


@everywhere
def test_the_true_model_passes_the_test_of_fit(case):
    result = ssalt.goodness_of_fit(case.fit, n_resamples=99, rng=1)
    assert result.pvalue > 0.01
    assert result.n_failed < 5


@pytest.mark.parametrize("name", ["own ramps", "own stress", "late entry"])
def test_a_wrong_shape_fails_the_test_of_fit(name):
    fit = ssalt.fit(CASES[name].data, power(fixed={"shape": 0.6}))
    assert ssalt.goodness_of_fit(fit, n_resamples=99, rng=1).pvalue <= 0.02


def test_the_gap_for_unlike_units_is_seen_less_expected():
    fit = CASES["late entry"].fit
    rows = ssalt.residuals(fit)
    entry, leaving = rows.cumulative_hazard_entry, rows.cumulative_hazard
    gaps = [
        (rows.failed & (leaving <= u)).sum() - (leaving.clip(upper=u) - entry.clip(upper=u)).sum()
        for u in np.append(leaving, leaving - 1e-12)
    ]
    result = ssalt.goodness_of_fit(fit, n_resamples=9, rng=1)
    assert result.statistic == pytest.approx(np.abs(gaps).max() / 150)


def test_the_gap_at_inspections_is_seen_less_expected():
    case = CASES["own steps, late, inspected"]
    data, edges, excess = case.data, np.linspace(0, END, 5), []
    for start, end in pairwise(edges):
        low, high = (case.hazards(case.fit.params, case.entry.clip(t))[1] for t in (start, end))
        expected = (data.time >= end) @ -np.expm1(low - high)
        excess.append(np.sum(data.failed & (data.time == end)) - expected)
    result = ssalt.goodness_of_fit(case.fit, n_resamples=9, rng=1)
    assert result.statistic == pytest.approx(np.abs(np.cumsum(excess)).max() / 150)


@pytest.mark.parametrize("name", ["own ramps", "late entry", "own steps, late, inspected"])
def test_each_unit_fails_in_the_repeats_as_often_as_the_fit_says(name):
    case = CASES[name]
    ((_, records),) = Replicas(case.fit).draw(1000, np.random.default_rng(1))
    failures = records.bracketed if case.inspected else records.exact
    start = case.hazards(case.fit.params, case.entry)[1]
    for time in 1.2, END:
        chance = -np.expm1(start - case.hazards(case.fit.params, np.full(150, time))[1])
        seen = (failures.count * (failures.time <= time + 1e-9)).sum(axis=0)
        assert stats.binom.cdf(seen, 1000, chance).min() > 1e-5
        assert stats.binom.sf(seen - 1, 1000, chance).min() > 1e-5
    assert np.all(failures.time > case.entry)


@pytest.mark.parametrize("name", ["three ramps", "own ramps", "own steps, late, inspected"])
def test_competing_causes_are_checked_on_any_history(name):
    data = CASES[name].data.replace(cause=np.resize(list("ab"), 150))
    fit = ssalt.fit(data, ssalt.CompetingRisks(power(fixed={"shape": 1.5})))
    rows = ssalt.residuals(fit)
    assert_allclose(rows.cumulative_hazard, rows["exposure[a]"] ** 1.5 + rows["exposure[b]"] ** 1.5)
    for one in fit, fit.causes["a"]:
        assert ssalt.goodness_of_fit(one, n_resamples=19, rng=1).pvalue > 0.05


def test_a_profile_of_jumps_and_a_law_written_out_change_nothing():
    steps = CASES["late entry"].data
    jumps = steps.replace(profile=Profile([0, 0.8, 0.8], [1, 1, 1.5]))
    own = Model("weibull", law=ssalt.Law(slope=np.log))

    def answers(data, model):
        fit, b10 = ssalt.fit(data, model), ssalt.Quantile(0.1, stress=0.5)
        return [
            *fit.interval(b10),
            *fit.band([1], profile=data.profile, simultaneous=True).iloc[0],
            *ssalt.bootstrap(fit, 50, kind="parametric", rng=1).estimates(b10),
            *ssalt.goodness_of_fit(fit, n_resamples=20, rng=1).simulated,
            *ssalt.residuals(fit).exposure_entry,
            ssalt.compare(data, [model]).table.aic.iloc[0],
        ]

    assert_allclose(answers(jumps, own), answers(steps, power()), 1e-5)


@pytest.mark.parametrize(
    ("profile", "dimensions"),
    [
        (Profile.ramp(0, 2), 2),  # under a power law, life on this ramp is again a Weibull
        (Profile.ramp(0.7, 1, 1.5), 3),
        (Profile([0, 0.1, 0.2], [0, 2, 0], repeat=True), 3),
        (StepProfile([0.2], [0, 1]), 2),
    ],
)
def test_a_simultaneous_band_counts_the_ways_that_the_curve_can_move(profile, dimensions):
    fit, options = CASES["own stress"].fit, {"profile": profile, "method": "logit"}
    level = stats.chi2.cdf(stats.chi2.ppf(0.95, dimensions), 1)
    expected = fit.band([0.5, 1], level=level, **options)
    assert_allclose(fit.band([0.5, 1], simultaneous=True, **options), expected)


@pytest.mark.parametrize("method", ["profile", "wald", "log", "logit"])
def test_nothing_fails_during_an_opening_rest(method):
    fit, profile = CASES["own stress"].fit, StepProfile([0.5], [0, 1])
    band = fit.band([0.3, 1.5], profile=profile, method=method).to_numpy()[:, 1:]
    assert_allclose(band, [[1, 1, 1], fit.band([1], stress=1, method=method).iloc[0, 1:]], 1e-6)
    assert fit.interval(ssalt.Reliability(0.3, profile=profile), method) == (1, 1)


def test_units_with_histories_of_their_own_are_resampled_together():
    data = CASES["own stress"].data
    rows = [*zip(data.time, data.failed, MANY, strict=True)][::6]
    alone = [LifeData([t], [f], profile=StepProfile.constant(s)) for t, f, s in rows]
    time, failed, stress = zip(*rows, strict=True)
    both = LifeData.concat(alone), LifeData(time, failed, stress=stress)
    fits = [ssalt.fit(one, power()) for one in both]
    first, second = (ssalt.jackknife(fit).variance("shape") for fit in fits)
    assert first == pytest.approx(second, 1e-5)
    first, second = (ssalt.bootstrap(fit, 500, rng=1).estimates("shape") for fit in fits)
    assert stats.ks_2samp(first, second).pvalue > 0.001


def test_one_prior_serves_the_shape_at_every_stress():
    case, wide, tight = CASES["by stress"], stats.norm(0, 10), stats.lognorm(0.001, scale=2)
    priors = {"intercept": wide, "slope": wide, "shape": stats.lognorm(0.001), "shape3": tight}
    with pytest.warns(ssalt.StatisticalWarning):
        post = ssalt.posterior(case.data, case.model, priors, n_warmup=100, n_draws=20, rng=1)
    assert_allclose([post.estimate(f"shape{i}") for i in (1, 2, 3)], [1, 1, 2], 0.01)


def test_compare_names_the_new_models_and_takes_scipy_laws():
    models = [CASES[name].model for name in ("Law", "by stress")]
    table = ssalt.compare(CASES["by stress"].data, [*models, "weibull", stats.weibull_min]).table
    assert {"weibull, Law(slope, bend)", "weibull, power, shape by stress"} < set(table.index)
    assert table.loglik["scipy.stats.weibull_min"] == pytest.approx(table.loglik["weibull"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"profile": Profile.ramp(1, 1)}, "follows a Profile"),
        ({"profile": StepProfile([0.5], [0, 1])}, "rests at zero"),
        ({"stress": [1, 2, 3, 4]}, "own stress"),
        ({"stress": [1, 1, 1, 1], "entry": [0, 0, 1, 1]}, "entered late"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*do not follow their plan")
def test_exact_intervals_say_what_they_cannot_do(changes, message):
    data = LifeData([1, 2, 3, 4], censoring=ssalt.Complete(4), **changes)
    fit = ssalt.fit(data, power("exponential", fixed={"slope": -1}))
    with pytest.raises(DataError, match=message):
        fit.interval("intercept", "exact")


def test_the_exact_law_of_a_design_needs_steps():
    truth = power("exponential").at(intercept=WEIBULL["intercept"], slope=-1)
    design = ssalt.Design(Profile.ramp(1, 1), ssalt.Complete(4))
    with pytest.raises(DataError, match="follows a Profile"):
        ssalt.exact_distribution(truth, design, target=ssalt.Scale(1))
