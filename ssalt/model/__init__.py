"""Models, targets and simulation."""

from ssalt.model.conversions import from_source, to_source
from ssalt.model.life_model import LifeModel
from ssalt.model.simulation import Design, simulate
from ssalt.model.spec import CompetingRisks, Model
from ssalt.model.targets import Incidence, MeanLife, Quantile, Reliability, Scale

__all__ = [
    "CompetingRisks",
    "Design",
    "Incidence",
    "LifeModel",
    "MeanLife",
    "Model",
    "Quantile",
    "Reliability",
    "Scale",
    "from_source",
    "simulate",
    "to_source",
]
