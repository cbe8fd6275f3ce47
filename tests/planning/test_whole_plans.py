"""`optimal_plan` and `compare_plans`, against reference values, grids and simulation."""

from itertools import combinations, product

import numpy as np
import pytest

import ssalt
from ssalt import Design, StepProfile
from ssalt.planning.stresses.bench import Bench, Histories
from ssalt.planning.stresses.laboratory import laboratory

pytestmark = pytest.mark.full

OVEN = ssalt.Model("weibull", law="arrhenius", temperature="celsius")
ADHESIVE = OVEN.at(intercept=-16.733194, slope=0.7264433, shape=1 / 0.6)
B10 = ssalt.Quantile(0.1, stress=50)
LAB = {"n": 300, "end": 183, "stress": (50, 120)}
RISKS = ssalt.CompetingRisks(OVEN).at(
    {
        "a": {"scales": {50: 9000, 120: 100}, "shape": 2},
        "b": {"scales": {50: 7000, 120: 200}, "shape": 1.2},
    }
)


def plan(truth=ADHESIVE, target=B10, **changed):
    return ssalt.optimal_plan(truth, target, **LAB | changed)


def held(stress, n, end=183):
    return Design(StepProfile.constant(stress), ssalt.TypeI(n, end))


def variance(designs, truth=ADHESIVE, target=B10):
    return ssalt.evaluate(truth, designs).variance(target)


@pytest.mark.parametrize(
    ("kind", "stresses", "error"),
    [
        ("constant", [94.65, 120], 0.37940),
        ("step", [91.59, 120], 0.58916),
        ("ramp", [54.6, 120], 1.24462),
    ],
)
def test_the_adhesive_optima(kind, stresses, error):
    best = plan(kind=kind)
    assert best.schedule.stress.tolist() == pytest.approx(stresses, abs=0.06)
    assert best.relative_error == pytest.approx(error, abs=1e-5)
    assert best.value == pytest.approx(variance(best.design))
    assert isinstance(best.design, list) == (kind == "constant")


def test_four_two_one_puts_its_middle_halfway_in_inverse_temperature():
    best = plan(kind="4:2:1", n=280)
    low, middle, high = best.schedule.stress + 273.15
    assert best.schedule.units.tolist() == [160, 80, 40]
    assert middle == pytest.approx(round(2 / (1 / low + 1 / high), 2))
    assert best.relative_error * (280 / 300) ** 0.5 == pytest.approx(0.41875, abs=1e-5)


def test_a_compromise_keeps_its_share_in_the_middle():
    assert plan(kind="compromise", middle=0.1).schedule.units[1] == 30


def test_for_complete_exponential_lives_the_plan_is_elfvings():
    truth = ssalt.Model("exponential", law="loglinear").at(scales={1: 10, 3: 1})
    best = ssalt.optimal_plan(truth, ssalt.MeanLife(stress=0), n=40, end=1e4, stress=(1, 3))
    assert best.summary == "30 units at 1; 10 units at 3"
    assert best.relative_error == pytest.approx(2 / 40**0.5)


def test_no_constant_plan_on_the_grid_is_better():
    best = plan(n=20, stress_step=10, min_failures=2)
    each = {c: ssalt.evaluate(ADHESIVE, [held(c, 1)]) for c in range(50, 121, 10)}
    gradient = np.array([1, 1 / (8.617333262e-5 * 323.15), -np.log(-np.log(0.9)) * 0.36])
    errors = [
        gradient @ np.linalg.solve(k * a.information + (20 - k) * b.information, gradient)
        for (a, b), k in product(combinations(each.values(), 2), range(1, 20))
        if min(k * a.failures[0], (20 - k) * b.failures[0]) >= 2
    ]
    assert best.relative_error**2 == pytest.approx(min(errors))


def test_no_step_plan_on_the_grid_is_better():
    best = plan(kind="step", end=180, stress=(60, 120), stress_step=15, inspect_every=20)
    looks = ssalt.Inspections(300, range(20, 181, 20))
    grid = product(combinations(range(60, 121, 15), 2), range(20, 180, 20))
    least = min(variance(Design(StepProfile([t], pair), looks)) for pair, t in grid)
    assert best.value == pytest.approx(least)


