"""The exact-tail explorer's rough answer, and its pile of upper limits."""

import pytest
from scipy import stats

from ssalt_widgets import ExactTailExplorer
from ssalt_widgets.explorers.exact_tail import _MEANS, _upper_limit


def test_the_rough_curve_is_close_to_the_chi_square_tail():
    explorer = ExactTailExplorer(plan="half")
    rough, whole = explorer.compute()
    expected = stats.chi2.sf(20 * whole["estimate"] / _MEANS, 20)
    assert whole["tail"] == pytest.approx(expected, abs=1e-10)
    assert rough["tail"] == pytest.approx(expected, abs=0.04)
    assert "between the two lines" in explorer.describe(rough)


def test_only_a_finite_upper_limit_joins_the_pile():
    counted = ExactTailExplorer(n=5, plan="half").result
    assert _upper_limit(counted) == pytest.approx(6 * counted["estimate"] / stats.chi2.ppf(0.05, 6))
    for seed, words in (7, "no upper limit"), (12, "is empty"):
        explorer = ExactTailExplorer(n=5, plan="short", seed=seed)
        assert words in explorer.reading and _upper_limit(explorer.result) is None
