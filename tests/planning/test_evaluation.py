"""Expectations by quadrature, against closed forms and against simulation."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import ssalt
from ssalt.likelihood.batch import Likelihood
from ssalt.model.simulation import draw

PLANS = {
    "complete": ssalt.Complete(12),
    "type1": ssalt.TypeI(12, 1.1),
    "type2": ssalt.TypeII(12, 9),
    "progressive2": ssalt.ProgressiveTypeII("2, 0*3, 1, 0*2, 1"),
    "progressive-hybrid": ssalt.ProgressiveHybrid("2, 0*3, 1, 0*2, 1", 1.0),
    "counts": ssalt.ProgressiveTypeI(12, [0.3, 0.8, 1.2], removals=[2, 3]),
    "fractions": ssalt.ProgressiveTypeI(12, [0.5, 0.8, 1.2], fractions=0.3),
    "rounded": ssalt.ProgressiveTypeI(12, [0.5, 0.8, 1.2], fractions=0.3, rounding="up"),
    "shares": ssalt.ProgressiveTypeI(12, [0.3, 1.2], shares=0.15),
    "hybrid": ssalt.Hybrid(12, 8, 1.1, times=[0.3, 0.7], fractions=0.25),
    "inspections": ssalt.Inspections(12, [0.2, 0.45, 0.8, 1.2, 2], removals=[1, 0, 2, 0]),
}
TWO, THREE = ssalt.StepProfile([0.5], [300, 340]), ssalt.StepProfile([0.35, 0.6], [300, 320, 340])
BOTH = ssalt.StepProfile([0.35, 0.6], [(300, 5), (340, 5), (340, 9)])
SCALES = {300: 1.2, 340: 0.5}


def shaped(family, **options):
    shape = {} if family == "exponential" else {"shape": 1.4}
    return ssalt.Model(family, **options).at(scales=SCALES, **shape)


MODELS = {name: (shaped(name), TWO) for name in ssalt.FAMILIES} | {
    **{law: (shaped("weibull", law=law), THREE) for law in ("power", "arrhenius", "eyring")},
    "trv": (shaped("lognormal", effect="trv"), TWO),
    "tfr": (
        ssalt.Model("ged", effect="tfr").at(scale=1, hazard_ratio=2, hazard_ratio3=3, shape=0.7),
        THREE,
    ),
    "fixed": (shaped("ged", law="loglinear", fixed={"shape": 1.4}), THREE),
    "two stresses": (
        ssalt.Model("weibull", law=("arrhenius", "power")).at(
            scales={(300, 5): 1.2, (340, 5): 0.7, (340, 9): 0.4}, shape=1.5
        ),
        BOTH,
    ),
    "causes": (
        ssalt.CompetingRisks({1: ssalt.Model("weibull"), 2: ssalt.Model("ged", "power")}).at(
            {
                1: {"scales": {300: 2, 340: 0.5}, "shape": 2.5},
                2: {"scales": {300: 3, 340: 2}, "shape": 0.8},
            }
        ),
        TWO,
    ),
}


def simulated(truth, design, size):
    layout, x = truth._bind([design.profile])
    return layout, x, draw(layout, x, design, size, np.random.default_rng(1))


def assert_mean(samples, expected):
    """Within 4.5 standard errors, which a thousand honest comparisons should all be."""
    error = samples.std(axis=0) / np.sqrt(len(samples))
    np.testing.assert_array_less(np.abs(samples.mean(axis=0) - expected), 4.5 * error + 1e-6)


@pytest.mark.parametrize(("model", "plan"), list(itertools.product(MODELS, PLANS)))
def test_information_is_the_mean_observed_information(model, plan):
    truth, profile = MODELS[model]
    design = ssalt.Design(profile, PLANS[plan])
    size = 300 if (model, plan) == ("causes", "inspections") else 2000
    layout, x, records = simulated(truth, design, size)
    hessian = Likelihood(layout, [(profile, records)])(np.tile(x, (size, 1)))[2]
    undo = np.linalg.inv(layout.jacobian(x)[layout.free])
    assert_mean(-undo.T @ hessian @ undo, ssalt.evaluate(truth, design).information)


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("model", ["ged", "tfr"])
def test_counts_and_times_match_simulation(model, plan):
    truth, profile = MODELS[model]
    design = ssalt.Design(profile, PLANS[plan])
    report, life = ssalt.evaluate(truth, design), truth.under(profile)
    records = design.censoring._draw(life, 40_000, np.random.default_rng(2))
    failed, step = records.exact, profile.step_at(records.exact.time)
    counts = np.column_stack([(failed.count * (step == j)).sum(1) for j in range(profile.n_steps)])
    if plan == "inspections":
        records = design.censoring._bracket(records, 1)
    kinds = records.exact, records.bracketed, records.censored
    on_test = sum((profile.time_in_steps(rows.time) * rows.count).sum(axis=2) for rows in kinds)
    every = (counts > 0).all(axis=1)
    assert_mean(counts, report.failures)
    assert_mean(on_test.T, report.time_on_test)
    assert_mean(records.duration, report.duration)
    assert_mean(every, report.p_failures_in_every_step)
    assert_mean(counts[every], report.conditional_failures)
    assert_mean(records.duration[every], report.conditional_duration)


def test_the_insulation_test(truth, planned, median):
    report = ssalt.evaluate(truth, planned())
    assert report.variance(median) == pytest.approx(0.0291600, abs=5e-8)
    assert report.duration == pytest.approx(1.82135, abs=5e-6)
    assert report.failures == pytest.approx([47.747, 16.253], abs=5e-4)
    np.testing.assert_allclose(report.cov @ report.information, np.eye(3), atol=1e-9)
    assert report.notes == ()


@pytest.mark.parametrize("n", [3, 2000])
def test_exponential_closed_forms(n):
    truth = ssalt.Model("exponential").at(scales=[10, 2])
    report = ssalt.evaluate(truth, ssalt.Design(ssalt.StepProfile([0.01]), ssalt.Complete(n)))
    p = -np.expm1(-0.001)
    np.testing.assert_allclose(
        report.information, np.diag([n * p / 100, n * (1 - p) / 4]), 1e-9, 1e-9
    )
    np.testing.assert_allclose(report.time_on_test, [10 * n * p, 2 * n * (1 - p)], 1e-8)
    counts = np.arange(1, n)
    chances = stats.binom.pmf(counts, n, p)
    waits = 2 * np.cumsum(1 / np.arange(1, n))[::-1]
    assert report.p_failures_in_every_step == pytest.approx(chances.sum(), rel=1e-9)
    assert report.conditional_failures[0] == pytest.approx(chances @ counts / chances.sum(), 1e-9)
    assert report.conditional_duration == pytest.approx(
        0.01 + chances @ waits / chances.sum(), 1e-8
    )


@pytest.mark.parametrize("shape", [0.1, 2, 2000])
def test_complete_weibull_closed_form(shape):
    truth = ssalt.Model("weibull").at(scale=1e4, shape=shape)
    report = ssalt.evaluate(truth, ssalt.Design(None, ssalt.Complete(2000)))
    assert report.variance("shape") == pytest.approx(6 * (shape / np.pi) ** 2 / 2000, rel=1e-7)
    assert report.time_on_test[0] == pytest.approx(2000 * truth.value(ssalt.MeanLife()), rel=1e-6)


def test_large_progressive_sample_keeps_its_failures(truth, planned):
    plan = ssalt.ProgressiveTypeII.named("even", n=2000, fp=0.6)
    report = ssalt.evaluate(truth, planned(plan))
    assert report.failures.sum() == pytest.approx(1200, rel=1e-9)
    assert report.duration == pytest.approx(planned(plan).expected_duration(truth), rel=1e-8)


@pytest.mark.parametrize("shape", [0.9, 1.2])
def test_heavy_tails(shape):
    truth = ssalt.Model("loglogistic").at(scales=[1, 0.5], shape=shape)
    design = ssalt.Design(ssalt.StepProfile([1]), ssalt.Complete(10))
    duration = ssalt.evaluate(truth, design).duration
    assert duration == pytest.approx(design.expected_duration(truth), rel=1e-6)
    assert np.isinf(duration) == (shape < 1)


def test_a_large_hybrid_plan_agrees_with_the_full_binomial_sums(truth, planned):
    design = planned(ssalt.Hybrid(400, 280, 1.2, times=[0.5], fractions=0.2))
    report, life = ssalt.evaluate(truth, design), truth.under(design.profile)
    late = integrate.quad(lambda t: design.censoring.expected_at_risk(life, t), 0.8, 1.2)[0]
    assert report.duration == pytest.approx(design.expected_duration(truth), rel=1e-8)
    assert report.time_on_test[1] == pytest.approx(late, rel=1e-7)


def test_many_inspections_approach_exact_times(truth, planned, median):
    exact = ssalt.evaluate(truth, planned(ssalt.TypeI(50, 1.6))).variance(median)
    counted = [
        ssalt.evaluate(truth, planned(ssalt.Inspections(50, np.linspace(0, 1.6, k + 1)[1:])))
        for k in (4, 16, 512)
    ]
    few, more, many = (report.variance(median) for report in counted)
    assert few > more > many > exact > 0.99 * many


def test_units_of_time_and_origin_of_stress_do_not_matter(truth, planned, median):
    moved = ssalt.Model("ged", law="loglinear").at(scales={20026: 6e8, 20038: 3e8}, shape=1.2)
    design = planned(changes=[8e8], stress=[20026, 20038])
    target = ssalt.Quantile(0.5, stress=20020)
    variance = ssalt.evaluate(truth, planned()).variance(median)
    assert ssalt.evaluate(moved, design).variance(target) == pytest.approx(1e18 * variance, 1e-7)
    for here, there in ("D", "D"), (median, target):
        (small,) = ssalt.optimal_change_times(truth, planned(), here).design.profile.change_times
        (large,) = ssalt.optimal_change_times(moved, design, there).design.profile.change_times
        assert large == pytest.approx(1e9 * small, rel=1e-5)


def test_a_plan_that_can_hardly_work(truth, planned, median):
    design = planned(ssalt.TypeII(40, 20))
    report = ssalt.evaluate(truth, design)
    assert report.p_failures_in_every_step == pytest.approx(0.0033, abs=5e-5)
    assert "probability 0.0033" in repr(report)
    with pytest.raises(ssalt.NotEstimableError, match="simulated tests gave an estimate"):
        ssalt.simulate_precision(truth, design, median, replications=200, rng=1)


@pytest.mark.parametrize(
    ("changes", "stress", "plan", "reason"),
    [
        ([0.8], [26, 38], ssalt.TypeI(40, 0.5), "never acts"),
        ([8.0], [26, 38], ssalt.TypeII(40, 10), "Step 2 is expected"),
        ([], [26], ssalt.Complete(40), "1 distinct stress"),
        ([0.5], [26, 38], ssalt.Inspections(40, [0.5, 1]), "2 inspection"),
    ],
)
def test_singular_designs_say_why(truth, planned, median, changes, stress, plan, reason):
    report = ssalt.evaluate(truth, planned(plan, changes, stress))
    with pytest.raises(ssalt.NotEstimableError, match=reason):
        report.variance(median)
    assert reason in report._repr_html_()
    assert report.duration > 0


def test_criteria_are_what_they_say(truth, planned):
    report = ssalt.evaluate(truth, planned())
    assert report.criterion("D") == pytest.approx(np.linalg.det(report.cov))
    assert report.criterion("A") == pytest.approx(np.trace(report.cov))
    assert report.criterion("F") == pytest.approx(np.trace(report.information))
    free = ssalt.evaluate(ssalt.Model("ged").at(scales=[0.6, 0.3], shape=1.2), planned())
    scales = [ssalt.Scale(26), ssalt.Scale(38), "shape"]
    for letter in "DAF":
        assert report.criterion(letter, parameters=scales) == pytest.approx(free.criterion(letter))
    assert report.criterion("D", parameters=scales[:2]) == pytest.approx(
        np.linalg.det(free.cov[:2, :2])
    )


def test_criteria_of_a_fit():
    data = ssalt.datasets.solar_lighting()
    causes = ssalt.fit(data, ssalt.CompetingRisks(ssalt.Model("weibull"))).causes
    for fit in ssalt.fit(data, ssalt.Model("gumbel2", effect="trv")), causes[2]:
        assert ssalt.observed_criterion(fit, "D") == pytest.approx(np.linalg.det(fit.cov))
        assert ssalt.observed_criterion(fit, "A") == pytest.approx(np.trace(fit.cov))
        assert ssalt.observed_criterion(fit, "F") == pytest.approx(np.trace(fit.information))
        assert ssalt.observed_criterion(fit, "shape") == pytest.approx(fit.stderr["shape"] ** 2)


@pytest.mark.parametrize(
    ("criterion", "parameters", "message"),
    [
        ("V", None, "Give the target itself"),
        ("E", None, "Choose from"),
        ("shape", ["slope"], "goes with"),
        ("D", ["shape", "shape"], "functions of one another"),
        ("A", "shape", "a list of targets"),
    ],
)
def test_bad_criteria(truth, planned, criterion, parameters, message):
    with pytest.raises(ssalt.DataError, match=message):
        ssalt.evaluate(truth, planned()).criterion(criterion, parameters=parameters)


def test_simulated_precision_of_an_exponential_scale():
    truth = ssalt.Model("exponential").at(scale=10)
    design = ssalt.Design(None, ssalt.TypeII(30, 8))
    found = ssalt.simulate_precision(truth, design, "scale", replications=20_000, rng=1)
    low, high = stats.gamma(8, scale=10 / 8).ppf([0.25, 0.75])
    assert found.simulated_variance == pytest.approx(12.5, abs=4 * found.variance_stderr)
    assert found.variance_stderr == pytest.approx(12.5 * np.sqrt(2.75 / 20_000), rel=0.15)
    assert found.robust_variance == pytest.approx(((high - low) / 1.349) ** 2, rel=0.07)
    assert found.mse == pytest.approx(found.simulated_variance + found.bias**2, rel=1e-3)
