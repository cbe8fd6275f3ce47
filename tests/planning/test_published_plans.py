"""The planning tables of Mominkhan (2023) and Han (2008)."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import ssalt

DATA = Path(__file__).parents[1] / "data"


def rows(name, *quantities):
    every = json.loads((DATA / name).read_text(encoding="utf-8"))["rows"]
    return [pytest.param(row, id=row["table"]) for row in every if row["quantity"] in quantities]


def check(found, row, rel=1e-5):
    assert found == pytest.approx(row["recomputed"], rel=rel)
    if row["status"] == "reproduces":
        assert found == pytest.approx(row["printed"], abs=row["tolerance"])


def mominkhan(settings, ordered=False):
    model = ssalt.Model("ged", law="loglinear", ordered=ordered)
    truth = model.at(
        scales={26: settings["theta1"], 38: settings["theta2"]}, shape=settings["alpha"]
    )
    profile = ssalt.StepProfile([settings.get("tau", 0.5)], [26, 38])
    return truth, ssalt.Design(profile, ssalt.ProgressiveTypeII(settings["R"], n=settings["n"]))


@pytest.mark.parametrize("row", rows("mominkhan_planning.json", "step1_percent", "duration"))
def test_conditional_failures_and_durations(row):
    report = ssalt.evaluate(*mominkhan(row["settings"]))
    percent = 100 * report.conditional_failures[0] / row["settings"]["r"]
    check(report.conditional_duration if row["quantity"] == "duration" else percent, row)


@pytest.mark.parametrize("row", rows("mominkhan_planning.json", "tau_opt", "avar_at_tau_opt"))
def test_optimal_change_times(row):
    target = ssalt.Quantile(row["settings"]["p"], stress=20)
    best = ssalt.optimal_change_times(*mominkhan(row["settings"]), target)
    check(best.design.profile.change_times[0] if row["quantity"] == "tau_opt" else best.value, row)
    assert not best.on_boundary
    assert not best.local


@pytest.mark.full
@pytest.mark.parametrize("row", rows("mominkhan_planning.json", "empirical_variance"))
def test_simulated_variances(row):
    settings = row["settings"]
    target = ssalt.Quantile(settings["p"], stress=20)
    found = ssalt.simulate_precision(
        *mominkhan(settings, ordered=True), target, replications=settings["reps"], rng=1
    )
    assert found.simulated_variance == pytest.approx(row["printed"], abs=row["tolerance"])


def han_test(k, theta1, rho, overall, n):
    truth = ssalt.Model("exponential", law="loglinear").at(scales={15: theta1, 20: rho * theta1})
    return truth, ssalt.equal_steps(15 + 5 * np.arange(k), 1.0, n, shares=overall)


@cache
def han_optimum(criterion, k, theta1, rho, overall, n, conditional):
    bounds = (1e-3, theta1 * np.log(5)) if conditional and criterion == "A" else None
    ours = {"C": ssalt.Scale(10), "D": "D", "A": "F"}[criterion]
    return ssalt.optimal_step_length(
        *han_test(k, theta1, rho, overall, n), ours, conditional=conditional, bounds=bounds
    )


def han(settings, model=None):
    given = [settings[name] for name in ("criterion", "k", "theta1", "rho", "overall")]
    conditional = (model or settings["model"]) == "conditional"
    return han_optimum(*given, settings.get("n", 20), conditional)


@pytest.mark.parametrize("row", rows("han_planning.json", "optimal_tau", "pistar", "efficiency"))
def test_equal_steps(row):
    settings = row["settings"]
    best = han(settings)
    assert best.on_boundary == (row["recomputed"] is None)
    if best.on_boundary:
        return
    if row["quantity"] == "optimal_tau":
        check(best.design.profile.change_times[0], row)
        assert best.local or not row.get("local_optimum_only")
    elif row["quantity"] == "pistar":
        check(best.design.censoring.fractions[settings.get("change", 1) - 1], row)
    else:
        ratio = best.value / han(settings, "modified").value
        check(ratio if settings["criterion"] == "A" else 1 / ratio, row)


@pytest.mark.parametrize("row", rows("han_planning.json", "largest_feasible_tau"))
def test_longest_steps_that_leave_enough_to_withdraw(row):
    best = han(row["settings"] | {"criterion": "D"}, "modified")
    inside, outside = best.curve(row["recomputed"] * np.array([1 - 1e-4, 1 + 1e-4]))
    assert np.isfinite(inside)
    assert outside == np.inf


def test_closed_form_for_a_fixed_fraction():
    truth, _ = han_test(2, 100, 0.3, 0.1, 20)
    design = ssalt.equal_steps([15, 20], 1.0, 20, fractions=0.19)
    q = (1 + 15**2) / (0.81 * (1 + 20**2))
    (length,) = ssalt.optimal_step_length(truth, design, "F").design.profile.change_times
    assert length == pytest.approx(30 * np.log((1 + 100 / 30) / (1 - q)), rel=1e-5)


def test_conditional_model_is_the_mean_over_tests_that_reach_the_last_step():
    n, length, scales = 4, 0.8, np.array([1.0, 0.7, 0.49])
    truth = ssalt.Model("exponential").at(scales=scales)
    design = ssalt.equal_steps([1, 2, 3], length, n)
    lives = truth.under(design.profile).sample(200_000 * n, rng=1).reshape(-1, n)
    lives = lives[lives.max(axis=1) > 2 * length]
    on_test = design.profile.time_in_steps(np.minimum(lives, 3 * length)).sum(axis=2).mean(axis=1)
    for j, scale in enumerate(scales):
        best = ssalt.optimal_step_length(truth, design, f"scale{j + 1}", conditional=True)
        assert best.curve(length) == pytest.approx(scale**3 / on_test[j], rel=0.01)


def test_conditional_model_tends_to_the_modified_one():
    truth, design = han_test(3, 100, 0.5, 0.1, 200)
    plain = ssalt.optimal_step_length(truth, design, "D")
    given = ssalt.optimal_step_length(truth, design, "D", conditional=True)
    assert given.value == pytest.approx(plain.value, rel=1e-6)
    assert given.design.censoring.fractions == pytest.approx(plain.design.censoring.fractions, 1e-4)
