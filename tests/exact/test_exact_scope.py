"""Which models, plans and targets the exact method takes, and what it says of the rest."""

import numpy as np
import pytest

import ssalt

EXPONENTIAL = ssalt.Model("exponential")
SOLAR = ssalt.datasets.solar_lighting()
FLUID = ssalt.datasets.insulating_fluid(censored=True)


def exact(data, target="scale", model=EXPONENTIAL, **options):
    return ssalt.fit(data, model).interval(target, method="exact", **options)


def simulated(plan, changes=()):
    truth = EXPONENTIAL.at(scales=[3] * (len(changes) + 1))
    return ssalt.simulate(truth, ssalt.Design(ssalt.StepProfile(changes), plan), rng=1)


@pytest.mark.parametrize(
    "model",
    [
        EXPONENTIAL,
        ssalt.Model("exponential", effect="trv"),
        ssalt.Model("exponential", effect="tfr"),
        ssalt.Model("exponential", law="arrhenius"),
    ],
)
@pytest.mark.parametrize(("stress", "name"), [(293, "scale1"), (353, "scale2")])
def test_targets_follow_their_mean_however_the_model_is_written(model, stress, name):
    theta = np.array(exact(SOLAR, name))
    for target, expected in (
        (ssalt.MeanLife(stress), theta),
        (ssalt.Quantile(0.1, stress), -theta * np.log(0.9)),
        (ssalt.Reliability(2, stress), np.exp(-2 / theta)),
    ):
        assert exact(SOLAR, target, model) == pytest.approx(expected, rel=1e-6)


def test_a_step_down_and_the_unit_of_time_change_nothing():
    down = SOLAR.replace(profile=ssalt.StepProfile([5], stress=[353, 293]))
    assert exact(down, ssalt.Scale(353)) == pytest.approx(exact(SOLAR, "scale1"))
    for unit in 1e-6, 1e9:
        profile, plan = ssalt.StepProfile([5 * unit]), ssalt.TypeI(35, 6 * unit)
        data = SOLAR.replace(time=SOLAR.time * unit, profile=profile, censoring=plan)
        assert np.divide(exact(data, "scale2"), unit) == pytest.approx(exact(SOLAR, "scale2"))


def test_one_sided_bounds():
    low, high = exact(FLUID, level=0.8)
    assert exact(FLUID, level=0.9, side="lower") == (pytest.approx(low), np.inf)
    assert exact(FLUID, level=0.9, side="upper") == (0, pytest.approx(high))
    assert exact(FLUID, lambda p: 1 / p["scale"], level=0.9, side="upper").high == pytest.approx(
        1 / low
    )


def test_one_late_failure_gives_an_empty_interval_and_says_so():
    def data(time):
        return ssalt.LifeData([time, 1], [True, False], count=[1, 9], censoring=ssalt.TypeI(10, 1))

    assert exact(data(0.5)).high == np.inf
    with pytest.raises(ssalt.NotEstimableError, match="is empty"):
        exact(data(0.99))
    assert exact(data(0.99), side="upper") == (0, np.inf)


