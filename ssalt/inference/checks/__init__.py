"""Choosing between models, and checking a fit against its data."""

from ssalt.inference.checks.comparison import Comparison, compare
from ssalt.inference.checks.goodness import GoodnessOfFit, goodness_of_fit
from ssalt.inference.checks.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio_test
from ssalt.inference.checks.residual import residuals

__all__ = [
    "Comparison",
    "GoodnessOfFit",
    "LikelihoodRatioTest",
    "compare",
    "goodness_of_fit",
    "likelihood_ratio_test",
    "residuals",
]
