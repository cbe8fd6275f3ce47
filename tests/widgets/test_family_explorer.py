"""The range of lives that the family explorer reports."""

from scipy import stats

import ssalt
from ssalt_widgets import FamilyExplorer


def test_the_range_of_b1_lives_runs_from_scipys_weibull_to_its_lognormal():
    times = ssalt.datasets.ball_bearings().time
    low, high = (
        law.ppf(0.01, *law.fit(times, floc=0)) for law in (stats.weibull_min, stats.lognorm)
    )
    explorer = FamilyExplorer(dataset="bearings", family="lognormal")
    assert f"between {low:.3g} and {high:.3g}" in explorer.reading
    explorer.set(percent=50)
    assert f"50% fail by {stats.gmean(times):.3g}" in explorer.reading