@pytest.mark.parametrize(
    ("data", "target", "model", "words"),
    [
        (SOLAR, "scale1", ssalt.Model("weibull"), "exponential lives"),
        (SOLAR, "scale1", ssalt.Model("exponential", ordered=True), "one free mean"),
        (SOLAR, "scale1", ssalt.Model("exponential", fixed={"scale2": 1}), "one free mean"),
        (SOLAR, "acceleration", ssalt.Model("exponential", effect="trv"), "single mean"),
        (SOLAR, ssalt.MeanLife(280), ssalt.Model("exponential", law="power"), "single mean"),
        (SOLAR, ssalt.Quantile(0.1, profile=SOLAR.profile), EXPONENTIAL, "single mean"),
        (SOLAR, ssalt.MeanLife(293), ssalt.CompetingRisks(EXPONENTIAL), "for one cause"),
        (FLUID, lambda p: (p["scale"] - 9) ** 2, EXPONENTIAL, "rises or falls"),
        (SOLAR.replace(censoring=None), "scale1", EXPONENTIAL, "no plan"),
        (ssalt.LifeData.concat([FLUID, FLUID]), "scale", EXPONENTIAL, "one group"),
        (simulated(ssalt.ProgressiveTypeI(20, [1, 3])), "scale", EXPONENTIAL, "unequal"),
        (simulated(ssalt.ProgressiveTypeI(20, [1, 2], shares=0.1)), "scale", EXPONENTIAL, "shares"),
        (simulated(ssalt.Inspections(20, [1, 2])), "scale", EXPONENTIAL, "time of each"),
        (simulated(ssalt.TypeI(301, 2)), "scale", EXPONENTIAL, "300 units"),
        (simulated(ssalt.Hybrid(20, 15, 4), [1]), "scale1", EXPONENTIAL, "no exact distribution"),
        (
            simulated(ssalt.ProgressiveTypeII("1*15"), [1]),
            "scale1",
            EXPONENTIAL,
            "no exact distribution",
        ),
        (simulated(ssalt.Complete(40), [1, 2]), "scale1", EXPONENTIAL, "one or two stresses"),
    ],
)
def test_refusals_name_the_methods_that_apply(data, target, model, words):
    with pytest.raises(ssalt.DataError, match=words) as error:
        exact(data, target, model)
    assert '"profile"' in str(error.value) and "bootstrap" in str(error.value)


@pytest.mark.parametrize(
    ("plan", "words"),
    [(ssalt.TypeI(35, 7), "before time 7 the plan"), (ssalt.TypeII(35, 31), "withdraws 4 units")],
)
def test_a_plan_that_the_rows_contradict_is_refused(plan, words):
    with pytest.warns(ssalt.StatisticalWarning):
        data = SOLAR.replace(censoring=plan)
    with pytest.raises(ssalt.DataError, match=f'do not follow.*{words}.*"profile"'):
        exact(data, "scale1")


def test_the_chi_squared_interval_does_not_depend_on_the_removals():
    data = ssalt.LifeData.from_progressive([1, 2, 4], [2, 0, 3])
    with pytest.warns(ssalt.StatisticalWarning, match="do not follow"):
        declared = data.replace(censoring=ssalt.TypeII(8, 3))
    assert exact(declared, "scale") == exact(data, "scale")


def test_other_mistakes():
    with pytest.raises(ssalt.DataError, match="constant stress"):
        exact(SOLAR, "scale1", bias_corrected=True)
    fit = ssalt.fit(FLUID, EXPONENTIAL)
    with pytest.raises(ssalt.DataError, match="mean life"):
        ssalt.exact_distribution(fit, target=ssalt.Quantile(0.1))
    with pytest.raises(ssalt.DataError, match="design"):
        ssalt.exact_distribution(fit.life_model)
    with pytest.raises(ssalt.DataError, match="scale is -1"):
        ssalt.exact_distribution(fit).sf(3, scale=[2, -1])
    with pytest.raises(ssalt.DataError, match="x is 'a'"):
        ssalt.exact_distribution(fit).pdf("a")


@pytest.mark.parametrize("target", ["scale", ssalt.Scale()])
def test_a_target_in_the_place_of_the_design_is_pointed_to_its_keyword(target):
    fit = ssalt.fit(FLUID, EXPONENTIAL)
    with pytest.raises(ssalt.DataError, match="as target="):
        ssalt.exact_distribution(fit, target)
    assert ssalt.exact_distribution(fit, target=target).scale == pytest.approx(fit.params["scale"])


def test_the_law_of_one_cause_knows_the_other_and_admits_the_plug_in():
    fit = ssalt.fit(SOLAR, ssalt.CompetingRisks(EXPONENTIAL))
    whole = ssalt.exact_distribution(fit, target="scale1[2]")
    design = ssalt.Design(SOLAR.profile, SOLAR.censoring)
    part = ssalt.exact_distribution(fit.causes[2], design, target=ssalt.Scale(293))
    assert part.mse == pytest.approx(whole.mse)
    assert "approximate" in repr(whole)
