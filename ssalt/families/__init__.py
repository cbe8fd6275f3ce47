"""Lifetime families: the law of a unit's life at one stress."""

from ssalt.families.base import Family
from ssalt.families.distribution import FAMILIES, Distribution
from ssalt.families.life import Life

__all__ = ["FAMILIES", "Distribution", "Family", "Life"]
