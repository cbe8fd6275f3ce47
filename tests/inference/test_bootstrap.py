"""The bootstrap and the jackknife, against SciPy, closed forms and one-at-a-time refits."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt import LifeData, Model, StatisticalWarning, StepProfile

SOLAR = ssalt.fit(ssalt.datasets.solar_lighting(), Model("ged", effect="trv"))
TIMES = np.array([0.3, 0.5, 0.6, 1.1, 1.7, 2.2, 2.4, 3.9, 5.2, 9.6])
MEAN = ssalt.fit(LifeData(TIMES, censoring=ssalt.Complete(10)), Model("exponential"))


def refit(fit, units):
    data = fit.data
    kept = LifeData(data.time[units], data.failed[units], profile=data.profile)
    return ssalt.fit(kept, fit.model)


@pytest.mark.parametrize("method", ["percentile", "bca"])
@pytest.mark.parametrize("target", ["shape", ssalt.Quantile(0.1, 293)])
def test_scipy_gets_the_same_limits_from_the_same_replicates(method, target):
    boot = ssalt.bootstrap(SOLAR, 2000, rng=1)
    theirs = stats.bootstrap(
        (np.arange(35),),
        lambda units: refit(SOLAR, units).estimate(target),
        n_resamples=0,
        vectorized=False,
        method=method,
        bootstrap_result=SimpleNamespace(bootstrap_distribution=boot.estimates(target)),
    )
    ours = boot.interval(target, method, acceleration="jackknife" if method == "bca" else None)
    assert ours == pytest.approx(theirs.confidence_interval, rel=1e-6)


def test_bca_with_groups_matches_scipy():
    hot, warm = TIMES[:6] / 3, TIMES
    data = LifeData.concat(
        LifeData(t, profile=StepProfile.constant(s)) for s, t in enumerate([warm, hot])
    )
    boot = ssalt.bootstrap(ssalt.fit(data, Model("exponential", effect="trv")), rng=1)
    theirs = stats.bootstrap(
        (warm, hot),
        lambda a, b, axis: a.mean(axis) / b.mean(axis),
        n_resamples=0,
        bootstrap_result=SimpleNamespace(bootstrap_distribution=boot.estimates("acceleration")),
    )
    assert boot.interval("acceleration") == pytest.approx(theirs.confidence_interval, rel=1e-6)


def test_the_parametric_bootstrap_follows_the_plan():
    # Under any progressive Type-II plan, r × estimate / scale has the gamma law with shape r.
    data = LifeData.from_progressive(TIMES[:6], "3, 0, 0, 5, 0, 2")
    fit = ssalt.fit(data, Model("exponential"))
    boot, scale = ssalt.bootstrap(fit, 20_000, rng=1), fit.params["scale"]
    assert stats.kstest(6 * boot.estimates("scale") / scale, stats.gamma(6).cdf).pvalue > 0.001
    assert boot.variance("scale") == pytest.approx(scale**2 / 6, rel=0.05)
    assert abs(boot.bias("scale")) < 4 * scale / np.sqrt(6 * 20_000)
    # The studentised error is then a pivot, so the bootstrap-t is the exact interval.
    exact = 6 * scale / stats.gamma(6).ppf([0.975, 0.025])
    assert boot.interval("scale", "t") == pytest.approx(exact, rel=0.04)


def test_each_target_is_studentised_by_its_own_errors():
    boot = ssalt.bootstrap(SOLAR, 500, rng=1)
    for name, estimate in SOLAR.params.items():
        pivots = (boot.estimates(name) - estimate) / boot.standard_errors(name)
        expected = estimate - np.quantile(pivots, [0.975, 0.025]) * SOLAR.stderr[name]
        assert boot.interval(name, "t") == pytest.approx(expected)


def test_resampling_units_needs_no_plan():
    fit = ssalt.fit(LifeData([1, 2, 6], count=[5, 3, 2]), Model("exponential"))
    boot = ssalt.bootstrap(fit, 20_000, rng=1)
    assert boot.kind == "cases"
    variance = np.repeat([1, 2, 6], [5, 3, 2]).var() / 10
    assert boot.variance("scale") == pytest.approx(variance, rel=0.05)
    with pytest.raises(ssalt.DataError, match="no censoring plan"):
        ssalt.bootstrap(fit, kind="parametric")


@pytest.mark.parametrize("kind", ["parametric", "cases"])
@pytest.mark.parametrize(
    "plan",
    [
        ssalt.TypeI(600, 2),
        ssalt.Hybrid(600, 400, 2, times=[1], removals=[50]),
        ssalt.ProgressiveHybrid("1*100, 0*400", 2),
        pytest.param(ssalt.Inspections(600, [0.5, 1, 2], fractions=0.1), marks=pytest.mark.full),
    ],
)
def test_large_samples_agree_with_the_information(plan, kind):
    truth = ssalt.CompetingRisks(Model("exponential")).at(
        {"a": {"scales": [4, 2]}, "b": {"scales": [3, 1]}}
    )
    data = ssalt.simulate(truth, ssalt.Design(StepProfile([1]), plan), rng=1)
    cause = ssalt.fit(data, truth.model).causes["b"]
    boot = ssalt.bootstrap(cause, 300, kind=kind, rng=1)
    assert boot.standard_error("scale2") == pytest.approx(cause.stderr["scale2"], rel=4 / 600**0.5)


def test_the_jackknife_of_a_mean():
    jack = ssalt.jackknife(MEAN)
    assert jack.variance("scale") == pytest.approx(TIMES.var(ddof=1) / 10)
    assert jack.bias("scale") == pytest.approx(0, abs=1e-6)
    assert jack.bias(lambda p: p["scale"] ** 2) == pytest.approx(TIMES.var(ddof=1) / 10, rel=1e-5)


def test_the_jackknife_bias_stays_accurate_in_a_large_sample():
    data = LifeData([1, 2, 6], count=[50_000, 30_000, 20_000])
    jack = ssalt.jackknife(ssalt.fit(data, Model("exponential")))
    variance = np.repeat(data.time, data.count).var(ddof=1) / data.n
    assert jack.bias(lambda p: p["scale"] ** 2) == pytest.approx(variance, rel=1e-3)


def test_the_jackknife_deletes_each_unit_or_each_failure():
    fit = ssalt.fit(LifeData.from_progressive([1, 2, 4], [2, 0, 3]), Model("exponential"))
    units = [20 / 2, 19 / 2, 17 / 2, *[20 / 3] * 2, *[17 / 3] * 3]  # of 21 on test in all
    assert ssalt.jackknife(fit).estimates("scale") == pytest.approx(units)
    assert ssalt.jackknife(fit, delete="failure").estimates("scale") == pytest.approx([9, 9.5, 2.5])


def test_resamples_with_no_estimate_are_counted_and_shown():
    data = LifeData([0.5, 1.5, 2, 3], profile=StepProfile([1]), censoring=ssalt.Complete(4))
    fit = ssalt.fit(data, Model("exponential"))
    with pytest.warns(StatisticalWarning, match="gave no estimate"):
        boot = ssalt.bootstrap(fit, 5000, rng=1)
    p = np.exp(-1 / fit.params["scale1"])
    drawn = 5000 + boot.n_failed
    assert boot.n_resamples == 5000
    assert stats.binomtest(boot.n_failed, drawn, p**4 + (1 - p) ** 4).pvalue > 0.001
    assert f"{boot.n_failed} of {drawn}" in repr(boot)
    ax = ssalt.plots.bootstrap_distribution(boot, "scale1", methods="percentile")
    assert f"{boot.n_failed} more gave no estimate" in ax.get_title() + ax.get_title("left")
    with pytest.warns(StatisticalWarning, match="1 jackknife deletion"):
        assert ssalt.jackknife(fit).n_failed == 1


def test_redrawing_is_bounded():
    # One failure in each of seven steps seldom happens again.
    profile = StepProfile(range(1, 7))
    data = LifeData(np.arange(7) + 0.5, profile=profile, censoring=ssalt.Complete(7))
    with pytest.warns(StatisticalWarning, match="Redrawing stopped"):
        boot = ssalt.bootstrap(ssalt.fit(data, Model("exponential")), 500, rng=1)
    assert boot.n_resamples + boot.n_failed == 5000
    data = LifeData(np.arange(30) + 0.5, profile=StepProfile(range(1, 30)))
    with pytest.raises(ssalt.NotEstimableError, match="200 of 200"):
        ssalt.bootstrap(ssalt.fit(data, Model("exponential")), 20, rng=1)


def test_one_seed_gives_one_result():
    first, second = (ssalt.bootstrap(SOLAR, b, rng=5).estimates("shape") for b in (100, 4000))
    assert first.tolist() == second[:100].tolist()


def test_sides_fixed_values_and_infinite_estimates():
    boot = ssalt.bootstrap(MEAN, rng=1)
    for method in "percentile", "bca", "t":
        low = boot.interval("scale", method, 0.9).low
        assert boot.interval("scale", method, side="lower") == pytest.approx((low, np.inf))
    held = ssalt.bootstrap(ssalt.fit(SOLAR.data, Model("ged", fixed={"shape": 2})), rng=1)
    assert [held.interval("shape", m) for m in ("percentile", "bca", "t")] == [(2, 2)] * 3
    heavy = ssalt.bootstrap(
        ssalt.fit(MEAN.data.replace(time=TIMES**1.4), Model("loglogistic")), 500, rng=1
    )
    assert 0.1 < np.mean(heavy.estimates("shape") < 1) < 0.5  # where there is no mean
    assert heavy.interval(ssalt.MeanLife(), "percentile").high == np.inf


def test_too_few_resamples_for_the_level():
    with pytest.warns(StatisticalWarning, match="most extreme"):
        ssalt.bootstrap(MEAN, 50, rng=1).interval("scale", "percentile", 0.999)


def test_the_plot_draws_the_intervals():
    boot = ssalt.bootstrap(SOLAR, rng=1)
    lines = {
        line.get_label(): line for line in ssalt.plots.bootstrap_distribution(boot, "shape").lines
    }
    assert tuple(lines["BCa"].get_xdata()) == boot.interval("shape", "bca")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 10**9}, "limit .* is 1,000,000"),
        ({"n_resamples": 0}, "whole number"),
        ({"kind": "case"}, "Did you mean 'cases'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ssalt.DataError, match=message):
        ssalt.bootstrap(SOLAR, **options)
