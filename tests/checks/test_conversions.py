"""Each work's symbols, against the distribution function that the work writes down."""

import numpy as np
import pytest

import ssalt
from ssalt import Model, StepProfile

TAU, T = 0.5, np.array([0.1, 0.4, 0.5, 0.7, 1.5])
BEFORE, AFTER = np.minimum(T, TAU), np.maximum(T - TAU, 0)
CASES = [
    (
        "mominkhan",
        {"theta1": 0.6, "theta2": 0.3, "alpha": 1.2},
        (1 - np.exp(-BEFORE / 0.6 - AFTER / 0.3)) ** 1.2,
    ),
    (
        "mohammedseman",
        {"lambda": 0.8, "theta": 1.4, "beta": 2.5},
        (1 - np.exp(-(BEFORE + 2.5 * AFTER) / 0.8)) ** 1.4,
    ),
    (
        "dutta",
        {"alpha": 1.5, "lambda": 0.75, "beta": 0.35},
        np.exp(-0.75 * (BEFORE + AFTER / 0.35) ** -1.5),
    ),
    (
        "kamal",
        {"alpha": 1.7, "theta": 1.3, "beta": 1.1},
        1 - np.exp(1 - (1 + 1.3 * (BEFORE + 1.1 * AFTER)) ** 1.7),
    ),
    (
        "han",
        {"theta11": 9.0, "theta12": 12.0, "theta21": 4.0, "theta22": 5.0},
        1 - np.exp(-(1 / 9 + 1 / 12) * BEFORE - (1 / 4 + 1 / 5) * AFTER),
    ),
    (
        "han",
        {"alpha": 2.0, "beta": -0.1},
        1 - np.exp(-BEFORE / np.exp(2 - 0.1 * 15) - AFTER / np.exp(2 - 0.1 * 20)),
    ),
]


@pytest.mark.parametrize(("source", "params", "cdf"), CASES)
@pytest.mark.parametrize("stress", [None, [15, 20]])
def test_the_model_is_the_published_one_and_converts_back(source, params, cdf, stress):
    truth = ssalt.from_source(source, params, stress=stress)
    np.testing.assert_allclose(truth.under(StepProfile([TAU], [15, 20])).cdf(T), cdf)
    assert ssalt.to_source(source, truth) == pytest.approx(params)


def test_hans_first_index_is_the_step():
    truth = ssalt.from_source("han", CASES[4][1])
    assert truth.params["scale1[2]"] == pytest.approx(12)
    assert ssalt.to_source("han", ssalt.from_source("han", {"theta": 7})) == {
        "theta": pytest.approx(7)
    }


def test_the_fish_as_dutta_and_others_rescale_them():
    time = (ssalt.datasets.swimming_fish().time - 50) / 150
    time[13] = 0.8933  # as they print it
    fit = ssalt.fit(ssalt.LifeData(time, profile=StepProfile([0.4])), Model("gumbel2"))
    expected = {"alpha": 2.4397, "lambda": 0.1238, "beta": 0.7054}
    assert ssalt.to_source("dutta", fit) == pytest.approx(expected, abs=1e-3)


def test_one_stress_has_no_beta_and_a_law_needs_stresses():
    truth = ssalt.from_source("kamal", {"alpha": 0.5, "theta": 0.25})
    assert ssalt.to_source("kamal", truth) == pytest.approx({"alpha": 0.5, "theta": 0.25})
    law = Model("ged", law="power").at(scales={26: 0.6, 38: 0.3}, shape=1.2)
    assert ssalt.to_source("mominkhan", law, stress=[26, 38]) == pytest.approx(CASES[0][1])
    with pytest.raises(ssalt.DataError, match="stress="):
        ssalt.to_source("mominkhan", law)


def test_refusals():
    with pytest.raises(ssalt.DataError, match="Did you mean 'dutta'"):
        ssalt.from_source("Dutta", {})
    with pytest.raises(ssalt.DataError, match="lambda"):
        ssalt.from_source("dutta", {"alpha": 1, "theta": 2})
    with pytest.raises(ssalt.DataError, match="beta is -1"):
        ssalt.from_source("kamal", {"alpha": 1, "theta": 2, "beta": -1})
    with pytest.raises(ssalt.DataError, match="rising order"):
        ssalt.from_source(*CASES[0][:2], stress=[38, 26])
    with pytest.raises(ssalt.DataError, match="gumbel2"):
        ssalt.to_source("dutta", ssalt.from_source(*CASES[0][:2]))
    with pytest.raises(ssalt.DataError, match="one cause at a time"):
        ssalt.to_source("kamal", ssalt.from_source(*CASES[4][:2]))
    with pytest.raises(ssalt.DataError, match="no symbols"):
        tfr = Model("ged", effect="tfr").at(scale=1, hazard_ratio=2, shape=2)
        ssalt.to_source("mominkhan", tfr)
