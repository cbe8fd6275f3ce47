"""Han's three worked examples, and tails from his series in high precision."""

import json
from pathlib import Path

import numpy as np
import pytest

import ssalt

VALUES = json.loads((Path(__file__).parents[1] / "data" / "han_exact.json").read_text())
EXPONENTIAL = ssalt.Model("exponential")
RISKS = ssalt.CompetingRisks(EXPONENTIAL)


@pytest.mark.parametrize("row", VALUES["limits"], ids="{0[table]}-{0[parameter]}-{0[level]}".format)
def test_worked_examples(row):
    if row["table"] == "2.7":
        fit = ssalt.fit(ssalt.datasets.insulating_fluid(censored=True), EXPONENTIAL)
        limits = fit.interval("scale", "exact", row["level"], bias_corrected=True)
    else:
        data = ssalt.datasets.simulated_causes("type2" if row["table"] == "4.12" else "type1")
        step, cause = row["parameter"][-2:]
        fit = ssalt.fit(data, RISKS).causes[int(cause)]
        limits = fit.interval(f"scale{step}", "exact", row["level"])
    assert limits == pytest.approx(row["recomputed"], rel=1e-6)
    assert np.all(np.abs(np.subtract(limits, row["printed"])) <= row["printed_tolerance"])


@pytest.mark.parametrize("row", VALUES["raw_fluid"])
def test_the_default_has_no_bias_correction(row):
    fit = ssalt.fit(ssalt.datasets.insulating_fluid(censored=True), EXPONENTIAL)
    assert fit.interval("scale", "exact", row["level"]) == pytest.approx(row["limits"], abs=1e-5)


@pytest.mark.parametrize("row", VALUES["tails"])
def test_high_precision_tails(row):
    n, tau = row["n"], row["tau"]
    if "removals" in row:
        plan = ssalt.ProgressiveTypeI(n, tau * np.arange(1, 5), removals=row["removals"])
        law = ssalt.exact_distribution(EXPONENTIAL.at(scale=row["theta"]), ssalt.Design(None, plan))
    else:
        first, second = np.transpose(row["theta"])
        truth = RISKS.at({1: {"scales": first}, 2: {"scales": second}})
        plan = ssalt.TypeII(n, row["r"]) if "r" in row else ssalt.TypeI(n, row["tc"])
        target = "scale{}[{}]".format(*row["parameter"][-2:])
        design = ssalt.Design(ssalt.StepProfile([tau]), plan)
        law = ssalt.exact_distribution(truth, design, target=target)
    assert law.sf(row["x"]) == pytest.approx(row["tail"], abs=1e-12, rel=0)


def test_a_tail_that_levels_off_gives_an_infinite_limit():
    fit = ssalt.fit(ssalt.datasets.simulated_causes("type2"), RISKS)
    low, high = fit.interval("scale2[1]", "exact", 0.995)
    assert (low, high) == (pytest.approx(1.0225702, abs=1e-6), np.inf)
    assert fit.interval(ssalt.Reliability(1, stress=2, cause=1), "exact", 0.995).high == 1
    assert fit.interval(lambda p: 1 / p["scale2[1]"], "exact", 0.995) == (0, pytest.approx(1 / low))


def test_hans_moments_for_the_insulating_fluid():
    fit = ssalt.fit(ssalt.datasets.insulating_fluid(censored=True), EXPONENTIAL)
    law = ssalt.exact_distribution(fit)
    assert (law.bias, law.variance**0.5, law.mse) == pytest.approx((0.946, 4.910, 25.004), abs=5e-4)
