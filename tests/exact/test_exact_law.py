"""The exact distribution against simulation, closed forms and itself."""

import numpy as np
import pytest
from scipy import stats

import ssalt
from ssalt.inference.exact.intervals import batch_exact_limits
from ssalt.model.estimand import Estimand
from ssalt.model.simulation import draw

EXPONENTIAL = ssalt.Model("exponential")
ONE = EXPONENTIAL.at(scale=6)
STEPPED = EXPONENTIAL.at(scales=[6, 2])
RISKS = ssalt.CompetingRisks(EXPONENTIAL).at({1: {"scales": [6, 3]}, 2: {"scales": [12, 4]}})
STEP, TIMES = ssalt.StepProfile([2]), [2, 4, 6]
CONSTANT_PLANS = [
    ssalt.TypeI(8, 2),
    ssalt.ProgressiveTypeI(10, TIMES, removals=[5, 3]),  # often runs out of units
    ssalt.ProgressiveTypeI(10, TIMES, fractions=[0.3, 0.5]),
    ssalt.ProgressiveTypeI(10, TIMES, fractions=0.45, rounding="up"),
    ssalt.ProgressiveTypeII("2, 0, 0, 3, 0"),
]
CASES = [(ONE, ssalt.Design(None, plan), "scale", 0, 0) for plan in CONSTANT_PLANS]
for plan in ssalt.TypeI(12, 4), ssalt.TypeII(12, 9), ssalt.Complete(6):
    for step in 0, 1:
        CASES.append((STEPPED, ssalt.Design(STEP, plan), f"scale{step + 1}", step, 0))
        CASES.append(
            (RISKS, ssalt.Design(STEP, plan), f"scale{step + 1}[{2 - step}]", step, 1 - step)
        )


def simulated_estimates(truth, design, size):
    """(samples, steps, causes): time on test over failures, in the runs where all exist."""
    layout, x = truth._bind([design.profile])
    records = draw(layout, x, design, size, np.random.default_rng(1))
    failed, left = records.exact, records.censored
    on_test = sum((design.profile.time_in_steps(e.time) * e.count).sum(2) for e in (failed, left))
    cause = 0 if failed.cause is None else failed.cause
    step = design.profile.step_at(failed.time)
    counts = np.array(
        [
            [(failed.count * (step == j) * (cause == c)).sum(1) for c in range(len(layout.parts))]
            for j in range(design.profile.n_steps)
        ]
    )
    exists = counts.all(axis=(0, 1))
    return np.moveaxis(on_test[:, None, exists] / counts[..., exists], -1, 0)


@pytest.mark.parametrize(("truth", "design", "target", "step", "cause"), CASES)
def test_against_simulation(truth, design, target, step, cause):
    size = 40_000
    estimates = simulated_estimates(truth, design, size)[:, step, cause]
    law, kept = ssalt.exact_distribution(truth, design, target=target), len(estimates)
    assert kept / size == pytest.approx(law.p_estimable, abs=2 / np.sqrt(size))
    p = np.linspace(0.02, 0.98, 25)
    assert law.cdf(np.quantile(estimates, p)) == pytest.approx(p, abs=2 / np.sqrt(kept))
    for exact, terms in (
        (law.bias, estimates - law.scale),
        (law.variance, (estimates - law.mean) ** 2),
        (law.mse, (estimates - law.scale) ** 2),
    ):
        assert terms.mean() == pytest.approx(exact, abs=4 * stats.sem(terms))


@pytest.mark.parametrize(("truth", "design", "target"), [case[:3] for case in CASES])
def test_density_is_the_slope_of_the_tail(truth, design, target):
    law = ssalt.exact_distribution(truth, design, target=target)
    x = law.scale * np.array([0.3137, 0.7719, 1.1931, 2.4173])
    slope = (law.sf(x - 1e-5) - law.sf(x + 1e-5)) / 2e-5
    assert law.pdf(x) == pytest.approx(slope, abs=1e-8)


@pytest.mark.parametrize("rate", [1e-6, 0.049, 0.051, 3, 44, 46, 500])
def test_one_unit_gives_a_truncated_exponential(rate):
    design = ssalt.Design(None, ssalt.TypeI(1, end=1))
    law = ssalt.exact_distribution(EXPONENTIAL.at(scale=1 / rate), design)
    reference = stats.truncexpon(rate, scale=1 / rate)
    x = reference.ppf(np.linspace(0.0005, 0.9995, 1000))
    assert law.cdf(x) == pytest.approx(np.expm1(-rate * x) / np.expm1(-rate), abs=1e-12)
    assert law.pdf(x) == pytest.approx(reference.pdf(x), rel=1e-8)
    assert law.mean == pytest.approx(reference.expect(lambda t: t), rel=1e-7)
    assert law.variance == pytest.approx(reference.expect(lambda t: (t - law.mean) ** 2), rel=1e-6)


def test_the_largest_test_matches_the_gamma_law_when_every_unit_fails():
    design = ssalt.Design(None, ssalt.ProgressiveTypeI(300, [20, 40]))
    x = np.array([0.85, 1.0, 1.2])
    law = ssalt.exact_distribution(EXPONENTIAL.at(scale=1), design)
    assert law.sf(x) == pytest.approx(stats.gamma.sf(300 * x, 300), abs=1e-11, rel=0)


def test_type_two_at_constant_stress_is_the_chi_square_interval():
    data = ssalt.LifeData.from_progressive([1, 3, 4, 9], [0, 0, 0, 6])
    expected = 2 * 71 / stats.chi2.ppf([0.95, 0.05], 8)
    assert ssalt.fit(data, EXPONENTIAL).interval("scale", "exact", 0.9) == pytest.approx(expected)


def test_progressive_type_one_covers_ninety_percent():
    design = ssalt.Design(None, ssalt.ProgressiveTypeI(10, [3, 6], removals=[6]))
    layout, _ = ONE._bind([design.profile])
    x = np.log(simulated_estimates(ONE, design, 10_000)[:, 0])
    low, high = batch_exact_limits(layout, design, Estimand(layout, "scale"), x, 0.05)
    error = 3 * np.sqrt(0.9 * 0.1 / len(x))
    assert np.mean((low <= 6) & (high >= 6)) == pytest.approx(0.9, abs=error)
    assert np.mean(high < 6) == pytest.approx(0.05, abs=error)
    assert np.isinf(high).any()


def test_the_law_takes_arrays_and_the_ends_of_its_range():
    law = ssalt.exact_distribution(ONE, ssalt.Design(None, CONSTANT_PLANS[1]))
    assert law.sf([-1, 0, 1e300, np.inf]).tolist() == [1, 1, 0, 0]
    assert law.pdf([[-1], [np.inf]]).tolist() == [[0], [0]]
    assert law.sf(5, scale=law.interval(5, 0.8)) == pytest.approx([0.1, 0.9])
    assert law.sf([]).shape == (0,)


def test_a_study_counts_the_unbounded_and_the_empty_intervals():
    # So long a life gives one failure, uniform in time: 90% unbounded and 5% empty at this level.
    truth, design = EXPONENTIAL.at(scale=200), ssalt.Design(None, ssalt.TypeI(2, 1))
    options = {"level": 0.9, "replications": 100_000, "workers": 1, "progress": False, "rng": 1}
    row = ssalt.study(truth, design, methods="exact", **options).table.iloc[0]
    for name, expected in ("coverage", 0.9), ("unbounded", 0.9), ("empty", 0.05):
        assert row[name] == pytest.approx(expected, abs=3 * row[f"{name}_se"])
