"""The planning explorers: the comparisons that they draw, and their rough first answers."""

import numpy as np
import pytest

import ssalt
from ssalt_widgets import ChangeTimeExplorer, insulation

MEDIAN = ssalt.Quantile(0.5, stress=20)


def rough_then_whole(explorer, **move):
    """The two results that a reader sees after one move."""
    explorer._move(move, rough=True)
    rough = explorer.result
    explorer._refine()
    return rough, explorer.result


def dashed(ax):
    (line,) = (one for one in ax.lines if one.get_linestyle() == "--" and len(one.get_xdata()) > 2)
    return line.get_data()


def test_the_draft_stays_behind_another_plan():
    explorer = ChangeTimeExplorer(n=20, scheme="last")
    draft = ssalt.evaluate(insulation.truth(), insulation.design(0.8, 80, 0.8, "batches"))
    assert np.interp(0.8, *dashed(explorer.variance)) == pytest.approx(draft.variance(MEDIAN))
    assert np.interp(0.8, *dashed(explorer.duration)) == pytest.approx(draft.duration)


def test_dragging_the_change_time_keeps_the_curves_and_a_new_plan_drops_them():
    explorer = ChangeTimeExplorer()
    rough, whole = rough_then_whole(explorer, tau=0.6)
    assert rough.scan is whole.scan
    assert whole.simulated.simulated_variance > 0
    rough, whole = rough_then_whole(explorer, n=40)
    assert not hasattr(rough, "scan")
    assert rough.variance == pytest.approx(whole.best.curve(0.6))
