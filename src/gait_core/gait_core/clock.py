"""The clock that stamps samples."""

import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class StampClock:
    """The monotonic clock, shifted once to read as the time of day.

    Every process of a trial shares one shift, so their stamps agree, and a step of the wall
    clock (a Pi has no battery for it) changes nothing.
    """

    offset_ns: int = field(default_factory=lambda: time.time_ns() - time.monotonic_ns())

    def now_ns(self) -> int:
        return time.monotonic_ns() + self.offset_ns
