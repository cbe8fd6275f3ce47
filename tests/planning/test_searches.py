"""Searches over change times and schemes, against brute force."""

import itertools
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import ssalt


def variance(truth, design, target):
    try:
        return ssalt.evaluate(truth, design).criterion(target)
    except ssalt.NotEstimableError:
        return np.inf


def test_the_insulation_optimum(truth, planned, median):
    best = ssalt.optimal_change_times(truth, planned(), median)
    assert best.design.profile.change_times == pytest.approx((0.87218,), abs=5e-6)
    assert best.value == pytest.approx(0.0289854, abs=5e-8)
    for time in best.efficient_range:
        assert best.value / variance(truth, planned(changes=[time]), median) == pytest.approx(
            0.95, 1e-5
        )
    assert best.curve([0.8, -1]) == pytest.approx([0.02916, np.inf], rel=1e-5)
    assert pickle.loads(pickle.dumps(best)).efficient_range == best.efficient_range
    ax = ssalt.plots.efficiency_curve(best, ax=Figure().subplots())
    assert ax.lines[0].get_ydata().max() == pytest.approx(1)


def test_closed_form_for_exponential_lives():
    truth = ssalt.Model("exponential", law="loglinear").at(scales={2: 1300, 3: 150})
    design = ssalt.Design(ssalt.StepProfile([1], [2, 3]), ssalt.Complete(50))
    xi = 1.5  # the distance from use to low stress, over that from low to high
    (time,) = ssalt.optimal_change_times(
        truth, design, ssalt.Scale(0.5)
    ).design.profile.change_times
    assert time == pytest.approx(1300 * np.log((1 + 2 * xi) / xi), rel=1e-6)


@pytest.mark.parametrize(
    "plan",
    [
        ssalt.TypeI(30, 0.3),
        ssalt.TypeII(500, 25),
        ssalt.Hybrid(30, 20, 1.0, times=[0.4], removals=[4]),
        ssalt.ProgressiveTypeI(30, [0.4, 1.2], shares=0.3),
        ssalt.Inspections(30, [0.2, 0.5, 0.9, 1.4]),
    ],
    ids=lambda plan: type(plan).__name__,
)
def test_no_point_of_a_grid_beats_the_optimum(truth, planned, median, plan):
    best = ssalt.optimal_change_times(truth, planned(plan), median)
    assert best.value == pytest.approx(variance(truth, best.design, median))
    assert best.value <= best.curve(np.geomspace(0.01, 1.5, 150)).min() * (1 + 1e-9)


@pytest.mark.parametrize("plan", ["2, 0*9", ssalt.ProgressiveTypeI(12, [0.4, 1.2], shares=0.5)])
def test_a_scan_agrees_with_evaluate(truth, planned, median, plan):
    table = ssalt.optimal_change_times(truth, planned(plan), median).scan([0.5, 0.9, -1])
    for time, row in table.iloc[:2].iterrows():
        report = ssalt.evaluate(truth, planned(plan, [time]))
        assert row["value"] == pytest.approx(report.variance(median))
        assert row["duration"] == pytest.approx(report.duration)
        assert row["p_failures_in_every_step"] == pytest.approx(report.p_failures_in_every_step)
    assert np.isnan(table.duration.iloc[2])


def test_inspections_give_several_local_optima(truth, planned, median):
    best = ssalt.optimal_change_times(
        truth, planned(ssalt.Inspections(30, [0.3, 0.6, 0.9, 1.2, 1.5])), median
    )
    assert best.other_optima
    for time in best.other_optima:
        before, at, after = best.curve(time * np.array([0.999, 1, 1.001]))
        assert best.value < at < min(before, after)
    assert "also a local optimum" in repr(best)


def test_competing_risks_and_tampered_rates(planned):
    risks = ssalt.CompetingRisks(ssalt.Model("weibull", law="power"))
    causes = risks.at({k: {"scales": {26: a, 38: 0.4}, "shape": a} for k, a in [(1, 0.8), (2, 2)]})
    tampered = ssalt.Model("gamma", effect="tfr").at(scale=0.6, hazard_ratio=3, shape=2)
    for truth, target in (causes, ssalt.Incidence(1, 20, cause=2)), (tampered, "A"):
        best = ssalt.optimal_change_times(truth, planned("3, 0*16"), target)
        (time,) = best.design.profile.change_times
        near = [variance(truth, planned("3, 0*16", [time * f]), target) for f in (0.98, 1, 1.02)]
        assert near[1] == pytest.approx(best.value)
        assert near[1] == min(near)


