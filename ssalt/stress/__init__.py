"""Stress profiles, and the laws that tie a life's scale to its stress."""

from ssalt.stress.profile import StepProfile

__all__ = ["StepProfile"]
