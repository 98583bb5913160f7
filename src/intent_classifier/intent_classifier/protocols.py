"""What a stumble detector offers.

It is given only frames that hold every column in its `needs`, in rising order of stamp and
without long gaps. It is never reset: after a break, a new one is made.
"""

from dataclasses import dataclass
from typing import Protocol

from gait_core.samples import Frame
from gait_core.states import GaitState


@dataclass(frozen=True, slots=True)
class Verdict:
    stumble: bool
    probability: float


class StumbleDetector(Protocol):
    @property
    def needs(self) -> tuple[str, ...]:
        """The columns that it reads itself, beside the gait state."""

    def update(self, frame: Frame, gait: GaitState) -> Verdict | None:
        """None when the gait state lacks something that the detector needs."""
