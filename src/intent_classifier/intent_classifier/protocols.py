"""What a stumble detector and a mode classifier offer.

Each is given only frames that hold every column in its `needs`, in rising order of stamp and
without long gaps. It is never reset: after a break, a new one is made.
"""

from dataclasses import dataclass
from typing import Protocol

from gait_core.continuity import Method
from gait_core.samples import Frame
from gait_core.states import GaitState, Mode


@dataclass(frozen=True, slots=True)
class Verdict:
    stumble: bool
    probability: float


class StumbleDetector(Method, Protocol):
    def update(self, frame: Frame, gait: GaitState) -> Verdict | None:
        """None when the gait state lacks something that the detector needs."""


@dataclass(frozen=True, slots=True)
class ModeVerdict:
    mode: Mode | None = None
    probabilities: tuple[float, ...] = ()  # in the order of Mode


class ModeClassifier(Method, Protocol):
    def update(self, frame: Frame, gait: GaitState) -> ModeVerdict: ...
