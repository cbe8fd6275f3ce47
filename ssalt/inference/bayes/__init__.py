"""Bayesian analysis of any model, by random-walk Metropolis-Hastings."""

from ssalt.inference.bayes.dutta import DuttaPrior
from ssalt.inference.bayes.result import Posterior, posterior

__all__ = ["DuttaPrior", "Posterior", "posterior"]
