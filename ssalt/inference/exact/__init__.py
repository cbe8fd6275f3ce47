"""Exact conditional inference for exponential lives, after Han (2008)."""

from ssalt.inference.exact.distribution import ExactDistribution, exact_distribution

__all__ = ["ExactDistribution", "exact_distribution"]
