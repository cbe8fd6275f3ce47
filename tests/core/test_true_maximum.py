"""A property test: the fit is never worse than a multi-start SciPy search."""

import numpy as np
import pytest
from scipy import optimize

import ssalt
from ssalt.likelihood.batch import Likelihood
from ssalt.likelihood.search import maximise
from ssalt.likelihood.surface import layout_of
from tests.core.reference import exposure_loglik

pytestmark = pytest.mark.full

STRESS = np.array([300.0, 330.0, 370.0])
G = {"loglinear": STRESS, "power": np.log(STRESS), "arrhenius": 1 / STRESS, "eyring": 1 / STRESS}


def random_case(seed):
    """A family, a law and a sample that has a failure in every step."""
    rng = np.random.default_rng(seed)
    family = list(ssalt.FAMILIES)[seed % len(ssalt.FAMILIES)]
    law = str(rng.choice(["free", "free", *G]))
    steps, unit = int(rng.integers(2, 4)), 10 ** rng.uniform(-6, 9)
    shape = {} if family == "exponential" else {"shape": np.exp(rng.uniform(-0.9, 1.4))}
    truth = ssalt.Model(family).at(scales=unit / np.cumprod(rng.uniform(0.8, 4, steps)), **shape)
    changes = []
    for share in (0.3, 0.55)[: steps - 1]:
        changes.append(truth.under(ssalt.StepProfile(changes)).quantile(share))
    profile = ssalt.StepProfile(changes, STRESS[:steps])
    looks = truth.under(profile).quantile([0.15, 0.3, 0.45, 0.55, 0.7, 0.9])
    looks[1], looks[3] = changes[0], changes[1] if steps == 3 else looks[3]
    n = int(rng.choice([8, 15, 40, 120]))
    scheme = ssalt.ProgressiveTypeII.named(str(rng.choice(["first", "even", "ends"])), n=n, fp=0.8)
    plan = [
        ssalt.Complete(n),
        ssalt.TypeI(n, looks[-1]),
        ssalt.TypeII(n, n * 4 // 5),
        scheme,
        ssalt.ProgressiveHybrid(scheme.removals, looks[-1]),
        ssalt.Hybrid(n, n * 4 // 5, looks[-1]),
        ssalt.ProgressiveTypeI(n, looks, fractions=0.1),
        ssalt.Inspections(n, looks, fractions=0.05),
    ][rng.integers(8)]
    for _ in range(100):
        data = ssalt.simulate(truth, ssalt.Design(profile, plan), rng=rng)
        if len(set(profile.step_at(data.time[data.failed]))) == steps:
            break
    return ssalt.Model(family, law=law), data, np.log(list(truth.params.values())[:steps])


def scipy_search(model, data, log_scales, rng, starts):
    """The highest log-likelihood that SciPy finds."""
    steps = len(log_scales)
    matrix, offset = np.eye(steps), np.zeros(steps)
    if model.law != "free":
        g = G[model.law][:steps]
        matrix = np.column_stack([np.ones(steps), (g - g.mean()) / g.std()])
        offset = -np.log(STRESS[:steps]) * (model.law == "eyring")
    centre = np.append(np.linalg.lstsq(matrix, log_scales - offset)[0], 0)

    def loss(x):
        if abs(x[-1]) > 14:  # the plain formulas lose their digits beyond this
            return 1e10
        scales = np.exp(matrix @ x[:-1] + offset)
        return min(-exposure_loglik(model.family.name, data, scales, np.exp(x[-1])), 1e10)

    with np.errstate(all="ignore"):
        points = (
            centre + rng.normal(size=(starts, len(centre))) * np.linspace(0, 1.5, starts)[:, None]
        )
        best = min(
            (optimize.minimize(loss, x, method="L-BFGS-B") for x in points), key=lambda r: r.fun
        )
    return -best.fun


@pytest.mark.parametrize("seed", range(96))
def test_the_fit_is_the_highest_peak_or_a_refusal(seed):
    model, data, log_scales = random_case(seed)
    theirs = scipy_search(model, data, log_scales, np.random.default_rng(seed), starts=4)
    likelihood = Likelihood.of(layout_of(data, model), data)
    reached = maximise(likelihood)
    # A refusal is right only if the climb that had no end got at least as high as SciPy did.
    assert reached.loglik[0] >= theirs - 1e-6
    if not reached.ok[0]:
        with pytest.raises(ssalt.NotEstimableError, match="without a maximum"):
            ssalt.fit(data, model)
        return
    fit = ssalt.fit(data, model)
    scales = [fit.estimate(ssalt.Scale(stress)) for stress in data.profile.stress]
    shape = fit.params.get("shape", 1)
    assert fit.loglik == pytest.approx(exposure_loglik(model.family.name, data, scales, shape))
    assert np.isfinite(fit.cov).all()
    if model.family.has_shape:  # a real peak, not a point far along a ridge
        for factor in (0.1, 10):
            held = ssalt.Model(model.family, model.law, fixed={"shape": shape * factor})
            beside = maximise(Likelihood.of(layout_of(data, held), data))
            assert beside.loglik[0] < fit.loglik - 1e-7
