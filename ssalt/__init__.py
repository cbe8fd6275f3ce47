"""Step-stress accelerated life testing: models, inference and planning."""
# ruff: noqa

from ssalt._errors import DataError, NotEstimableError, StatisticalWarning
from ssalt.censoring import *  # noqa: F403
from ssalt.data import *  # noqa: F403
from ssalt.families import *  # noqa: F403
from ssalt.inference import *  # noqa: F403
from ssalt.likelihood import *  # noqa: F403
from ssalt.model import *  # noqa: F403
from ssalt.stress import *  # noqa: F403

__version__ = "0.1.0"
__all__ = ["DataError", "NotEstimableError", "StatisticalWarning", "plots"]


import importlib as _importlib
import importlib.util as _util
import sys as _sys

for _name in (
    "data.reader",
    "inference.resampling",
    "inference.checks",
    "inference.exact",
    "inference.bayes",
    "studies",
    "planning",
):
    try:
        if _util.find_spec(f"ssalt.{_name}"):
            _module = _importlib.import_module(f"ssalt.{_name}")
            globals().update({k: getattr(_module, k) for k in getattr(_module, "__all__", ())})
    except Exception as _error:
        print(f"ssalt.{_name} did not import: {_error!r}", file=_sys.__stdout__)
from ssalt import plots
