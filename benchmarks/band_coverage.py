"""How often a 95% simultaneous band holds the whole of the true reliability curve.

python benchmarks/band_coverage.py [REPLICATIONS]
"""

import sys

import numpy as np

import ssalt
from ssalt import CompetingRisks, Design, Model, StepProfile

STEP = StepProfile([0.6], stress=[26, 38])
DESIGN = Design(STEP, ssalt.TypeII(80, 64))
SCALES = {26: 1.0, 38: 0.4}
WEIBULL = Model("weibull").at(scales=SCALES, shape=1.5)
LAW = Model("lognormal", law="power").at(scales=SCALES, shape=1.5)
RISKS = CompetingRisks(Model("exponential")).at(
    {1: {"scales": {26: 2, 38: 0.5}}, 2: {"scales": {26: 2, 38: 1}}}
)
# Name, truth, and where the curve is drawn.
CASES = [
    ("Weibull, free scales, one stress", WEIBULL, StepProfile.constant(26)),
    ("The same, under the test's profile", WEIBULL, STEP),
    ("Lognormal, power law, use stress", LAW, StepProfile.constant(20)),
    ("Two exponential causes, one stress", RISKS, StepProfile.constant(26)),
]


def coverage(truth: ssalt.LifeModel, profile: StepProfile, replications: int) -> float:
    life, rng, held = truth.under(profile), np.random.default_rng(1), 0
    shares = np.array([1e-6, 1e-3, 0.02, *np.linspace(0.1, 0.9, 9), 0.98, 0.9999])
    for _ in range(replications):
        fit = ssalt.fit(ssalt.simulate(truth, DESIGN, rng=rng), truth.model)
        band = fit.band(life.quantile(shares), profile=profile, simultaneous=True)
        held += ((band.low <= 1 - shares) & (1 - shares <= band.high)).all()
    return held / replications


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(f"Profile bands at 14 times; the standard error is {(0.05 * 0.95 / count) ** 0.5:.1%}.")
    for name, truth, profile in CASES:
        print(f"{name:40}{coverage(truth, profile, count):.1%}", flush=True)
