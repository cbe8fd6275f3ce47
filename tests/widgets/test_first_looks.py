"""The rough answers of the slow explorers, and the three panels of intervals."""

import numpy as np
import pytest

from ssalt_widgets import BootstrapExplorer, CoverageExplorer, IntervalExplorer


def test_the_first_resamples_are_counted_and_kept():
    explorer = BootstrapExplorer(resamples=300)
    rough, whole = explorer.compute()
    assert "From 100 resamples" in explorer.describe(rough)
    assert "From 300 resamples" in explorer.reading
    assert whole.estimates[:100].tolist() == rough.estimates.tolist()
    assert set(rough.intervals) < set(whole.intervals)
    [thin] = [line for line in explorer.ax.lines if line.get_linewidth() == 1]
    assert thin.get_xdata() == pytest.approx(rough.intervals["percentile"])


def test_the_first_look_at_coverage_says_how_few_tests_it_has():
    explorer = CoverageExplorer()
    rough, whole = explorer.compute()
    assert (rough.replications / (1 - rough.no_estimate)).tolist() == pytest.approx([100] * 2)
    assert (whole.replications / (1 - whole.no_estimate)).tolist() == pytest.approx([400] * 8)
    assert explorer.describe(rough).startswith("In 100 tests with 80 units")
    assert explorer.reading.startswith("In 400 tests with 20 units")


def test_a_first_look_with_few_estimates_speaks_only_of_its_own_tests():
    explorer = CoverageExplorer(tau=1.6, fp=0.5, scheme="last")
    assert explorer.describe(next(explorer.compute())).startswith("Of 100 tests with 80 units,")


@pytest.mark.parametrize("method", ["wald", "log", "profile"])
def test_each_panel_marks_the_misses_of_its_own_method(method):
    table, panel = IntervalExplorer(method=method).result, IntervalExplorer().panels[method]
    below, above = table.high < table.truth, table.low > table.truth
    assert panel.get_title("left").endswith(f"{below.sum()} below, {above.sum()} above")
    *_, misses, estimates = panel.lines
    missed = table[below | above].sort_values("estimate")
    np.testing.assert_allclose(misses.get_ydata()[::3], missed.low)
    np.testing.assert_allclose(estimates.get_ydata(), np.sort(table.estimate))


@pytest.mark.parametrize("kind", [BootstrapExplorer, CoverageExplorer, IntervalExplorer])
def test_a_rough_answer_is_drawn_and_then_replaced(kind):
    explorer = kind(method="profile") if kind is IntervalExplorer else kind()
    whole = explorer.reading
    explorer._move({}, rough=True)
    assert explorer.reading != whole
    explorer._refine()
    assert explorer.reading == whole
