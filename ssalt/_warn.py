"""Warnings that point at the user's own line, however deep in ssalt they arise."""

import sys
import warnings
from types import FrameType

from ssalt._errors import StatisticalWarning


def warn(doubt: str | None) -> None:
    """Issue a doubt, if there is one, as a StatisticalWarning."""
    if doubt is None:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("ssalt", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(doubt, StatisticalWarning, stacklevel=level)
