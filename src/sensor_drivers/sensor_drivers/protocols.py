"""What a driver offers, and what a sensor node needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from gait_core.samples import Sample


class ChipError(Exception):
    """A chip answers, but wrongly. The message names the cause, and the mend if there is one."""


class Chip(Protocol):
    """One chip, or several that are read as one. Any method may raise `OSError` or `ChipError`."""

    name: str  # with where it is, for messages
    clipped: bool  # whether the last reading was at the end of its range

    def set_up(self) -> Iterator[float]:
        """Checks and configures the chip. Instead of sleeping, it yields the seconds to wait."""

    def check(self) -> None:
        """Raises if the chip has lost its configuration."""

    def read(self) -> Sequence[float] | None:
        """A new reading in SI units and the chip's own axes, or None if there is none yet."""


@dataclass(frozen=True)
class Trouble:
    text: str
    failing: bool  # whether samples are being withheld because of it


class Source(Protocol):
    """The sensors of one node."""

    rate_hz: float  # at which to poll

    @property
    def topics(self) -> Sequence[str]:
        """Those of the other leg start with `other.`."""

    def poll(self, stamp_ns: int) -> list[tuple[str, Sample]]:
        """New samples, by topic. It never waits for a sensor, and never repeats a sample."""

    def troubles(self) -> list[Trouble]:
        """What is wrong now, or has been since the last call."""

    def close(self) -> None: ...
