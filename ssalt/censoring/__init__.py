"""Censoring plans: the rules by which units leave a test before they fail."""

from ssalt.censoring.at_failures import (
    Complete,
    ProgressiveHybrid,
    ProgressiveTypeII,
    TypeI,
    TypeII,
)
from ssalt.censoring.at_times import Hybrid, Inspections, ProgressiveTypeI
from ssalt.censoring.schemes import SCHEMES

__all__ = [
    "SCHEMES",
    "Complete",
    "Hybrid",
    "Inspections",
    "ProgressiveHybrid",
    "ProgressiveTypeI",
    "ProgressiveTypeII",
    "TypeI",
    "TypeII",
]
