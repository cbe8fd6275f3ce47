"""Matplotlib figures. Each function draws on `ax`, or on a new figure, and returns the Axes."""

from ssalt.plots.bayes import prior_to_posterior, trace
from ssalt.plots.checks import pp, probability, qq
from ssalt.plots.incidence import cumulative_incidence
from ssalt.plots.intervals import bootstrap_distribution, profile_likelihood, reliability_band
from ssalt.plots.life_test import fitted_distribution, stress_profile, timeline
from ssalt.plots.planning import efficiency_curve, scheme_front
from ssalt.plots.stress_law import life_stress
from ssalt.plots.studies import study_intervals, study_measure
from ssalt.plots.style import COLOURS, STYLE, use_style

__all__ = [
    "COLOURS",
    "STYLE",
    "bootstrap_distribution",
    "cumulative_incidence",
    "efficiency_curve",
    "fitted_distribution",
    "life_stress",
    "pp",
    "prior_to_posterior",
    "probability",
    "profile_likelihood",
    "qq",
    "reliability_band",
    "scheme_front",
    "stress_profile",
    "study_intervals",
    "study_measure",
    "timeline",
    "trace",
    "use_style",
]
