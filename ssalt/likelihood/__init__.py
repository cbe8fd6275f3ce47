"""The log-likelihood, its derivatives, and the batched solver."""

from ssalt.likelihood.surface import log_likelihood

__all__ = ["log_likelihood"]