@pytest.mark.parametrize("n", [10, 100])
def test_no_turns_in_one_oven_on_the_grid_are_better_and_as_safe(n):
    best = plan(n=n, stress=(80, 120), chambers=1)
    grid = product([95, 100, 105, 110], [90, 110, 130, 150], [n * k // 10 for k in (5, 6, 7, 8)])
    rivals = [
        ssalt.evaluate(ADHESIVE, [held(c, k, t), held(120, n - k, 183 - t)]) for c, t, k in grid
    ]
    safe = [one for one in rivals if one.p_estimate >= min(best.report.p_estimate, 0.95)]
    assert best.value < min(one.variance(B10) for one in safe)
    assert best.schedule.start.tolist() == [0, best.schedule.end[0]]
    assert best.schedule.end[1] == pytest.approx(183)


def test_two_stresses_do_as_well_as_any_mixture_of_a_grid():
    model = ssalt.Model("lognormal", law=("arrhenius", "power"), temperature="celsius")
    truth = model.at(intercept=-5, slope1=0.6, slope2=-2, shape=0.8)
    target = ssalt.Quantile(0.1, stress=(40, 5))
    best = ssalt.optimal_plan(truth, target, n=200, end=3000, stress=((40, 130), (5, 20)))
    grid = [held(pair, 1, 3000) for pair in product(range(70, 131, 10), (5, 8, 12, 16, 20))]
    each = np.array([one.information for one in ssalt.evaluate(truth, grid).groups])
    c = np.array([1, 1 / (8.617333262e-5 * 313.15), np.log(5), -1.2815516])
    weights = np.full(len(grid), 1 / len(grid))
    for _ in range(2000):  # the multiplicative algorithm for a c-optimal design
        direction = np.linalg.solve(np.tensordot(weights, each, 1), c)
        weights *= np.sqrt(direction @ each @ direction / (c @ direction))
        weights /= weights.sum()
    assert best.relative_error**2 == pytest.approx(c @ direction / 200, rel=0.01)
    assert len(best.designs) == 3


@pytest.mark.parametrize("kind", ["constant", "step"])
def test_simulated_tests_are_as_precise_as_promised(kind):
    best = plan(kind=kind, n=3000, inspect_every=7)

    def log_b10(p):
        return p["intercept"] + p["slope"] / (8.617333262e-5 * 323.15) - 2.2503673 / p["shape"]

    found = ssalt.simulate_precision(ADHESIVE, best.design, log_b10, replications=600, rng=1)
    assert abs(found.simulated_variance - best.relative_error**2) < 4 * found.variance_stderr


@pytest.mark.parametrize("truth", [ADHESIVE, RISKS])
@pytest.mark.parametrize("every", [None, 3])
def test_the_quick_reckoning_is_within_one_percent_of_the_exact(truth, every):
    costs = ssalt.Costs(unit=1, operation=lambda s: s / 1000, failure=2, censored=-0.5)
    limits = {"inspect_every": every, "min_failures": None, "min_step": None, "budget": 9}
    lab = laboratory(1, 183, (50, 120), None, None, costs, **limits)
    bench = Bench(truth, lab, B10, None)
    found = bench.yields(Histories(np.array([[[90.0], [120]]]), np.array([[150.0, 183]])), False)
    design = Design(StepProfile([150], [90, 120]), lab.censoring(1, 183))
    precision = bench.criterion.precision(found.information)[0]
    assert 1 / precision == pytest.approx(variance(design, truth), rel=0.01)
    assert found.cost[0] == pytest.approx(costs.expected(truth, design), rel=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_keeps_every_limit_of_a_random_laboratory(seed):
    rng = np.random.default_rng(seed)
    family, law = rng.choice(["weibull", "lognormal", "ged"]), rng.choice(["power", "loglinear"])
    end = float(rng.choice([2.5, 1000]))
    scales = {20: end * np.exp(rng.uniform(1, 4)), 90: end * np.exp(rng.uniform(-4, -1))}
    truth = ssalt.Model(str(family), law=str(law)).at(scales=scales, shape=rng.uniform(0.7, 2))
    n, every, step = int(rng.integers(30, 90)), end / rng.uniform(12, 45), rng.choice([0.5, 1, 5])
    limits = {"min_failures": 2, "min_step": end / 10, "chambers": int(rng.integers(1, 4))}
    limits |= {"inspect_every": every, "stress_step": step, "budget": 10 + 1.2 * n}
    costs, kind = ssalt.Costs(setup=10, unit=1, operation=1 / end), ssalt.PLAN_KINDS[seed % 5]
    target, stress = ssalt.Quantile(0.1, stress=10), (20.3, 90.2)
    best = ssalt.optimal_plan(
        truth, target, n=n, end=end, stress=stress, kind=kind, costs=costs, **limits
    )
    steps = best.schedule if kind != "ramp" else best.schedule[:1]
    assert best.report.n <= n
    assert best.cost <= limits["budget"]
    assert best.report.failures.min() >= 2
    assert steps.chamber.max() <= limits["chambers"]
    assert (steps.end - steps.start).min() >= end / 10 * (1 - 1e-9)
    assert best.schedule.end.max() == pytest.approx(end)
    assert steps.stress.between(*stress).all()
    assert steps.stress.is_unique
    assert (steps.stress % step == 0).all()
    assert (steps.start / every).tolist() == pytest.approx((steps.start / every).round().tolist())
    assert all(set(d._changes) <= set(d.censoring.times) for d in best.designs)


def test_a_useless_step_is_dropped_with_a_note_unless_it_must_see_failures():
    dropped = plan(kind="step", steps=3)
    assert dropped.design.profile.n_steps == 2
    assert "2 of the 3 steps" in dropped.notes[0]
    kept = plan(kind="step", steps=3, min_failures=10)
    assert kept.report.failures.min() == pytest.approx(10, rel=1e-3)
    assert len(kept.schedule) == 3


def test_each_cause_gets_its_failures_and_a_curved_law_a_third_level():
    best = plan(RISKS, min_failures=12)
    assert min(each.min() for each in best.report.failures_by_cause.values()) >= 12
    law = ssalt.Law(a=lambda v: v, b=lambda v: v**2)
    curved = ssalt.Model("weibull", law=law).at(intercept=10, a=-0.1, b=-0.001, shape=2)
    assert len(plan(curved, ssalt.Quantile(0.1, stress=5), end=500, stress=(5, 50)).designs) == 3


def test_a_plan_for_several_truths_beats_each_ones_own_at_its_worst():
    truths = [ADHESIVE, OVEN.at(intercept=-15.5, slope=0.7264433, shape=1.3)]
    own = [plan(truth) for truth in truths]

    def worst(design):
        return min(best.value / variance(design, best.truth) for best in own)

    robust = plan(truths)
    assert robust.value == pytest.approx(worst(robust.design))
    assert robust.value > max(worst(best.design) for best in own)


def test_a_comparison_keeps_a_kind_that_cannot_be_run_and_says_why():
    table = ssalt.compare_plans(ADHESIVE, B10, **LAB | {"n": 2}, kinds=["4:2:1", "step"])
    assert "3 groups" in table.notes["4:2:1"]
    assert np.isnan(table.value["4:2:1"])
    assert table.units_ratio["step"] == 1
    assert table.p_no_estimate["step"] > 0.9


def test_celsius_under_a_kelvin_law_is_noticed():
    truth = ssalt.Model("weibull", law="arrhenius").at(**ADHESIVE.params)
    with pytest.warns(ssalt.StatisticalWarning, match="looks like"):  # noqa: SIM117
        with pytest.raises(ssalt.NotEstimableError, match="their units"):
            plan(truth)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"stress": 120}, "lowest, highest"),
        ({"stress": (120, 50)}, "no range"),
        ({"stress": ((50, 120), (1, 2))}, "2 part"),
        ({"stress_step": 100}, "fewer than two multiples"),
        ({"stress_step": 60, "kind": "4:2:1"}, "too few set points"),
        ({"inspect_every": 200}, "same unit of time"),
        ({"min_step": 100, "kind": "step"}, "they take 200"),
        ({"min_failures": 200}, "meets min_failures=200"),
        ({"budget": 5}, "needs prices"),
        ({"budget": 15, "costs": ssalt.Costs(unit=10)}, "meets budget=15"),
        ({"costs": ssalt.Costs(operation={50: 1})}, "function of the stress"),
        ({"steps": 3}, "goes with"),
        ({"target": ssalt.Quantile(0.1)}, "Give it stress="),
        ({"truth": ssalt.Model("exponential").at(scales=[9, 2])}, "Give it a law"),
    ],
)
def test_an_impossible_question_is_refused_with_its_remedy(changed, message):
    with pytest.raises(ssalt.DataError, match=message):
        plan(**changed)


