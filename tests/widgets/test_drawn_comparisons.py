"""What the explorers of chapters 2 to 5 draw side by side, against plain formulas."""

import numpy as np
import pytest
from scipy import stats

from ssalt_widgets import CensoringExplorer, LawExplorer, ShapeExplorer, StepExplorer


def drawn(ax):
    return [line for line in ax.lines if len(line.get_xdata())]


def test_the_dots_mark_where_one_in_a_hundred_has_failed():
    explorer = ShapeExplorer(shape=2, scale=40)
    dots = [line.get_xydata()[0] for line in drawn(explorer.share) if line.get_marker() == "o"]
    rival = explorer.result.rival
    weibull_b1 = rival.scale * (-np.log(0.99)) ** (1 / rival.shape)
    np.testing.assert_allclose(dots, [(-40 * np.log(0.9), 0.01), (weibull_b1, 0.01)])


def test_each_law_is_drawn_as_the_legend_names_it():
    explorer = LawExplorer(use=45)
    names = {"Arrhenius": "arrhenius", "Eyring": "eyring", "Power": "power"}
    names["Log-linear"] = "loglinear"
    curves = {line.get_linestyle(): line for line in drawn(explorer.ax)[:4]}
    assert len({line.get_color() for line in curves.values()}) == 4
    samples = {line.get_label(): line for line in explorer.ax.lines}
    for name, law in names.items():
        curve = curves[samples[name].get_linestyle()]
        assert curve.get_color() == samples[name].get_color()
        assert np.interp(45, *curve.get_data()) == pytest.approx(explorer.result.medians[law])


@pytest.mark.parametrize("effect", ["cem", "trv", "tfr"])
def test_both_accounts_of_the_step_are_drawn_whichever_is_chosen(effect):
    def low(t):
        return 1 - (1 - np.exp(-t / 0.6)) ** 3

    explorer = StepExplorer(tau=0.2, effect=effect)
    exposure, hazard = drawn(explorer.share)[:2]
    t = exposure.get_xdata()
    before, after = np.minimum(t, 0.2), np.maximum(t - 0.2, 0)
    np.testing.assert_allclose(1 - exposure.get_ydata(), low(before + 3 * after), atol=1e-12)
    np.testing.assert_allclose(1 - hazard.get_ydata(), low(t) ** 3 / low(before) ** 2, atol=1e-12)


def test_the_pile_of_type_ii_durations_follows_the_binomial():
    durations = CensoringExplorer(scheme="last").result.durations

    def ended_by(t):  # at least 64 of the 80 have failed
        exposure = np.minimum(t, 0.8) / 0.6 + np.maximum(t - 0.8, 0) / 0.3
        return stats.binom.sf(63, 80, (1 - np.exp(-exposure)) ** 1.2)

    assert stats.kstest(durations, ended_by).pvalue > 0.001


@pytest.mark.parametrize("fp", [0.5, 0.8])
def test_the_pile_is_centred_on_the_exact_mean(fp):
    result = CensoringExplorer(fp=fp).result
    assert abs(result.durations.mean() - result.expected_duration) < 4 * stats.sem(result.durations)
