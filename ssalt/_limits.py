"""Limits on the size of a simulation, so that a slip of the keyboard is refused at once.

Every call that simulates checks its sizes here before it allocates or draws anything. The limits
lie far beyond any statistical need: at one of them a call takes hours, or about a gigabyte.
"""

from typing import Any

from ssalt import _checks
from ssalt._errors import DataError

MAX_UNITS = 10_000_000  # in one simulated test, which then takes a gigabyte
MAX_REPEATS = 20_000_000  # simulated tests, or steps of a chain, however small each is
MAX_STORED = 100_000_000  # numbers kept by one call, which is 800 MB
MAX_WORK = 20_000_000_000  # rows drawn and fitted by one call: a few hours


def at_most(name: str, value: int, limit: int, advice: str, *, given: str = "") -> int:
    """Return a size, or refuse it and name the limit. `given` says what the limit depends on.

    >>> at_most("n", 10**10, MAX_UNITS, "Test fewer units.")
    Traceback (most recent call last):
    ssalt._errors.DataError: n is 10,000,000,000, and the limit is 10,000,000. Test fewer units.
    """
    if value > limit:
        size = f"{value:,}" if value < 10**18 else "over 10^18"
        condition = f" for {given}" if given else ""
        raise DataError(f"{name} is {size}, and the limit{condition} is {limit:,}. {advice}")
    return value


def repeats(
    name: str,
    value: Any,
    *,
    rows: int,
    kept: int = 1,
    fits: float = 1.0,
    minimum: int = 1,
    most: int = MAX_REPEATS,
    advice: str = "A few thousand are usually enough.",
) -> int:
    """Return how often to repeat a simulation, if that many would finish and fit in memory.

    Each repeat has `rows` rows of data, costs as much as `fits` fits of them, and leaves `kept`
    numbers in memory (0 if only sums are kept). `most` is the limit however small the repeats are.

    >>> repeats("n_resamples", 2000, rows=35)
    2000
    """
    count = _checks.whole(name, value, minimum)
    limit, given = min(
        (most, "one call"),
        (int(MAX_WORK / (fits * max(rows, 1))), f"{rows:,} rows of data in each"),
        (MAX_STORED // kept if kept else most, f"{kept:,} numbers kept from each"),
    )
    return at_most(name, count, limit, advice, given=given)
