"""Each plan's sampler and expectations against a unit-by-unit simulation."""

import numpy as np
import pytest
from scipy import special, stats

import ssalt
from ssalt.model.simulation import draw
from tests.core.reference import run_unit_by_unit

PROFILE = ssalt.StepProfile([0.4])
TRUTH = ssalt.Model("weibull").at(scales=[0.9, 0.45], shape=1.5)
LIFE = TRUTH.under(PROFILE)
SCHEME = (2, 0, 3, 0, 0, 1)
NOISE = np.random.default_rng(0)


def randomly_rounded(number):
    return int(number) + (NOISE.random() < number % 1)


def share_as_fraction(i, alive):
    first = 0.2 / np.exp(-((0.3 / 0.9) ** 1.5))
    second = 0.2 / ((1 - first) * np.exp(-((0.4 / 0.9 + 0.1 / 0.45) ** 1.5)))
    return randomly_rounded((first, second)[i] * alive)


AT_TIMES = {"end": 0.9, "times": [0.3, 0.5]}
TIMES = [0.3, 0.5, 0.9]
PLANS = [
    (ssalt.Complete(12), {}),
    (ssalt.TypeI(12, 0.8), {"end": 0.8}),
    (ssalt.TypeII(12, 7), {"r": 7}),
    (ssalt.ProgressiveTypeII(SCHEME), {"scheme": SCHEME}),
    (ssalt.ProgressiveHybrid(SCHEME, 0.6), {"scheme": SCHEME, "end": 0.6}),
    (ssalt.Hybrid(12, 7, 0.6), {"r": 7, "end": 0.6}),
    (
        ssalt.Hybrid(12, 5, 0.9, times=[0.3, 0.5], fractions=0.3),
        AT_TIMES | {"r": 5, "withdraw": lambda i, alive: randomly_rounded(0.3 * alive)},
    ),
    (
        ssalt.ProgressiveTypeI(12, TIMES, removals=[2, 5]),
        AT_TIMES | {"withdraw": lambda i, alive: (2, 5)[i]},
    ),
    (
        ssalt.ProgressiveTypeI(12, TIMES, fractions=0.25, rounding="up"),
        AT_TIMES | {"withdraw": lambda i, alive: -(-alive // 4)},
    ),
    (ssalt.ProgressiveTypeI(12, TIMES, shares=0.2), AT_TIMES | {"withdraw": share_as_fraction}),
]


def sample(plan, size, seed):
    layout, x = TRUTH._bind([PROFILE])
    return draw(layout, x, ssalt.Design(PROFILE, plan), size, np.random.default_rng(seed))


def assert_same_means(a, b):
    error = np.hypot(stats.sem(a), stats.sem(b))
    assert np.all(np.abs(a.mean(axis=0) - b.mean(axis=0)) <= 4 * error + 1e-12)


@pytest.mark.parametrize(("plan", "rules"), PLANS, ids=[repr(plan) for plan, _ in PLANS])
def test_sampler_and_expectations_match_a_plain_simulation(plan, rules):
    rng = np.random.default_rng(1)
    plain = []
    for _ in range(2500):
        z = 0.9 * rng.weibull(1.5, 12)
        lives = np.where(z < 0.4, z, 0.4 + (z - 0.4) / 2)
        failures, withdrawals = run_unit_by_unit(lives, rng, **rules)
        exits = np.array(failures + [t for t, number in withdrawals for _ in range(number)])
        at_risk = [(exits >= t).sum() for t in (0.35, 0.55)]
        plain.append([len(failures), sum(failures), exits.sum(), exits.max(), *at_risk])
    records = sample(plan, 40_000, 2)
    failed, left = records.exact, records.censored
    time, count = np.hstack([failed.time, left.time]), np.hstack([failed.count, left.count])
    assert np.all(count.sum(axis=1) == 12)
    ours = [failed.count.sum(axis=1), np.vecdot(failed.count, failed.time), np.vecdot(count, time)]
    ours += [records.duration, *(np.vecdot(count, time >= t) for t in (0.35, 0.55))]
    ours = np.column_stack(ours)
    assert_same_means(np.array(plain), ours)
    exact = [plan.expected_duration(LIFE), *plan.expected_at_risk(LIFE, [0.35, 0.55])]
    assert_same_means(np.array([exact, exact]), ours[:, 3:])


def test_inspections_count_what_a_timed_test_would_see():
    timed = sample(ssalt.ProgressiveTypeI(12, TIMES, removals=[2, 5]), 20_000, 3)
    plan = ssalt.Inspections(12, TIMES, removals=[2, 5])
    counted = sample(plan, 20_000, 3)
    by_then = np.column_stack([np.vecdot(timed.exact.count, timed.exact.time <= t) for t in TIMES])
    assert np.array_equal(counted.bracketed.count.cumsum(axis=1), by_then)
    assert_same_means(np.full(2, plan.expected_duration(LIFE)), counted.duration)


@pytest.mark.parametrize("n", [1, 30, 2000])
def test_exponential_durations_have_a_closed_form(n):
    life = ssalt.Distribution("exponential", scale=3e6)
    for name in ("first", "last", "even"):
        plan = ssalt.ProgressiveTypeII.named(name, n=n, fp=0.6)
        at_risk = n - np.cumsum([0, *(np.array(plan.removals[:-1]) + 1)])
        assert plan.expected_duration(life) == pytest.approx(3e6 * np.sum(1 / at_risk), rel=1e-9)


def test_heavy_tailed_durations():
    def duration(shape):
        return ssalt.Complete(5).expected_duration(ssalt.Distribution("gumbel2", shape=shape))

    assert duration(1.2) == pytest.approx(5 ** (1 / 1.2) * special.gamma(1 - 1 / 1.2), rel=1e-7)
    assert duration(1.0) == duration(0.5) == np.inf


def test_the_planned_insulation_test_duration():
    truth = ssalt.Model("ged", law="loglinear").at(scales={26: 0.6, 38: 0.3}, shape=1.2)
    profile = ssalt.StepProfile([0.8], stress=[26, 38])
    design = ssalt.Design(profile, ssalt.ProgressiveTypeII("0*30, 4*4, 0*30"))
    assert design.expected_duration(truth) == pytest.approx(1.82135, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "notation"),
    [
        ("first", "4, 0*11"),
        ("middle", "0*5, 4, 0*6"),
        ("last", "0*11, 4"),
        ("ends", "2, 0*10, 2"),
        ("quartiles", "0*2, 2, 0*5, 2, 0*3"),
        ("first-spread", "1*4, 0*8"),
        ("middle-spread", "0*4, 1*4, 0*4"),
        ("last-spread", "0*8, 1*4"),
        ("ends-spread", "1*2, 0*8, 1*2"),
        ("quartiles-spread", "0*2, 1*2, 0*4, 1*2, 0*2"),
        ("batches", "0*4, 1*4, 0*4"),
        ("even", "0*2, 1, 0*2, 1, 0*2, 1, 0*2, 1"),
    ],
)
def test_named_schemes(name, notation):
    assert ssalt.ProgressiveTypeII.named(name, n=16, fp=0.75).notation == notation
    for n in range(8, 40):
        for fp in (0.5, 0.65, 1.0):
            plan = ssalt.ProgressiveTypeII.named(name, n=n, fp=fp)
            assert plan.n == n
            assert ssalt.ProgressiveTypeII(plan.notation) == plan


def test_failures_round_half_up():
    assert ssalt.ProgressiveTypeII.named("last", n=45, fp=0.7).r == 32
    assert ssalt.ProgressiveTypeII.named("last", n=5, fp=0.5).r == 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ssalt.ProgressiveTypeII([5, 5, 0], n=10), r"3 failures \+ 10 removals = 13"),
        (lambda: ssalt.ProgressiveTypeII([1, 0.5]), r"failure 2 is 0\.5"),
        (lambda: ssalt.ProgressiveTypeII([1, -1]), "failure 2 is -1"),
        (lambda: ssalt.ProgressiveTypeII("0*3, 1.5"), r"'1\.5'.*whole numbers"),
        (lambda: ssalt.ProgressiveTypeII("0*999999999"), "too long"),
        (lambda: ssalt.ProgressiveTypeII("first"), r"\.named"),
        (lambda: ssalt.ProgressiveTypeII.named("last", n=40, fp=80), r"80% is written 0\.8"),
        (lambda: ssalt.ProgressiveTypeII.named("last", n=4, fp=0.1), "no failures"),
        (lambda: ssalt.ProgressiveTypeII.named("ends-spread", n=40, fp=0.4), "24 units.*16 fail"),
        (lambda: ssalt.ProgressiveTypeI(10, [1, 2, 3], removals=[6, 5]), r"6 \+ 5 = 11"),
        (lambda: ssalt.ProgressiveTypeI(10, [1, 2], removals=[1, 1]), "takes none"),
        (lambda: ssalt.ProgressiveTypeI(10, [1, 2], removals=1, fractions=0.1), "only one"),
        (lambda: ssalt.ProgressiveTypeI(10, [2, 3], shares=0.5).expected_duration(LIFE), "remain"),
        (lambda: ssalt.Hybrid(10, 5, 2, times=[3], removals=[1]), "after the end"),
        (lambda: ssalt.TypeI(10, 0), "end is 0"),
        (lambda: ssalt.Complete(2.5), r"n is 2\.5"),
        (lambda: ssalt.StepProfile([5, 3]), "3 after 5.*rising order"),
        (lambda: ssalt.StepProfile([5], stress=[1, 2, 3]), "one stress for each step"),
    ],
)
def test_impossible_plans_are_explained(make, message):
    with pytest.raises(ssalt.DataError, match=message):
        make()
