"""Estimates, intervals and model checks."""

from ssalt.inference.fitting import Fit, fit
from ssalt.inference.wald import Interval

__all__ = ["Fit", "Interval", "fit"]
