"""The book's interactive figures, and the machinery for writing more."""

from ssalt_widgets import controls, insulation
from ssalt_widgets._drawing.handles import add_handle
from ssalt_widgets._exercises.checker import Checker
from ssalt_widgets._explorer import Explorer
from ssalt_widgets._live_figure import live_figure
from ssalt_widgets._running import RunningTest
from ssalt_widgets._tally import Tally
from ssalt_widgets.controls import Choice, Ladder, Slider
from ssalt_widgets.explorers.allocation import AllocationExplorer
from ssalt_widgets.explorers.bench import TestBench
from ssalt_widgets.explorers.bootstrap import BootstrapExplorer
from ssalt_widgets.explorers.budget import BudgetExplorer
from ssalt_widgets.explorers.censoring import CensoringExplorer
from ssalt_widgets.explorers.change_time import ChangeTimeExplorer
from ssalt_widgets.explorers.competing_risks import CompetingRisksExplorer
from ssalt_widgets.explorers.coverage import CoverageExplorer
from ssalt_widgets.explorers.exact_tail import ExactTailExplorer
from ssalt_widgets.explorers.history import HistoryExplorer
from ssalt_widgets.explorers.intervals import IntervalExplorer
from ssalt_widgets.explorers.laws import LawExplorer
from ssalt_widgets.explorers.likelihood import LikelihoodExplorer
from ssalt_widgets.explorers.misreading import MisreadingExplorer
from ssalt_widgets.explorers.prior_posterior import PriorPosteriorExplorer
from ssalt_widgets.explorers.rivals import FamilyExplorer
from ssalt_widgets.explorers.shape import ShapeExplorer
from ssalt_widgets.explorers.staircase import StaircaseExplorer
from ssalt_widgets.explorers.step import StepExplorer
from ssalt_widgets.explorers.trigger import TriggerExplorer
from ssalt_widgets.explorers.withdrawals import WithdrawalExplorer
from ssalt_widgets.planner import Planner
from ssalt_widgets.workbench import Workbench

# One for each chapter, in the book's order.
EXPLORERS: tuple[type[Explorer], ...] = (
    TestBench,
    ShapeExplorer,
    LawExplorer,
    StepExplorer,
    CensoringExplorer,
    LikelihoodExplorer,
    IntervalExplorer,
    BootstrapExplorer,
    CoverageExplorer,
    ExactTailExplorer,
    CompetingRisksExplorer,
    PriorPosteriorExplorer,
    FamilyExplorer,
    ChangeTimeExplorer,
    WithdrawalExplorer,
    StaircaseExplorer,
    BudgetExplorer,
    MisreadingExplorer,
    HistoryExplorer,
    AllocationExplorer,
    TriggerExplorer,
)

__all__ = [
    "EXPLORERS",
    "AllocationExplorer",
    "BootstrapExplorer",
    "BudgetExplorer",
    "CensoringExplorer",
    "ChangeTimeExplorer",
    "Checker",
    "Choice",
    "CompetingRisksExplorer",
    "CoverageExplorer",
    "ExactTailExplorer",
    "Explorer",
    "FamilyExplorer",
    "HistoryExplorer",
    "IntervalExplorer",
    "Ladder",
    "LawExplorer",
    "LikelihoodExplorer",
    "MisreadingExplorer",
    "Planner",
    "PriorPosteriorExplorer",
    "RunningTest",
    "ShapeExplorer",
    "Slider",
    "StaircaseExplorer",
    "StepExplorer",
    "Tally",
    "TestBench",
    "TriggerExplorer",
    "WithdrawalExplorer",
    "Workbench",
    "add_handle",
    "controls",
    "insulation",
    "live_figure",
]
