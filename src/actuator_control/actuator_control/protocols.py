"""What a controller offers.

It is given only healthy input, in rising order of stamp and without long gaps. It is never reset:
after a break or a fault a new one is made, so it must start as it would in the middle of a fall.
"""

from typing import Protocol, TypeVar

from gait_core.samples import Frame
from gait_core.states import GaitState, Intent

OutputT_co = TypeVar("OutputT_co", covariant=True)


class Controller(Protocol[OutputT_co]):
    """A knee's gives a valve closure from 0 to 1, and an ankle's gives a `Solenoid`."""

    @property
    def needs(self) -> tuple[str, ...]:
        """The columns that it reads itself, beside the gait state and intent."""

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> OutputT_co: ...
