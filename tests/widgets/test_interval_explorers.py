"""The numbers in the explorers of chapters 7 to 9, and the lessons drawn from them."""

import numpy as np
import pytest
from scipy import stats

from ssalt_widgets import BootstrapExplorer, CoverageExplorer, IntervalExplorer


def test_changing_the_method_keeps_the_tests():
    explorer = IntervalExplorer()
    wald = explorer.result
    below = (wald.high < wald.truth).sum()
    assert below > 5
    assert not (wald.low > wald.truth).any()
    assert f"{below} wholly below" in explorer.reading
    explorer.controls["method"].value = "profile"
    assert explorer.result.estimate.tolist() == wald.estimate.tolist()
    assert wald.low.min() < 0 < explorer.result.low.min()


def test_units_shorten_the_intervals_and_resamples_only_add():
    explorer = BootstrapExplorer(resamples=300)
    few = explorer.result
    explorer.set(resamples=1000)
    many = explorer.result
    assert many.estimates[:300].tolist() == few.estimates.tolist()
    assert many.intervals["percentile"] == pytest.approx(
        np.quantile(many.estimates, [0.025, 0.975])
    )
    explorer.set(n=160)
    for method in "log", "profile", "percentile", "bca":  # lengths as drawn, on a log axis
        small, large = (np.log(one.intervals[method]) for one in (many, explorer.result))
        assert np.ptp(large) < 0.8 * np.ptp(small)


def test_a_late_change_loses_resamples():
    assert BootstrapExplorer(n=20, tau=1.2).result.n_failed > 50


def test_coverage_and_lost_tests():
    explorer = CoverageExplorer()
    early = explorer.result.query("method == 'wald'").coverage.mean()
    explorer.set(tau=0.8)
    assert explorer.result.query("method == 'wald'").coverage.mean() > early + 0.03
    explorer.set(tau=1.2, scheme="last")
    table = explorer.result
    finished_early = stats.binom.sf(0.8 * table.n - 1, table.n, (1 - np.exp(-2)) ** 1.2)
    assert table.no_estimate.is_monotonic_increasing
    assert (abs(table.no_estimate - finished_early) < 4 * table.no_estimate_se).all()
