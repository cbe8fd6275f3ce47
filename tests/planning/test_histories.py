"""Planning under ramps, cycles, logs and rests, and with the wider choice of models."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import integrate

import ssalt
from ssalt import DataError, Design, NotEstimableError, Profile, StepProfile
from ssalt.likelihood.batch import Likelihood
from tests.core import brute_force
from tests.planning.test_evaluation import PLANS, assert_mean, simulated

pytestmark = pytest.mark.full


class PowerLomax(ssalt.Family):
    name, shapes = "power Lomax", ("a", "b")

    def logpdf(self, z, a, b):
        return np.log(a * b) + (a - 1) * np.log(z) - (b + 1) * np.log1p(z**a)

    def logsf(self, z, a, b):
        return -b * np.log1p(z**a)


def power(family="weibull", shape=1.4, slope=-2.5):
    return ssalt.Model(family, law="power").at(intercept=0, slope=slope, shape=shape)


RAMP = Profile.ramp(0, 2, limit=1.5)
CYCLE = Profile([0, 0.1, 0.2, 0.25, 0.37], [0, 1.8, 1.8, 0, 0], repeat=True)
RESTS = StepProfile([0.1, 0.45, 0.85], [0, 1.1, 0, 1.6])  # several plans act during a rest
SHUT_DOWN = Profile([0, 0.6, 0.7], [1, 1.8, 0])
RISKS = ssalt.CompetingRisks(ssalt.Model("weibull", "power")).at(
    {
        1: {"intercept": 1, "slope": -3, "shape": 2},
        2: {"intercept": 1.5, "slope": -1, "shape": 0.8},
    }
)
LAW = ssalt.Law(linear=lambda v: v, bend=lambda v: v**2)
TFR = ssalt.Model("ged", "power", "tfr", baseline=1).at(scale=1, slope=-2, shape=1.5)
CASES = {
    "ramp": (power(), RAMP),
    "endless ramp": (power("gamma"), Profile.ramp(0, 2)),
    "cycle": (power("lognormal", 0.7), CYCLE),
    "rests": (power(shape=0.7), RESTS),
    "causes": (RISKS, RAMP),
    "causes at rest": (RISKS, RESTS),
    "own law": (
        ssalt.Model("ged", LAW).at(intercept=1, linear=-0.5, bend=-0.4, shape=1.3),
        Profile([0, 0.5, 0.5, 1], [0.5, 1, 1.5, 2]),
    ),
    "two shapes": (ssalt.Model(PowerLomax(), "power").at(intercept=0, slope=-2, a=1.5, b=2), RAMP),
    "tfr": (TFR, RESTS),
    "tfr with jumps": (TFR, Profile([0, 0.5, 0.5], [1, 1, 1.6])),
}
# Every plan meets a ramp and a rest, and every other case meets three plans.
PAIRS = [
    *itertools.product(["ramp", "rests"], PLANS),
    *itertools.product(
        list(CASES)[1:3] + list(CASES)[4:], ["progressive2", "hybrid", "inspections"]
    ),
]


def assert_outcome(samples, expected):
    """As `assert_mean`. If all the runs agree, the exceptions can only be shown to be rare."""
    if np.ptp(samples, axis=0).any():
        assert_mean(samples, expected)
    else:
        np.testing.assert_allclose(samples[0], expected, atol=10 / len(samples))


def test_the_adhesive_on_a_ramp():
    model = ssalt.Model("weibull", law="arrhenius", temperature="celsius")
    truth = model.at(intercept=-16.733194, slope=0.7264433, shape=1 / 0.6)
    report = ssalt.evaluate(truth, Design(Profile.ramp(54.6, 0.737, 120), ssalt.TypeI(300, 183)))
    b10 = ssalt.Quantile(0.1, stress=50)
    assert report.standard_error(b10) / truth.value(b10) == pytest.approx(1.2446, abs=1e-4)
    assert "expected failures" in repr(report) and "step" not in repr(report)


@pytest.mark.parametrize(("case", "plan"), PAIRS)
def test_against_simulation(case, plan):
    truth, profile = CASES[case]
    design = Design(profile, PLANS[plan])
    report, size = ssalt.evaluate(truth, design), 60 if truth.causes else 400
    layout, x, records = simulated(truth, design, size)
    hessian = Likelihood(layout, [(profile, records)])(np.tile(x, (size, 1)))[2]
    undo = np.linalg.inv(layout.jacobian(x)[layout.free])
    assert_mean(-undo.T @ hessian @ undo, report.information)

    records = design.censoring._draw(truth.under(profile), 6 * size, np.random.default_rng(2))
    steps = profile if isinstance(profile, StepProfile) else StepProfile()
    failed, step = records.exact, steps.step_at(records.exact.time)
    counts = np.column_stack([(failed.count * (step == j)).sum(1) for j in range(steps.n_steps)])
    if plan == "inspections":
        records = design.censoring._bracket(records, 1)
    on_test = sum((steps.time_in_steps(e.time) * e.count).sum(axis=2) for e in records.kinds)
    every = (counts[:, [1, 3] if profile is RESTS else [0]] > 0).all(axis=1)
    assert_outcome(counts, report.failures)
    assert_outcome(on_test.T, report.time_on_test)
    assert_outcome(records.duration, report.duration)
    assert_outcome(every * 1.0, report.p_failures_in_every_step)
    assert_outcome(counts[every], report.conditional_failures)
    assert_outcome(records.duration[every], report.conditional_duration)
    assert design.expected_duration(truth) == pytest.approx(report.duration, rel=1e-5)


@pytest.mark.parametrize("profile", [RAMP, CYCLE, RESTS, SHUT_DOWN])
@pytest.mark.parametrize("exponent", [0.5, 8])
def test_against_adaptive_quadrature(profile, exponent):
    """With exponential lives the score is (1, log stress), and one equation gives everything."""
    truth = ssalt.Model("exponential", "power").at(intercept=1, slope=-exponent)
    stress, corners = brute_force.stress_and_corners(profile, 1.5)

    def slopes(t, y):
        v = max(float(stress(t)), 1e-300)
        hazard, alive = v**exponent / np.e, 10 * np.exp(-y[0])
        return [hazard, alive, alive * v, *(alive * hazard * np.log(v) ** np.arange(3))]

    y = np.zeros(6)
    for a, b in itertools.pairwise([0, *corners, 1.5]):
        span = a + 1e-13, b - 1e-13
        y = integrate.solve_ivp(slopes, span, y, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    design = Design(profile, ssalt.TypeI(10, 1.5))
    report = ssalt.evaluate(truth, design)
    np.testing.assert_allclose(report.information, [y[3:5], y[4:6]], rtol=1e-6)
    assert report.time_on_test.sum() == pytest.approx(y[1], rel=1e-7)
    cost = ssalt.Costs(operation=lambda v: v, inspection=2).expected(truth, design)
    assert cost == pytest.approx(y[2] + 2 * y[1], rel=1e-7)


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("truth", [power(shape=0.4), power("loglogistic", 1.3), RISKS])
def test_steps_written_as_a_profile(truth, plan):
    steps, lines = StepProfile([0.5], [1, 2]), Profile([0, 0.5, 0.5], [1, 1, 2])
    one, other = (ssalt.evaluate(truth, Design(p, PLANS[plan])) for p in (steps, lines))
    np.testing.assert_allclose(other.information, one.information, rtol=1e-5, atol=1e-6)
    assert other.duration == pytest.approx(one.duration, rel=1e-6)
    assert other.time_on_test[0] == pytest.approx(one.time_on_test.sum(), rel=1e-6)


def test_a_long_log_is_the_cycle_that_it_repeats():
    day = Profile([0, 0.0004, 0.001], [0.6, 1.5, 0.6], repeat=True)
    log = Profile(
        np.union1d(np.arange(1001), np.arange(1000) + 0.4) / 1000, [0.6, 1.5] * 1000 + [0.6]
    )
    one, other = (ssalt.evaluate(power(), Design(p, ssalt.TypeI(50, 1))) for p in (day, log))
    np.testing.assert_allclose(one.information, other.information, rtol=1e-8)
    assert one.failures[0] == pytest.approx(50 * power().under(log).cdf(1), rel=1e-8)


@pytest.mark.parametrize("low", [0, 0.5])
def test_two_thousand_steps_need_little_memory(low):
    profile = StepProfile(np.arange(1, 2000) / 1000, [low, 1.2, low, 0.9] * 500)
    tracemalloc.start()
    report = ssalt.evaluate(power(), Design(profile, ssalt.TypeI(40, 2)))
    failures, spent, notes = report.failures, report.time_on_test, report.notes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    edges, life = np.arange(2001) / 1000, power().under(profile)
    np.testing.assert_allclose(failures, 40 * np.diff(life.cdf(edges)), atol=1e-9)
    np.testing.assert_allclose(spent, 0.04 * life.sf(edges[1:] - 0.0005), rtol=1e-4)
    assert peak < 30e6 and notes == ()


def test_too_many_corners_are_refused_unless_the_test_ends_first():
    quick = Profile([0, 5e-6, 1e-5], [1, 2, 1], repeat=True)
    with pytest.raises(DataError, match="more than 200,000 corners"):
        _ = ssalt.evaluate(power(), Design(quick, ssalt.Complete(20))).information
    assert ssalt.evaluate(power(), Design(quick, ssalt.TypeI(20, 0.001))).failures[0] > 0


def test_one_ramp_from_zero_confounds_slope_and_shape():
    design = Design(Profile.ramp(0, 2), ssalt.Complete(30))
    with pytest.raises(NotEstimableError, match=r"ramp from zero.*slope.*shape"):
        ssalt.evaluate(power(), design).variance("slope")
    known = ssalt.Model("weibull", "power", fixed={"shape": 1.4}).at(intercept=0, slope=-2.5)
    # Life is Weibull with shape 1.4 × (1 - slope), whose estimate has variance 6 shape² / (n π²).
    expected = 6 * 3.5**2 / (30 * np.pi**2)
    assert ssalt.evaluate(known, design).variance("slope") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("profile", [SHUT_DOWN, StepProfile([0.3, 0.7], [1, 1.5, 0])])
def test_a_profile_that_ends_at_rest(profile):
    truth, waits = power(), Design(profile, ssalt.Complete(30))
    report, ended = ssalt.evaluate(truth, waits), Design(profile, ssalt.TypeI(30, 5))
    assert report.duration == waits.expected_duration(truth) == report.time_on_test[-1] == np.inf
    assert report.conditional_duration == np.inf and "ends at rest" in report.notes[0]
    np.testing.assert_allclose(report.information, ssalt.evaluate(truth, ended).information, 1e-7)
    with pytest.raises(DataError, match=r"at rest from time 0\.7"):
        ssalt.simulate(truth, waits, rng=1)
    assert ssalt.simulate(truth, ended, rng=1).time.max() == 5
    t = np.linspace(0, 5, 5001)
    running = 1 - truth.under(profile).cdf(t) ** 30
    assert ended.expected_duration(truth) == pytest.approx(np.trapezoid(running, t), rel=1e-6)
    alive = 30 * truth.under(profile).sf(0.7)
    assert ended.censoring.expected_at_risk(truth.under(profile), [4, 6]) == pytest.approx(
        [alive, 0]
    )
    # A test that is sure to finish first does not feel the rest.
    quick = Design(profile, ssalt.TypeII(200, 10))
    assert ssalt.evaluate(truth, quick).duration == pytest.approx(
        quick.expected_duration(truth), 1e-5
    )
    assert quick.expected_duration(truth) < 0.3
    small = Design(profile, ssalt.TypeII(8, 5))
    assert np.isinf(ssalt.optimal_scheme(truth, small, "D").ranking().duration).all()


def test_the_chance_of_a_failure_from_each_cause():
    design = Design(RAMP, ssalt.TypeII(12, 5))
    failed = simulated(RISKS, design, 1500)[2].exact
    assert_mean(np.ptp(failed.cause, axis=1) > 0, ssalt.evaluate(RISKS, design).p_estimate)


def test_the_tools_that_keep_the_profile():
    truth, design = power(), Design(CYCLE, ssalt.TypeII(9, 6))
    best = ssalt.optimal_scheme(truth, design, "slope")
    assert best.value == pytest.approx(best.report.variance("slope"), rel=1e-8)
    assert best.ranking(1).duration[0] == pytest.approx(best.report.duration, rel=1e-8)
    assert ssalt.compare_schemes(truth, design, "slope").value.drop(
        "complete"
    ).min() >= best.value * (1 - 1e-8)
    ended = Design(RAMP, ssalt.TypeI(50, 2))
    sized = ssalt.sample_size(truth, ended, "shape", stderr=0.05).design
    assert sized.n == np.ceil(50 * ssalt.evaluate(truth, ended).variance("shape") / 0.05**2)
    found = ssalt.simulate_precision(truth, sized, "shape", replications=100, rng=1)
    assert found.simulated_variance == pytest.approx(0.05**2, abs=4 * found.variance_stderr)
    bought = ssalt.optimal_within_budget(truth, ended, "D", ssalt.Costs(unit=10), 305)
    assert bought.design == Design(RAMP, ssalt.TypeI(30, 2))
    with pytest.raises(DataError, match="a Profile may pass through any"):
        ssalt.Costs(operation={1.5: 2}).expected(truth, ended)


@pytest.mark.parametrize("profile", [RAMP, CYCLE, RESTS])
def test_wrong_guesses(profile):
    truth, design = CASES["two shapes"][0], Design(profile, ssalt.TypeI(30, 2))
    wrong = ssalt.variations(truth, design, [2])
    assert list(wrong) == ["as planned", "life × 2", "acceleration × 2", "a × 2", "b × 2"]
    assert dict(wrong["life × 2"].params) == pytest.approx({**truth.params, "intercept": np.log(2)})
    assert dict(wrong["b × 2"].params) == pytest.approx({**truth.params, "b": 4})
    assert wrong["acceleration × 2"].params["slope"] < -2
    table = ssalt.sensitivity(wrong, design, "slope")
    assert list(table) == ["value", "duration", "p_failures_in_every_step"]
    assert table.value["a × 2"] == pytest.approx(
        ssalt.evaluate(wrong["a × 2"], design).variance("slope")
    )


def test_a_signed_shape_is_multiplied_too():
    class Signed(PowerLomax):
        signed_shapes = ("a",)

    truth = ssalt.Model(Signed()).at(scale=1, a=1.5, b=2)
    wrong = ssalt.variations(truth, Design(StepProfile(), ssalt.Complete(9)), [2])
    assert dict(wrong["a × 2"].params) == pytest.approx({"scale": 1, "a": 3, "b": 2})


@pytest.mark.parametrize(
    "search",
    [
        lambda *given: ssalt.optimal_change_times(*given),
        lambda *given: ssalt.optimal_design(*given),
        lambda *given: ssalt.simulated_change_time(*given, (0.1, 1)),
        lambda truth, *given: ssalt.robust_design([truth], *given),
        lambda truth, _, aim: ssalt.optimal_step_length(truth, Design(RAMP, PLANS["shares"]), aim),
    ],
)
def test_searches_over_change_times_refuse_a_profile(search):
    with pytest.raises(DataError, match="is a Profile, which has none"):
        search(power(), Design(RAMP, ssalt.TypeII(10, 8)), "slope")


def test_a_search_refuses_a_rest():
    with pytest.raises(DataError, match="Step 1 is a rest"):
        ssalt.optimal_change_times(power(), Design(RESTS, ssalt.Complete(10)), "D")


@pytest.mark.parametrize("case", ["own law", "two shapes", "tfr"])
def test_searches_with_other_models(case):
    truth, plan, stress = CASES[case][0], ssalt.TypeII(30, 25), [0.8, 1.2, 1.8]
    best = ssalt.optimal_change_times(
        truth, Design(StepProfile([1, 2], stress), plan), "D", spacing="equal"
    )
    for factor in 0.9, 1.1:
        moved = StepProfile(np.multiply(best.design.profile.change_times, factor), stress)
        assert ssalt.evaluate(truth, Design(moved, plan)).criterion("D") > best.value


def test_a_shape_for_each_stress():
    model = ssalt.Model("weibull", "power", shape="by-stress")
    truth = model.at(scales={1: 2, 2: 1}, shape1=1, shape2=3)
    report = ssalt.evaluate(truth, Design(StepProfile.constant(2), ssalt.TypeI(10, 0.5)))
    assert report.failures[0] == pytest.approx(-10 * np.expm1(-(0.5**3)))
    assert 'shape="by-stress"' in report.notes[0]
    for profile in StepProfile([1], [1, 2]), RAMP:
        with pytest.raises(DataError, match='shape="by-stress"'):
            ssalt.evaluate(truth, Design(profile, ssalt.Complete(10)))
