"""The planner: from planning values to a sheet for the laboratory."""

from ssalt_widgets.planner.widget import Planner

__all__ = ["Planner"]
