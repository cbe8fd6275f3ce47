"""The calls that made the stored fixtures. They use only what release 0.1.0 offered."""

import numpy as np
from scipy import stats

import ssalt
from ssalt import Design, Model, StepProfile

MISSION = 0.25  # read by a target below, so that a test can edit it


def margin(params):
    return np.log(params["scale1"] / MISSION)


def share(params):
    return params["scale2"] / (params["scale1"] + params["scale2"])


def trend(params):
    return params["scale2"] - params["scale1"]


class Lomax(ssalt.Family):
    name = "lomax"

    def logpdf(self, z, shape):
        return np.log(shape) - (shape + 1) * np.log1p(z)

    def logsf(self, z, shape):
        return -shape * np.log1p(z)

    def quantile(self, p, shape):
        return (1 - p) ** (-1 / shape) - 1


GED = Model("ged").at(scales=[0.6, 0.3], shape=1.2)
ON_A_LAW = Model("weibull", law="arrhenius").at(scales={350: 2.0, 400: 0.5}, shape=1.5)
RISKS = ssalt.CompetingRisks(Model("exponential"))
STEP = Design(StepProfile([0.5]), ssalt.TypeII(20, 16))
HEAT = StepProfile([1], stress=[350, 400])

# The arguments of each study. Every one has at least two chunks.
STUDIES = {
    "plain": dict(truth=GED, design=STEP, methods=["wald", "log"], replications=2100, record=3),
    "bca": dict(
        truth=Model("exponential").at(scale=2),
        design=Design(StepProfile(), ssalt.TypeII(30, 10)),
        methods=["wald", "percentile", "bca"],
        n=[30, 60],
        replications=12,
        n_resamples=200,
        record=2,
    ),
    "grid": dict(
        truth=ON_A_LAW,
        design=Design(HEAT, ssalt.ProgressiveTypeII.named("even", 30, 0.8)),
        targets=["slope", ssalt.Quantile(0.1, stress=320), ssalt.Reliability(1, profile=HEAT)],
        methods=["wald", "logit", "profile"],
        tau=[0.8, 1.2],
        scheme=["first", "even"],
        fp=0.7,
        level=0.9,
        replications=20,
    ),
    "groups": dict(
        truth=ON_A_LAW,
        design={
            "två grupper": [
                Design(StepProfile.constant(350), ssalt.TypeI(20, 3)),
                Design(StepProfile.constant(400), ssalt.Complete(10)),
            ],
            ("read", 3): Design(HEAT, ssalt.Inspections(40, [0.5, 1, 1.5], removals=[2, 2])),
            "hybrid": Design(HEAT, ssalt.Hybrid(30, 25, 2, times=[1], fractions=0.2)),
        },
        model=Model("lognormal", law="arrhenius", ordered=True),
        targets={"B10": ssalt.Quantile(0.1, stress=320)},
        methods=["log", "jackknife"],
        clip=True,
        replications=10,
    ),
    "causes": dict(
        truth=RISKS.at({"seal": {"scales": [3, 1]}, 2: {"scales": [4, 2]}}),
        design=Design(StepProfile([1]), ssalt.TypeI(25, 2)),
        targets=[ssalt.Incidence(1, cause=2), "scale1[seal]"],
        methods=["wald", "exact"],
        n=[25, 30],
        redraw=True,
        max_variance=50,
        replications=6,
    ),
    "own-targets": dict(
        truth=GED,
        design=STEP,
        targets=[trend, "shape", margin, share, lambda params: 2 * params["shape"]],
        methods=["wald", "log", "logit"],
        keep=lambda fit: fit.params["shape"] < 2.5,
        n=[20, 30],
        replications=30,
    ),
    "own-family": dict(
        truth=Model(Lomax(), effect="trv", fixed={"shape": 3}).at(scale=2, acceleration=3),
        design=STEP,
        targets=["acceleration", ssalt.Quantile(0.5)],
        n=[20, 30],
        replications=20,
        record=20,
    ),
    "bayes": dict(
        truth=Model("exponential").at(scale=2),
        design=Design(StepProfile(), ssalt.Complete(10)),
        methods="hpd",
        posterior={"priors": {"scale": stats.invgamma(4, scale=6)}},
        n=[10, 12],
        replications=3,
    ),
    # Release 0.1.0 gave this list of scales to the stresses in rising order, not to the steps.
    "falling": dict(
        truth=Model("exponential").at(scales=[1, 10]),
        design=Design(StepProfile([1], stress=[38, 26]), ssalt.Complete(30)),
        targets=["scale1", ssalt.MeanLife(stress=38)],
        n=[30, 40],
        replications=20,
    ),
}


def run(name, folder=None, **changes):
    arguments = STUDIES[name] | {"workers": 1, "progress": False, "rng": 1} | changes
    return ssalt.study(**arguments, folder=folder)


def data_sets():
    """Data under each kind of plan, with groups and with causes."""
    plans = {
        "complete": ssalt.Complete(8),
        "type-1": ssalt.TypeI(8, 1.3),
        "type-2": ssalt.TypeII(8, 6),
        "progressive-type-2": ssalt.ProgressiveTypeII("2, 0*3, 1"),
        "progressive-hybrid": ssalt.ProgressiveHybrid("2, 0*5", end=1.3),
        "progressive-type-1": ssalt.ProgressiveTypeI(10, [1, 1.5], removals=[2]),
        "hybrid": ssalt.Hybrid(10, 7, 1.5, times=[1], fractions=0.3, rounding="down"),
        "inspections": ssalt.Inspections(30, [0.5, 1, 1.5], shares=0.1),
    }
    found = {k: ssalt.simulate(ON_A_LAW, Design(HEAT, plan), rng=1) for k, plan in plans.items()}
    found["groups"] = ssalt.LifeData.concat(
        [found["type-1"], found["inspections"]], name="Prüfung; 2", time_unit="h", stress_unit="K"
    )
    truth = RISKS.at({"=Dichtung ü": {"scales": [3, 1]}, 2: {"scales": [4, 2]}})
    design = Design(StepProfile([1]), ssalt.TypeI(12, 2))
    found["causes"] = ssalt.simulate(truth, design, rng=1)
    found["two-stresses"] = ssalt.LifeData(
        [0.4, 1.2, 1.7, 2],
        [True, True, True, False],
        count=[1, 2, 1, 5],
        profile=StepProfile([1], stress=[(350, 5), (400, 7.5)]),
        credit="Invented",
    )
    return found


def contents(data):
    """All that a data set holds, as JSON would give it back."""
    rows = data.to_frame().astype(object)
    return {
        "rows": rows.where(rows.notna(), None).to_dict("list"),
        "labels": [data.name, data.time_unit, data.stress_unit, data.credit],
        "groups": [
            {
                "change_times": list(group.profile.change_times),
                "stress": np.array(group.profile.stress).tolist(),
                "plan": repr(group.censoring),
            }
            for group in data.groups
        ],
    }