def test_limits_put_the_optimum_on_a_boundary(truth, planned, median):
    short = ssalt.optimal_change_times(truth, planned(), median, max_duration=1.7)
    late = ssalt.optimal_change_times(truth, planned(), median, min_failures=25)
    early = ssalt.optimal_change_times(truth, planned(), median, bounds=(0.1, 0.5))
    assert 1.7 - 1e-5 < short.report.duration <= 1.7
    assert 25 <= late.report.failures[1] < 25.001
    assert early.design.profile.change_times == (0.5,)
    assert all(best.on_boundary and "boundary" in repr(best) for best in (short, late, early))
    with pytest.raises(ssalt.DataError, match=r"No change time meets max_duration=0\.1"):
        ssalt.optimal_change_times(truth, planned(), median, max_duration=0.1)


def test_free_scales_share_the_failures_equally():
    truth = ssalt.Model("exponential").at(scales=[1000, 30, 1, 0.1])
    design = ssalt.Design(ssalt.StepProfile([1, 2, 3]), ssalt.Complete(40))
    best = ssalt.optimal_change_times(truth, design, "D")
    assert best.report.failures == pytest.approx([10] * 4, rel=1e-3)
    assert best.local
    assert not best.on_boundary
    for time, (low, high) in zip(
        best.design.profile.change_times, best.efficient_ranges, strict=True
    ):
        assert low < time < high


@pytest.mark.parametrize("plan", ["0*30, 4*4, 0*30", ssalt.TypeI(40, 1.2)], ids=["open", "ended"])
def test_a_straight_law_has_no_use_for_a_middle_step(truth, planned, median, plan):
    three = planned(plan, [0.3, 0.6], [26, 32, 38])
    best = ssalt.optimal_change_times(truth, three, median)
    assert best.value == pytest.approx(
        ssalt.optimal_change_times(truth, planned(plan), median).value, 1e-4
    )
    assert best.on_boundary
    kept = ssalt.optimal_change_times(truth, three, median, min_failures=5)
    assert kept.report.failures[1] == pytest.approx(5, rel=1e-3)
    equal = ssalt.optimal_change_times(truth, three, median, spacing="equal")
    first, second = equal.design.profile.change_times
    assert second == pytest.approx(2 * first)
    assert best.value < min(kept.value, equal.value)


def test_withdrawals_can_follow_the_steps(truth, planned, median):
    design = planned(ssalt.Inspections(40, [0.4, 0.8, 1.0, 1.2], removals=[0, 5, 0]))
    best = ssalt.optimal_change_times(truth, design, median, move_plan=True)
    (time,) = best.design.profile.change_times
    assert best.design.censoring.times == pytest.approx([time / 2, time, (time + 1.2) / 2, 1.2])


def test_searches_that_cannot_start(truth, planned, median):
    with pytest.raises(ssalt.DataError, match="no change of stress"):
        ssalt.optimal_change_times(truth, planned(changes=[], stress=[26]), median)
    for search in ssalt.optimal_change_times, ssalt.optimal_scheme, ssalt.optimal_design:
        with pytest.raises(ssalt.NotEstimableError, match="1 distinct stress"):
            search(truth, planned(stress=[26, 26]), median)
    with pytest.raises(ssalt.DataError, match="no removal scheme"):
        ssalt.optimal_scheme(truth, planned(ssalt.TypeI(20, 1)), median)
    with pytest.raises(ssalt.DataError, match=r"10\^16 schemes, too many"):
        ssalt.optimal_scheme(truth, planned(), median, method="exhaustive")
    with pytest.raises(ssalt.DataError, match="shortest usable"):
        ssalt.optimal_scheme(truth, planned(), median, max_duration=0.2)
    with pytest.raises(ssalt.DataError, match="for exponential lives"):
        ssalt.optimal_step_length(truth, ssalt.equal_steps([26, 38], 1, 9), "D", conditional=True)


@pytest.mark.parametrize("end", [None, 1.0])
def test_every_scheme_is_scored_as_evaluate_scores_it(truth, planned, median, end):
    def design(removals):
        return planned(
            ssalt.ProgressiveHybrid(removals, end) if end else ssalt.ProgressiveTypeII(removals)
        )

    best = ssalt.optimal_scheme(truth, design("0*4, 3"), median)
    table = best.ranking(100)
    every = {s for s in itertools.product(range(4), repeat=5) if sum(s) == 3}
    assert {ssalt.ProgressiveTypeII(text).removals for text in table.removals} == every
    assert (best.exhaustive, best.n_scored) == (True, len(every))
    for row in table.itertuples():
        report = ssalt.evaluate(truth, design(row.removals))
        assert (row.value, row.duration) == pytest.approx(
            (report.variance(median), report.duration), 1e-9
        )
    beaten = [
        ((table.value < r.value) & (table.duration <= r.duration)).any() for r in table.itertuples()
    ]
    assert set(best.front.removals) == set(table.removals[~np.array(beaten)])
    assert best.ranking(1, worst=True).value[0] == table.value.max()
    assert len(ssalt.plots.scheme_front(best, ax=Figure().subplots()).lines[0].get_xdata()) == 35


