"""The numbers shown by the explorers of life-stress laws and of rival families."""

import numpy as np
import pytest

from ssalt_widgets import FamilyExplorer, LawExplorer


def test_the_laws_extrapolate_a_tenfold_acceleration():
    explorer = LawExplorer(use=85)
    oven = explorer.result.medians["arrhenius"]
    explorer.set(use=45)
    reach = (1 / 318.15 - 1 / 358.15) / (1 / 358.15 - 1 / 398.15)
    assert explorer.result.medians["loglinear"] == pytest.approx(10 * oven)
    assert explorer.result.medians["arrhenius"] == pytest.approx(10**reach * oven)


def test_more_units_narrow_the_limits_but_leave_the_laws_apart():
    few, many = LawExplorer(n=40).result, LawExplorer(n=640).result
    widths = [np.log(result.high / result.low) for result in (few, many)]
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.03)
    spreads = [r.medians["arrhenius"] / r.medians["loglinear"] for r in (few, many)]
    assert spreads[0] == pytest.approx(spreads[1])
    assert LawExplorer(n=10).result.low < many.medians["loglinear"] < many.low


def test_a_family_shows_its_known_fit():
    explorer = FamilyExplorer(family="weibull")
    assert explorer.result.b1 == pytest.approx(7.59243 * (-np.log(0.99)) ** (1 / 1.18121), rel=1e-4)
    explorer.set(dataset="fish")
    assert explorer.result.fit.loglik == pytest.approx(-72.68652, abs=1e-5)


def test_a_family_with_no_maximum_says_so():
    explorer = FamilyExplorer(family="nadarajah-haghighi", dataset="relief")
    assert explorer.result is None and "no maximum" in explorer.reading
