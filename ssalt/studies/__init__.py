"""Monte Carlo studies: how estimates and intervals behave when the truth is known."""

from ssalt.studies.running import Study, study

__all__ = ["Study", "study"]
