"""A list of scales runs in order of time; named parameters go by rising stress."""

import numpy as np
import pytest

import ssalt
from ssalt import Complete, DataError, Design, Model, StatisticalWarning, StepProfile

pytestmark = pytest.mark.filterwarnings("error")

EXPONENTIAL = Model("exponential")
FALLING = StepProfile([1], stress=[38, 26])
LISTED, KEYED = EXPONENTIAL.at(scales=[1, 10]), EXPONENTIAL.at(scales={38: 1, 26: 10})


@pytest.mark.parametrize("effect", ["cem", "trv"])
@pytest.mark.parametrize(
    ("stress", "scales"),
    [
        ([38, 26], [1, 10]),
        ([30, 38, 26], [4, 1, 10]),
        ([38, 26, 38], [1, 10, 1]),
        ([26, 26, 38], [10, 10, 1]),
        ([(2, 5), (1, 9)], [1, 10]),
    ],
)
def test_each_step_gets_its_own_scale(effect, stress, scales):
    ends = np.arange(1, len(stress) + 1)
    life = Model("weibull", effect=effect).at(scales=scales, shape=2)
    survival = life.under(StepProfile(ends[:-1], stress)).sf(ends)
    assert survival == pytest.approx(np.exp(-(np.cumsum(np.divide(1, scales)) ** 2)))


def test_simulation_planning_and_studies_agree_with_scales_by_stress():
    design, median = Design(FALLING, Complete(60)), ssalt.Quantile(0.5, stress=26)
    assert LISTED.under(FALLING).sf(1) == pytest.approx(0.368, abs=5e-4)
    times = [ssalt.simulate(truth, design, rng=1).time for truth in (LISTED, KEYED)]
    assert times[0] == pytest.approx(times[1])
    report = ssalt.evaluate(LISTED, design)
    assert report.failures[0] == pytest.approx(60 * (1 - np.exp(-1)))
    assert report.variance(median) == pytest.approx(ssalt.evaluate(KEYED, design).variance(median))
    assert ssalt.variations(LISTED, design)["as planned"].params == pytest.approx(KEYED.params)
    for ambiguous in "scale1", ssalt.Quantile(0.5):
        with pytest.warns(StatisticalWarning, match="listed by step"):
            report.variance(ambiguous)


def test_the_log_likelihood_goes_by_step():
    data = ssalt.LifeData([0.5, 3], profile=FALLING)
    assert ssalt.log_likelihood(data, LISTED) == pytest.approx(-0.5 - 1.2 - np.log(10))


def test_each_cause_keeps_the_meaning_that_it_was_given():
    risks = ssalt.CompetingRisks(EXPONENTIAL)
    truth = risks.at({"seal": {"scales": [1, 10]}, "wire": {"scale1": 20, "scale2": 2}})
    assert truth.under(FALLING).cumulative_hazard(1) == pytest.approx(1 + 1 / 2)
    assert truth.causes["seal"].under(FALLING).cumulative_hazard(1) == pytest.approx(1)


@pytest.mark.parametrize("effect", ["cem", "trv", "tfr"])
def test_the_parameters_of_a_fit_give_the_fit_back(effect):
    data = ssalt.simulate(KEYED, Design(FALLING, Complete(80)), rng=2)
    fit = ssalt.fit(data, Model("ged", effect=effect))
    assert ssalt.log_likelihood(data, fit.model.at(**fit.params)) == pytest.approx(fit.loglik)
    with pytest.warns(StatisticalWarning, match="gives no stresses"):
        fit.under(StepProfile([1]))


def test_a_fit_to_numbered_steps_goes_by_step():
    data = ssalt.simulate(LISTED, Design(StepProfile([1]), Complete(80)), rng=2)
    fit = ssalt.fit(data, Model("ged", effect="trv"))
    assert fit.under(FALLING).sf([1, 5]) == pytest.approx(fit.under(data.profile).sf([1, 5]))
    with pytest.raises(DataError, match="baseline from the lowest stress"):
        ssalt.fit(data, Model("ged", effect="tfr")).under(FALLING)


def test_published_symbols_count_steps():
    fit = ssalt.fit(ssalt.simulate(KEYED, Design(FALLING, Complete(80)), rng=2), Model("ged"))
    symbols = ssalt.to_source("mominkhan", fit)
    assert symbols["theta1"] == pytest.approx(fit.params["scale2"])
    again = ssalt.from_source("mominkhan", symbols)
    assert again.under(FALLING).sf(3) == pytest.approx(fit.under(FALLING).sf(3))


def test_groups():
    def times(truth, *profiles):
        return ssalt.simulate(truth, [Design(p, Complete(5)) for p in profiles], rng=3).time

    low, high = StepProfile.constant(26), StepProfile.constant(38)
    assert times(LISTED, FALLING, high) == pytest.approx(times(KEYED, FALLING, high))
    by_stress = EXPONENTIAL.at(scales=[10, 1])
    assert times(by_stress, low, high) == pytest.approx(times(KEYED, low, high))
    for profiles in (high, low), (StepProfile([1], [26, 38]), FALLING):
        with pytest.warns(StatisticalWarning, match=r"stresses \(26, 38\) in that order"):
            assert times(by_stress, *profiles) == pytest.approx(times(KEYED, *profiles))


def test_what_is_ambiguous_or_contradictory_is_said():
    returning = StepProfile([1, 2], [38, 26, 38])
    with pytest.warns(StatisticalWarning, match=r"stresses \(38, 26\) in that order"):
        assert LISTED.under(returning).cumulative_hazard(3) == pytest.approx(2.1)
    with pytest.raises(DataError, match="Stress 38 comes in more than one step"):
        EXPONENTIAL.at(scales=[1, 10, 2]).under(returning)
    with pytest.raises(DataError, match="fixes scale1"):
        Model("exponential", fixed={"scale1": 1}).at(scales=[1, 10]).under(FALLING)
    with pytest.warns(StatisticalWarning, match="numbered by rising stress"):
        Model("exponential", effect="trv").at(scale=1, acceleration=0.1).under(FALLING)
