"""`import ssalt` leaves what is slow until it is needed."""

import subprocess
import sys

import pytest

import ssalt

pytestmark = pytest.mark.full

SLOW = ["matplotlib", "scipy.optimize", "scipy.stats", "openpyxl", "dask", "loky", "arviz"]


def printed(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_nothing_slow_is_imported():
    assert printed(f"import sys, ssalt; print([m for m in {SLOW} if m in sys.modules])") == "[]"


@pytest.mark.parametrize(
    "code", ["import ssalt; plots = ssalt.plots", "from ssalt import plots", "from ssalt import *"]
)
def test_plots_come_when_asked_for(code):
    assert printed(f"{code}; print(plots.timeline.__name__)") == "timeline"


def test_every_public_name_is_there_and_others_are_still_missing():
    assert all(name in dir(ssalt) and hasattr(ssalt, name) for name in ssalt.__all__)
    with pytest.raises(AttributeError, match="no attribute 'plot'"):
        _ = ssalt.plot
