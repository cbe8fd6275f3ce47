"""Planning a test: exact expected information, and searches for the best design."""

from ssalt.planning.change_times import TimeOptimum, optimal_change_times
from ssalt.planning.criteria import observed_criterion
from ssalt.planning.evaluation import Evaluation, evaluate
from ssalt.planning.optimum import Optimum
from ssalt.planning.schemes import SchemeOptimum, compare_schemes, optimal_scheme

__all__ = [
    "Evaluation",
    "Optimum",
    "SchemeOptimum",
    "TimeOptimum",
    "compare_schemes",
    "evaluate",
    "observed_criterion",
    "optimal_change_times",
    "optimal_scheme",
]
