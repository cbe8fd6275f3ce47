"""The table of rival models."""

import numpy as np
import pytest

import ssalt
from ssalt import CompetingRisks, Model

SOLAR = ssalt.datasets.solar_lighting()


def test_every_family_on_the_solar_test_matches_independent_fits():
    known = {
        "ged": -55.68577,
        "weibull": -55.87844,
        "lognormal": -55.85021,
        "loglogistic": -55.18289,
        "gamma": -55.72478,
        "gumbel2": -58.74109,
        "nadarajah-haghighi": -56.08878,
    }
    result = ssalt.compare(SOLAR, targets=ssalt.Quantile(0.1, stress=293))
    table = result.table
    for name, loglik in known.items():
        expected = [loglik, 6 - 2 * loglik, 3 * np.log(35) - 2 * loglik]
        assert table.loc[name, ["loglik", "aic", "bic"]].tolist() == pytest.approx(expected)
    assert table.loc["ged", "B10 life at stress 293"] == pytest.approx(1.22221, abs=1e-5)
    assert table.aic.is_monotonic_increasing and table.delta_aic.iloc[0] == 0
    assert list(result.fits) == list(table.index) and result.best.model == Model("exponential")


def test_a_model_with_no_estimate_keeps_a_row_that_says_why():
    result = ssalt.compare(ssalt.datasets.relief_times(), ["nadarajah-haghighi", "gumbel2"])
    assert list(result.table.index) == ["gumbel2", "nadarajah-haghighi"]
    row = result.table.loc["nadarajah-haghighi"]
    assert np.isnan(row.aic) and "No estimate" in row.note and "maximum" in row.note
    assert "No estimate" in repr(result) and "No estimate" in result._repr_html_()


def test_when_nothing_fits_the_table_remains_and_best_explains():
    result = ssalt.compare(ssalt.datasets.swimming_fish(), ["weibull", "ged"])
    assert result.table.note.str.contains("no failures in step 1").all()
    assert "0 of 2" in repr(result)
    with pytest.raises(ssalt.NotEstimableError, match="no failures in step 1"):
        _ = result.best


def test_a_target_beyond_one_model_is_a_note_and_not_an_error():
    models = ["weibull", Model("weibull", law="arrhenius")]
    table = ssalt.compare(SOLAR, models, targets=[ssalt.MeanLife(283), "shape"]).table
    assert "not tested" in table.note["weibull"] and table.note["weibull, arrhenius"] == ""
    assert table["mean life at stress 283"].isna().sum() == 1 and table["shape"].notna().all()


def test_competing_risks_are_compared_only_with_each_other():
    mixed = CompetingRisks({1: Model("exponential"), 2: Model("weibull")})
    table = ssalt.compare(SOLAR, [CompetingRisks(Model("weibull")), mixed]).table
    assert table.loglik["weibull for each cause"] == pytest.approx(-71.87362, abs=1e-5)
    assert table.n_params["1: exponential; 2: weibull"] == 5
    with pytest.raises(ssalt.DataError, match="each kind separately"):
        ssalt.compare(SOLAR, [mixed, "weibull"])


def test_names_stay_text_and_the_result_cannot_be_changed():
    result = ssalt.compare(SOLAR, {"<b>mine</b>": "ged"}, targets=[lambda p: 1, lambda p: 2])
    assert "<b>" not in result._repr_html_()
    assert result.table.iloc[0][["function", "function (2)"]].tolist() == [1, 2]
    table = result.table
    table.loc[:, "aic"] = 0.0
    assert result.table.aic.iloc[0] > 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"models": []}, "empty"), ({"models": ["weibul"]}, "Did you mean"), ({"targets": 3}, "3")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ssalt.DataError, match=message):
        ssalt.compare(SOLAR, **arguments)
