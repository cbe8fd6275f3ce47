"""Reliability limits and bands.

Mohammedseman (2021), Tables 16 to 21, gives the estimates, and the Wald limits before the change of
stress. The Wald limits after it, and the logit limits, were recomputed independently.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssalt

TABLE = pd.read_csv(Path(__file__).parents[1] / "data" / "mohammedseman_reliability.csv")
SOLAR = ssalt.fit(ssalt.datasets.solar_lighting(), ssalt.Model("ged", law="arrhenius"))
METHODS = ["wald", "log", "logit", "profile"]


@pytest.mark.parametrize("n", [30, 50])
@pytest.mark.parametrize(("method", "tolerance"), [("wald", 2e-5), ("logit", 1e-5)])
def test_mohammedseman(n, method, tolerance):
    data, rows = ssalt.datasets.simulated_ged(n), TABLE[TABLE.n == n]
    fit = ssalt.fit(data, ssalt.Model("ged", effect="trv"))
    targets = [ssalt.Reliability(t, profile=data.profile) for t in rows.time]
    expected = pytest.approx(rows[[f"{method}_low", f"{method}_high"]].to_numpy(), abs=tolerance)
    assert [fit.estimate(t) for t in targets] == pytest.approx(rows.estimate.tolist(), abs=1e-5)
    assert np.array([fit.interval(t, method) for t in targets]) == expected
    band = fit.band(rows.time, profile=data.profile, method=method)
    assert band[["low", "high"]].to_numpy() == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("where", [{"stress": 280}, {"profile": SOLAR.data.profile}])
def test_a_band_joins_the_intervals(method, where):
    band = SOLAR.band([0, 0.5, 5, 5.4], method=method, level=0.9, **where)
    assert band.iloc[0].tolist() == [0, 1, 1, 1]
    for t, estimate, *limits in band[1:].to_numpy():
        target = ssalt.Reliability(t, **where)
        assert estimate == pytest.approx(SOLAR.estimate(target))
        assert limits == pytest.approx(SOLAR.interval(target, method, 0.9), rel=1e-6)


@pytest.mark.parametrize("method", ["logit", "profile"])
def test_reliability_that_rounds_to_0_or_1(method):
    band = SOLAR.band([1e-15, 1e4], stress=293, method=method)
    assert ((band.low >= 0) & (band.low <= band.estimate)).all()
    assert ((band.estimate <= band.high) & (band.high <= 1)).all()
    assert band.low[0] < band.estimate[0] == 1


def test_one_sided_and_clipped():
    both = SOLAR.band([1, 30], 293, method="wald", level=0.9)
    lower = SOLAR.band([1, 30], 293, method="wald", side="lower", clip=True)
    assert both.low[1] < 0
    assert lower.low.tolist() == pytest.approx([both.low[0], 0])
    assert lower.high.tolist() == [1, 1]


def test_a_simultaneous_band_holds_the_whole_curve():
    truth = ssalt.Model("weibull").at(scales=[2, 1], shape=1.5)
    design = ssalt.Design(ssalt.StepProfile([1.2]), ssalt.TypeII(60, 50))
    times, rng = np.linspace(0.05, 3, 15), np.random.default_rng(1)
    curve, held = truth.under(design.profile).sf(times), {False: 0, True: 0}
    for _ in range(100):
        fit = ssalt.fit(ssalt.simulate(truth, design, rng=rng), truth.model)
        for whole in held:
            band = fit.band(times, profile=design.profile, method="logit", simultaneous=whole)
            held[whole] += ((band.low < curve) & (curve < band.high)).all()
    assert held[False] < stats.binom.ppf(0.01, 100, 0.95) <= held[True]


def test_a_cause_has_its_own_band():
    data = ssalt.datasets.solar_lighting()
    cause = ssalt.fit(data, ssalt.CompetingRisks(ssalt.Model("weibull"))).causes[2]
    alone = ssalt.fit(data.replace(failed=data.cause == 2), ssalt.Model("weibull"))
    pd.testing.assert_frame_equal(cause.band([1, 4]), alone.band([1, 4]))


@pytest.mark.parametrize("times", [[], [-1], [np.nan], "soon", np.ones(10_001)])
def test_bad_times(times):
    with pytest.raises(ssalt.DataError, match="time"):
        SOLAR.band(times, stress=293)


def test_plots_show_the_limits():
    ax = ssalt.plots.reliability_band(SOLAR, stress=293, end=4)
    edge = ax.collections[0].get_paths()[0].vertices
    ends = edge[edge[:, 0] == 4, 1]
    assert (ends.min(), ends.max()) == pytest.approx(SOLAR.interval(ssalt.Reliability(4, 293)))
    shape, fall = ssalt.plots.profile_likelihood(SOLAR, "shape").lines[0].get_data()
    assert np.interp(SOLAR.interval("shape"), shape, fall) == pytest.approx(-1.9207, abs=0.003)


def degrees_of_freedom(fit, **where):
    """Read the degrees of freedom back from how far a Wald band reaches."""
    each, whole = (fit.band([2], method="wald", simultaneous=s, **where) for s in (False, True))
    ratio = (whole.high - whole.low)[0] / (each.high - each.low)[0]
    roots = np.sqrt(stats.chi2.ppf(0.95, np.arange(1, 9))) / stats.norm.ppf(0.975)
    (match,) = np.flatnonzero(np.isclose(roots, ratio))
    return match + 1


@pytest.mark.parametrize(
    ("model", "low", "high", "stepped"),
    [
        (ssalt.Model("exponential"), 1, 1, 2),
        *[(ssalt.Model(family), 2, 2, 3) for family in ("ged", "weibull", "gamma", "lognormal")],
        (ssalt.Model("ged", fixed={"shape": 1.2}), 1, 1, 2),
        (ssalt.Model("ged", law="arrhenius"), 2, 2, 3),
        (ssalt.Model("ged", law="arrhenius", fixed={"slope": 0.4}), 2, 2, 2),
        (ssalt.Model("ged", effect="trv"), 2, 2, 3),
        (ssalt.Model("ged", effect="tfr"), 2, 3, 3),
        (ssalt.Model("weibull", effect="tfr"), 2, 2, 3),  # a multiplied Weibull hazard is Weibull
        (ssalt.CompetingRisks(ssalt.Model("exponential")), 1, 1, 2),  # only the total rate counts
        (ssalt.CompetingRisks(ssalt.Model("weibull")), 4, 4, 6),
    ],
    ids=str,
)
def test_a_simultaneous_band_counts_what_its_curve_depends_on(model, low, high, stepped):
    data = ssalt.datasets.solar_lighting()
    fit = ssalt.fit(data, model)
    assert degrees_of_freedom(fit, stress=293) == low
    assert degrees_of_freedom(fit, stress=353) == high
    assert degrees_of_freedom(fit, profile=data.profile) == stepped
    if fit.causes:
        assert degrees_of_freedom(fit.causes[2], stress=293) == fit.causes[2].n_params - 1
