"""The book's planned insulation test, for the explorers that share it.

Time is in thousands of hours and stress in kV. Life is generalized exponential with shape 1.2,
and scale 0.6 at 26 kV and 0.3 at 38 kV. The insulation is used at 20 kV.
"""

from __future__ import annotations

import ssalt

__all__ = ["TIME_LABEL", "USE_STRESS", "design", "truth"]

USE_STRESS = 20
TIME_LABEL = "Elapsed time (1000 h)"
_TRUTH = ssalt.Model("ged", law="loglinear").at(scales={26: 0.6, 38: 0.3}, shape=1.2)


def truth() -> ssalt.LifeModel:
    """Return the log-linear model at its planning values.

    Examples
    --------
    >>> from ssalt_widgets import insulation
    >>> insulation.truth().params["shape"]
    1.2
    """
    return _TRUTH


def design(tau: float, n: int, fp: float, scheme: str) -> ssalt.Design:
    """Return the test that the four shared controls describe.

    Examples
    --------
    >>> from ssalt_widgets import insulation
    >>> insulation.design(0.8, 80, 0.8, "batches").censoring.n
    80
    """
    if scheme.endswith("-spread") and fp < 0.5:
        raise ssalt.DataError(
            f"With FP = {fp:g} there are more units to withdraw than failures, so they cannot "
            "leave one by one; raise FP to 0.5 or choose another scheme."
        )
    profile = ssalt.StepProfile(change_times=[tau], stress=[26, 38])
    return ssalt.Design(profile, ssalt.ProgressiveTypeII.named(scheme, n=n, fp=fp))