def test_scores_stay_accurate_where_a_sum_of_exponentials_would_not(truth, planned, median):
    best = ssalt.optimal_scheme(truth, planned(ssalt.TypeII(120, 118)), median)
    assert best.exhaustive
    for row in [*best.ranking(2).itertuples(), *best.ranking(2, worst=True).itertuples()]:
        assert row.value == pytest.approx(variance(truth, planned(row.removals), median), rel=1e-10)


def test_a_limit_on_duration_rules_out_schemes_with_no_mean():
    truth = ssalt.Model("loglogistic").at(scales=[1, 0.5], shape=0.7)
    design = ssalt.Design(ssalt.StepProfile([1]), ssalt.TypeII(9, 6))
    assert np.isinf(ssalt.optimal_scheme(truth, design, "D").ranking(56).duration).any()
    best = ssalt.optimal_scheme(truth, design, "D", max_duration=100)
    assert best.design.censoring.removals[-1] > 0


@pytest.mark.parametrize("limit", [None, 0.7, 0.9])
@pytest.mark.parametrize("tau", [0.2, 0.5, 0.7])
def test_local_search_comes_close_to_the_exhaustive_one(truth, planned, median, tau, limit):
    design = planned(ssalt.TypeII(18, 10), [tau])
    exact = ssalt.optimal_scheme(truth, design, median, max_duration=limit)
    local = ssalt.optimal_scheme(truth, design, median, max_duration=limit, method="local")
    assert exact.value * (1 - 1e-12) <= local.value <= exact.value * 1.005
    assert not local.exhaustive
    assert "local search" in repr(local)
    assert local.report.duration <= (limit or np.inf)


def test_comparison_of_named_schemes(truth, planned, median):
    table = ssalt.compare_schemes(truth, planned(), median)
    assert set(table.index) == {*ssalt.SCHEMES, "complete"}
    assert table.index[0] == "complete"
    assert table.relative_efficiency.iloc[1] == 1
    named = ssalt.optimal_scheme(truth, planned(), median, method="named")
    assert named.value == pytest.approx(table.value.iloc[1])
    for against, row in ("worst", table.index[-1]), ("type2", "last"), ("complete", "complete"):
        other = ssalt.compare_schemes(
            truth, planned(), median, schemes=["first", "last"], against=against
        )
        assert other.relative_efficiency["first"] == pytest.approx(
            table.value[row] / table.value["first"]
        )
        assert other.relative_time["first"] == pytest.approx(
            table.duration[row] / table.duration["first"]
        )
    mine = ssalt.compare_schemes(
        truth, planned(), median, schemes={"x": "0*63, 16"}, conditional=True
    )
    assert mine.duration["x"] > table.duration["last"]
    with pytest.raises(ssalt.DataError, match="does not add up"):
        ssalt.compare_schemes(truth, planned(), median, schemes=[[1, 2]])


@pytest.mark.parametrize("limit", [None, 0.8])
def test_joint_search_matches_retiming_every_scheme(truth, planned, median, limit):
    design = planned(ssalt.TypeII(7, 5))
    values = [
        ssalt.optimal_change_times(truth, planned(removals), median, max_duration=limit).value
        for removals in ssalt.optimal_scheme(truth, design, median).ranking(15).removals
    ]
    best = ssalt.optimal_design(truth, design, median, max_duration=limit)
    assert best.value == pytest.approx(min(values), rel=1e-6)


def test_golden_section_on_simulated_precision(truth, planned, median):
    def search(**options):
        return ssalt.simulated_change_time(
            truth, planned(), median, (0.2, 1.5), replications=500, tolerance=0.1, rng=1, **options
        )

    best, again = search(), search()
    assert best.history.equals(again.history)
    widths = (best.history.high - best.history.low).to_numpy()[1:]
    assert widths[1:] / widths[:-1] == pytest.approx(0.618034)
    assert best.value == best.history.value.min()
    exact = ssalt.optimal_change_times(truth, planned(), median)
    assert exact.efficiency(best.design.profile.change_times[0]) > 0.9
    assert search(common_numbers=False).value != best.value
