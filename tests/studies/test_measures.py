"""What a study reports, against closed forms, single fits and published tables."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssalt
from ssalt import Design, Model, StepProfile
from ssalt.plots import studies as plots
from ssalt.studies import job

EXPONENTIAL = Model("exponential").at(scale=2)
TEN = Design(StepProfile(), ssalt.TypeII(15, 10))
GED = Model("ged").at(scales=[0.6, 0.3], shape=1.2)
STEP = Design(StepProfile([0.6]), ssalt.TypeII(20, 14))
MOMINKHAN = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "mominkhan_tables.py"))


def study(*args, **options):
    return ssalt.study(*args, **{"progress": False, "workers": 1, "rng": 1} | options)


def test_every_measure_against_the_gamma_law():
    law, q = stats.gamma(10, scale=0.2), stats.norm.ppf(0.975) / np.sqrt(10)
    row = study(EXPONENTIAL, TEN, replications=20_000).table.iloc[0]
    expected = {
        "mean": 2,
        "bias": 0,
        "rab": 0,
        "mae": law.expect(lambda t: abs(t - 2)),
        "mse": 0.4,
        "rmse": np.sqrt(0.4),
        "variance": 0.4,
        "estimated_variance": law.moment(2) / 10,
        "length": 4 * q,
        "too_low": law.cdf(2 / (1 + q)),
        "too_high": law.sf(2 / (1 - q)),
        "coverage": law.cdf(2 / (1 - q)) - law.cdf(2 / (1 + q)),
        "duration": TEN.expected_duration(EXPONENTIAL),
    }
    for name, value in expected.items():
        assert abs(row[name] - value) < 4 * row[f"{name}_se"], name


def test_monte_carlo_errors_match_the_spread_between_studies():
    rows = pd.concat(study(EXPONENTIAL, TEN, replications=400, rng=i).table for i in range(100))
    for name in "bias", "mae", "mse", "rmse", "variance", "length", "coverage":
        assert rows[f"{name}_se"].mean() == pytest.approx(rows[name].std(), rel=4 / 200**0.5), name


def test_each_replication_is_what_a_single_fit_gives():
    fits, target = [], ssalt.Reliability(0.3)
    methods = ["wald", "log", "logit", "profile", "jackknife"]
    options = {"targets": [target], "methods": methods, "replications": 6, "record": 6}
    rows = study(
        GED,
        Design(StepProfile([0.4]), ssalt.TypeII(30, 25)),
        keep=lambda fit: not fits.append(fit),
        **options,
    ).replicates
    for (_, found), seen in zip(rows.groupby("replication"), fits, strict=True):
        fit, found = ssalt.fit(seen.data, GED.model), found.set_index("method")
        for method in methods[:4]:
            assert tuple(found.loc[method, ["low", "high"]]) == pytest.approx(
                fit.interval(target, method), rel=1e-4
            )
        assert found.stderr["jackknife"] == pytest.approx(
            ssalt.jackknife(fit).standard_error(target), rel=1e-3
        )


def test_bootstrap_intervals_against_their_limits_for_exponential_lives():
    # Resampled estimates are estimate × G, with G gamma, so each interval is a known multiple.
    options = {"methods": ["percentile", "t"], "n_resamples": 4000, "replications": 20}
    rows = study(EXPONENTIAL, TEN, record=20, **options).replicates
    multiples = rows[["low", "high"]].div(rows.estimate, axis=0).groupby(rows.method).mean()
    g = stats.gamma(10, scale=0.1).ppf([0.025, 0.975])
    assert multiples.to_numpy() == pytest.approx(np.array([g, 1 / g[::-1]]), rel=0.015)


def test_samples_with_no_estimate():
    p = GED.under(STEP.profile).cdf(0.6)
    empty = stats.binom.sf(13, 20, p) + (1 - p) ** 20
    for redraw in False, True:
        row = study(GED, STEP, targets="shape", redraw=redraw).table.iloc[0]
        assert abs(row.no_estimate - empty) < 4 * row.no_estimate_se
        assert row.replications == (1000 if redraw else round(1000 * (1 - row.no_estimate)))


def test_redrawing_is_bounded_and_an_empty_cell_is_reported():
    never = Design(StepProfile([50]), ssalt.TypeII(10, 5))
    with pytest.warns(ssalt.StatisticalWarning, match="no sample"):
        table = study(GED, never, replications=10, redraw=True).table
    assert (table.no_estimate == 1).all()
    assert table["mean"].isna().all()


def test_the_two_filters_agree():
    def precise(fit):
        return max(fit.stderr.values()) ** 2 < 0.3

    first, second = (
        study(GED, STEP, replications=100, **one).table
        for one in ({"max_variance": 0.3}, {"keep": precise})
    )
    assert 0.1 < first.filtered[0] < 0.9
    pd.testing.assert_frame_equal(first, second)


def test_samples_do_not_depend_on_methods_size_or_grid():
    alone = study(GED, STEP, methods=[], replications=150, record=150, targets="shape")
    grid = study(
        GED, STEP, methods="profile", replications=300, record=150, targets="shape", n=[40, 20]
    )
    assert grid.replicates.query("n == 20").estimate.tolist() == alone.replicates.estimate.tolist()


def test_a_grid_is_its_cells():
    base = Design(StepProfile([0.8]), ssalt.ProgressiveTypeII("0*30, 4*4, 0*30"))
    options = {"targets": "shape", "replications": 100}
    grid = study(
        GED, base, n=[30, 50], fp=[0.6, 0.8], tau=[0.3, 0.5], scheme=["first", "even"], **options
    )
    assert len(grid.table) == 16
    for result, query, name in (
        (grid, "n == 50 and fp == 0.6 and tau == 0.5 and scheme == 'even'", "even"),
        (study(GED, base, n=50, fp=0.6, tau=0.5, **options), "n == 50", "batches"),
    ):
        cell = Design(StepProfile([0.5]), ssalt.ProgressiveTypeII.named(name, 50, 0.6))
        assert result.table.query(query).mse.item() == study(GED, cell, **options).table.mse.item()
    ax = ssalt.plots.study_measure(grid, "mse", x="tau", fp=0.8, scheme="first")
    drawn = np.concatenate([bars.lines[0].get_ydata() for bars in ax.containers])
    assert drawn.tolist() == grid.table.query("fp == 0.8 and scheme == 'first'").mse.tolist()


def test_groups_named_designs_and_a_wrong_model():
    truth = ssalt.CompetingRisks(Model("exponential")).at({1: {"scale": 3}, 2: {"scale": 6}})
    designs = {"one $group$": TEN, "two": [TEN, TEN]}
    result = study(truth, designs, model=Model("exponential"), targets=ssalt.MeanLife(), record=50)
    table = result.table
    assert (abs(table.variance - [0.4, 0.2]) < 4 * table.variance_se).all()
    assert table.truth.tolist() == pytest.approx([2, 2])
    ssalt.plots.study_measure(result, "bias").figure.canvas.draw()
    bars = ssalt.plots.study_intervals(result, design="two").collections
    assert sum(len(kind.get_segments()) for kind in bars) == 50


def test_exact_intervals_and_their_unbounded_share():
    plan = Design(StepProfile(), ssalt.TypeI(8, 0.5))
    fits = []
    options = {"methods": ["exact", "exact-corrected"], "level": 0.9}
    rows = study(
        EXPONENTIAL, plan, replications=8, record=8, keep=lambda f: not fits.append(f), **options
    ).replicates
    cases = [(fit, corrected) for fit in fits for corrected in (False, True)]
    for (fit, corrected), limits in zip(cases, rows[["low", "high"]].to_numpy(), strict=True):
        try:
            expected = fit.interval("scale", "exact", 0.9, bias_corrected=corrected)
        except ssalt.NotEstimableError:  # the interval is empty
            expected = np.nan, np.nan
        assert limits == pytest.approx(expected, rel=1e-4, nan_ok=True)
    result = study(EXPONENTIAL, plan, methods="exact", level=0.9, replications=2000, record=2000)
    row = result.table.iloc[0]
    assert abs(row.coverage - 0.9) < 4 * row.coverage_se
    assert row.unbounded == pytest.approx(np.isinf(result.replicates.high).mean())
    assert row.unbounded > 0.1
    assert row["empty"] == pytest.approx(result.replicates.high.isna().mean())
    with pytest.raises(ssalt.DataError, match="bias_corrected"):
        fits[0].interval("scale", "wald", bias_corrected=True)


def test_bayes_against_the_conjugate_posterior():
    options = {"methods": ["wald", "equal-tailed", "hpd"], "replications": 16, "record": 16}
    priors = {"scale": stats.invgamma(4, scale=6)}
    rows = study(EXPONENTIAL, TEN, posterior={"priors": priors}, **options).replicates
    mle, equal, hpd = (rows[rows.method == method] for method in options["methods"])
    law = stats.invgamma(14, scale=6 + 10 * mle.estimate.to_numpy())
    for column, expected in (
        ("estimate", law.mean()),
        ("low", law.ppf(0.025)),
        ("high", law.ppf(0.975)),
    ):
        assert (equal[column] / expected).mean() == pytest.approx(1, abs=0.03)
    assert (hpd.high - hpd.low).mean() < (equal.high - equal.low).mean()
    cautious = study(EXPONENTIAL, TEN, posterior={"priors": priors, "asymmetry": 1}, **options)
    assert (cautious.replicates.query("method == 'hpd'").estimate.to_numpy() < hpd.estimate).all()


@pytest.mark.parametrize("name", ["A.1/1", "A.3/2", "A.5/3", "A.13/1", "A.7/1", "A.7/2", "A.21/1"])
def test_mominkhan(name):
    row = MOMINKHAN["ROWS"].loc[name]
    assert MOMINKHAN["redo"](name) == pytest.approx(row.printed, abs=row.tolerance)


def test_mohammedseman():
    """Table 5, n = 100, scheme 3; each tolerance is 3.5 standard errors of the difference."""
    truth = Model("ged", effect="trv").at(scale=1, acceleration=2, shape=1.2)
    design = Design(StepProfile([0.4567534]), ssalt.Hybrid(100, 70, 1.466511))
    table = study(truth, design, replications=2000).table
    assert (abs(table.length - [1.44797, 2.73035, 1.086761]) < [0.0954, 0.1422, 0.0340]).all()
    assert (abs(table.coverage - [0.899, 0.923, 0.963]) < [0.0334, 0.0295, 0.0209]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 10**13}, "CPU hours, and the limit is 24"),
        ({"methods": "bca", "n_resamples": 10**8}, "limit .* is 1,000,000"),
        ({"n": 5_000_000, "replications": 1}, "limit for a study is 1,000,000"),
        ({"replications": 10**7, "record": 10**7}, "limit of 2,000,000"),
        ({"n": range(20, 220), "tau": np.linspace(0.1, 1, 100)}, "limit is 10,000"),
        ({"fp": [0.8, 0.3], "scheme": "last-spread"}, "In the cell"),
        ({"methods": "logit"}, "for probabilities"),
        ({"methods": "exact"}, "exponential"),
        ({"methods": "bcA"}, "Did you mean 'bca'"),
        ({"model": Model("ged", effect="trv"), "targets": "acceleration"}, "not a parameter of"),
        ({"posterior": {"priors": {}}}, "Add one to methods"),
        ({"workers": 0}, "workers is 0"),
        ({"level": 95}, "written 0.95"),
    ],
)
def test_refusals_come_before_any_work(options, message, tmp_path):
    with pytest.raises(ssalt.DataError, match=message):
        study(GED, STEP, folder=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_every_method_has_a_style_of_its_own_to_be_plotted_in():
    assert len({plots._STYLES[method][1:] for method in job.METHODS}) == len(job.METHODS)
