"""Monte Carlo studies: how estimates and intervals behave when the truth is known."""

from ssalt.studies.loading import load_study
from ssalt.studies.result import Study
from ssalt.studies.running import study

__all__ = ["Study", "load_study", "study"]