def test_a_middle_group_that_waits_for_the_oven_gets_a_fair_turn():
    steps = plan(kind="4:2:1", chambers=1, inspect_every=7).schedule
    low, middle, _ = steps.failures / steps.units
    assert middle >= 0.9 * low


def test_the_risk_of_no_estimate_is_stated_for_the_worst_truth():
    longer = OVEN.at(intercept=-14, slope=0.7264433, shape=1 / 0.6)
    assert any("under truth 2 of 2" in note for note in plan([ADHESIVE, longer], n=20).notes)


def test_the_low_group_of_a_compromise_is_not_there_for_show():
    model = ssalt.Model("lognormal", law="arrhenius", temperature="celsius")
    pilot, target = ssalt.fit(ssalt.datasets.motorettes(), model), ssalt.Quantile(0.1, stress=130)
    lab = {"n": 40, "end": 5000, "stress": (130, 220), "chambers": 1}
    low, middle, _ = plan(pilot, target, kind="compromise", **lab).report.failures
    assert low >= middle / 5


OVEN = ssalt.Model("weibull", law="arrhenius", temperature="celsius")
BRIEF = ssalt.planning_values(OVEN, life=100, stress=125, activation_energy=0.8, shape=2.5)
WEEKLY = {"end": 1008, "stress": (55, 140), "stress_step": 1, "chambers": 1, "inspect_every": 168}


