"""Planning a test: exact expected information, and searches for the best design."""

from ssalt.planning.budget import BudgetOptimum, optimal_within_budget
from ssalt.planning.change_times import TimeOptimum, optimal_change_times
from ssalt.planning.costs import Costs
from ssalt.planning.criteria import observed_criterion
from ssalt.planning.doubt import robust_design, sensitivity, variations
from ssalt.planning.evaluation import Evaluation, evaluate
from ssalt.planning.joint import optimal_design
from ssalt.planning.optimum import Optimum
from ssalt.planning.schemes import SchemeOptimum, compare_schemes, optimal_scheme
from ssalt.planning.simulated import (
    SimulatedOptimum,
    SimulatedPrecision,
    simulate_precision,
    simulated_change_time,
)
from ssalt.planning.size import sample_size
from ssalt.planning.step_length import equal_steps, optimal_step_length

__all__ = [
    "BudgetOptimum",
    "Costs",
    "Evaluation",
    "Optimum",
    "SchemeOptimum",
    "SimulatedOptimum",
    "SimulatedPrecision",
    "TimeOptimum",
    "compare_schemes",
    "equal_steps",
    "evaluate",
    "observed_criterion",
    "optimal_change_times",
    "optimal_design",
    "optimal_scheme",
    "optimal_step_length",
    "optimal_within_budget",
    "robust_design",
    "sample_size",
    "sensitivity",
    "simulate_precision",
    "simulated_change_time",
    "variations",
]
