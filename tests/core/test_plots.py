"""The pictures of one test show its numbers."""

import numpy as np
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import ssalt

SOLAR = ssalt.datasets.solar_lighting()


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_stress_profile():
    ax = ssalt.plots.stress_profile(SOLAR, ax=Figure().subplots())
    assert ax.lines[0].get_xydata().tolist() == [[0, 293], [5, 293], [5, 353], [6, 353]]


def test_timeline_has_a_mark_for_each_unit():
    data = ssalt.LifeData.from_progressive([1, 2, 4], [2, 0, 1])
    drawn = lines(ssalt.plots.timeline(data, ax=Figure().subplots()))
    assert drawn["Failed"].tolist() == [[1, 1], [2, 4], [4, 5]]
    assert drawn["Left the test working"].tolist() == [[1, 2], [1, 3], [4, 6]]


def test_fitted_distribution_over_kaplan_meier():
    fit = ssalt.fit(SOLAR, ssalt.Model("ged"))
    drawn = lines(ssalt.plots.fitted_distribution(fit, ax=Figure().subplots()))
    assert_allclose(drawn["Kaplan-Meier estimate"][-1], [6, 31 / 35])
    t, share = drawn["Fitted model"].T
    assert_allclose(np.interp(5, t, share), (1 - np.exp(-5 / 6.05713)) ** 1.35465, rtol=1e-5)


def test_a_unit_that_looks_like_broken_maths_is_drawn_as_text():
    figure = Figure()
    ax = ssalt.plots.timeline(SOLAR.replace(time_unit=r"$\nonsense{$"), ax=figure.subplots())
    figure.draw_without_rendering()
    assert ax.get_xlabel() == r"Time (\$\nonsense{\$)"