@pytest.mark.parametrize("kind", ["constant", "step"])
def test_a_level_is_not_so_hot_that_the_first_readout_finds_it_wiped_out(kind):
    b10, runs = ssalt.Quantile(0.1, 55), 400
    row = ssalt.compare_plans(BRIEF, b10, n=40, kinds=[kind], **WEEKLY).loc[kind]
    best = ssalt.optimal_plan(BRIEF, b10, n=40, kind=kind, **WEEKLY)
    lost = ssalt.simulate_precision(BRIEF, best.design, b10, replications=runs, rng=1).n_failed
    assert "This one is safer" in row.notes and 0.005 < row.p_no_estimate < 0.0251
    assert abs(lost - runs * row.p_no_estimate) < 4 * np.sqrt(runs * row.p_no_estimate)


def test_two_stresses_in_one_chamber_get_no_token_group():
    model = ssalt.Model("weibull", law=("arrhenius", "power"), temperature="celsius")
    slopes = {"activation_energy": 0.8, "exponent": 3}
    truth = ssalt.planning_values(model, life=400, stress=(125, 10), shape=1.5, **slopes)
    lab = {"n": 90, "end": 1500, "stress": ((55, 125), (4, 10)), "stress_step": (5, 0.5)}
    best = ssalt.optimal_plan(truth, ssalt.Quantile(0.1, (55, 4)), chambers=1, **lab)
    assert best.report.p_estimate > 0.95


def test_kelvin_for_the_tests_celsius_is_noticed():
    b10, assumed = ssalt.Quantile(0.1, 55), {"shape": 2, "activation_energy": 0.7}
    survivors = ssalt.LifeData([500], False, count=20, profile=ssalt.StepProfile.constant(398))
    for slip in (
        lambda: ssalt.optimal_plan(BRIEF, b10, n=40, end=1000, stress=(55, 398)),
        lambda: ssalt.demonstration(OVEN, b10, 87600, n=20, stress=398, **assumed),
        lambda: ssalt.demonstrated(survivors, OVEN, b10, **assumed),
    ):
        with pytest.warns(ssalt.StatisticalWarning, match="may be kelvin. If it is, give 124.85"):
            slip()
