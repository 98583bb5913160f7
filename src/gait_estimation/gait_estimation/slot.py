"""Runs a method on the frames that can serve it."""

from collections.abc import Callable
from typing import TypeVar

from gait_core.continuity import Restarting
from gait_core.samples import Frame
from gait_estimation.protocols import Method

MethodT = TypeVar("MethodT", bound=Method)


class Slot(Restarting[MethodT]):
    def __init__(self, make: Callable[[], MethodT]) -> None:
        super().__init__(make)
        self.needs = self.method.needs

    def serving(self, frame: Frame) -> MethodT | None:
        """The method to update, or None if the frame lacks something that it needs."""
        return None if frame.problem(self.needs) else self.at(frame.stamp_ns)
