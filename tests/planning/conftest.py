"""The planned insulation test, which most of these tests share."""

import pytest

import ssalt


@pytest.fixture
def truth():
    return ssalt.Model("ged", law="loglinear").at(scales={26: 0.6, 38: 0.3}, shape=1.2)


@pytest.fixture
def median():
    return ssalt.Quantile(0.5, stress=20)


@pytest.fixture
def planned():
    """Build the test with other change times or another plan."""

    def build(plan="0*30, 4*4, 0*30", changes=(0.8,), stress=(26, 38)):
        plan = ssalt.ProgressiveTypeII(plan) if isinstance(plan, str) else plan
        return ssalt.Design(ssalt.StepProfile(changes, stress), plan)

    return build
