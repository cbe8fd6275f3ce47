"""Type names shared by the whole package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A float or an array of floats; the result of a function has the shape of its argument.
Numbers: TypeAlias = Any
# One stress, or several acting at once, such as (kelvin, volts).
Stress: TypeAlias = float | tuple[float, ...]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
