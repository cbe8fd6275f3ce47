"""Many samples held in rectangular arrays, one sample to a row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssalt._types import Array


@dataclass(frozen=True)
class Events:
    """Events of one kind. Every array is (samples, events); a count of zero is padding."""

    time: Array
    count: Array
    cause: Array | None = None  # position in the model's list of causes
    after: Array | None = None  # for failures known only to lie in (after, time]

    @classmethod
    def none(cls, size: int) -> "Events":
        empty = np.empty((size, 0))
        return cls(empty, empty, after=empty)

    @property
    def width(self) -> int:
        return self.time.shape[1]

    def take(self, samples: Any) -> "Events":
        """Select samples by slice, mask or index."""
        arrays = self.time, self.count, self.cause, self.after
        return Events(*(None if a is None else a[samples] for a in arrays))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Records:
    """All that a set of tests recorded: failures timed, failures bracketed, and survivors."""

    exact: Events
    bracketed: Events
    censored: Events

    @property
    def size(self) -> int:
        return len(self.exact.time)

    def take(self, samples: Any) -> "Records":
        """Select samples by slice, mask or index."""
        kinds = self.exact, self.bracketed, self.censored
        return Records(*(events.take(samples) for events in kinds))

    @property
    def duration(self) -> Array:
        """The time of each test's last event."""
        kinds = self.exact, self.bracketed, self.censored
        return np.hstack([np.where(e.count > 0, e.time, 0.0) for e in kinds]).max(axis=1)
