"""The picture of cumulative incidence."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import ssalt

SOLAR = ssalt.datasets.solar_lighting()
RISKS = ssalt.CompetingRisks(ssalt.Model("exponential"))


def lines(source, **options):
    return ssalt.plots.cumulative_incidence(source, ax=Figure().subplots(), **options).lines


def test_aalen_johansen_by_hand_with_a_withdrawal_and_a_tie():
    data = ssalt.LifeData([1, 2, 3, 3, 4], [1, 0, 1, 1, 0], cause=["$a", None, "$a", "_b", None])
    first, second = lines(data)
    assert first.get_ydata()[-1] == pytest.approx(1 / 5 + 4 / 5 / 3)
    assert second.get_ydata()[-1] == pytest.approx(4 / 5 / 3)
    assert first.get_label() == r"Cause \$a"


def test_the_fitted_curve_has_its_closed_form_in_the_first_step():
    fit = ssalt.fit(SOLAR, RISKS)
    steps, fitted = lines(fit.causes[2])[:2]
    assert steps.get_ydata()[-1] == pytest.approx(np.sum(SOLAR.cause == 2) / 35)
    t, share = fitted.get_xydata()[fitted.get_xdata() <= 5].T
    own = 1 / fit.params["scale1[2]"]
    both = own + 1 / fit.params["scale1[1]"]
    assert share == pytest.approx(own / both * -np.expm1(-both * t), abs=1e-9)


def test_inspections_and_groups():
    group = ssalt.LifeData.from_inspections([1, 2], {1: [2, 1], 2: [0, 3]}, [0, 4])
    fit = ssalt.fit(ssalt.LifeData.concat([group, group]), RISKS)
    assert lines(fit, group=1)[0].get_ydata() == pytest.approx([0.2, 0.3])
    with pytest.raises(ssalt.DataError, match="group is 2"):
        lines(fit, group=2)
    with pytest.raises(ssalt.DataError, match="no causes"):
        lines(ssalt.fit(SOLAR, ssalt.Model("exponential")))
