"""The workbench, and the forms and pages that it shares with the planner."""

from ssalt_widgets.workbench.widget import Workbench

__all__ = ["Workbench"]
