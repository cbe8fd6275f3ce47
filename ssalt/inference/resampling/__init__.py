"""The bootstrap and the jackknife."""

from ssalt.inference.resampling.bootstrapping import Bootstrap, bootstrap
from ssalt.inference.resampling.jackknifing import Jackknife, jackknife

__all__ = ["Bootstrap", "Jackknife", "bootstrap", "jackknife"]
