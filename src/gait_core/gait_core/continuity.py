"""Shields methods from breaks in time, so that none has to handle them itself."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

from gait_core.samples import Frame

# A longer break can hide a whole swing, so what a method remembers no longer holds.
MAX_GAP_NS = 250_000_000


class Method(Protocol):
    @property
    def needs(self) -> tuple[str, ...]:
        """The columns that it cannot work without."""

    @property
    def update(self) -> Callable[..., Any]:
        """Takes a frame, and what the earlier stages made of it."""


MethodT = TypeVar("MethodT", bound=Method)


class Slot(Generic[MethodT]):
    """Runs a method on the frames that can serve it. After a break in time, it makes a new one."""

    def __init__(self, make: Callable[[], MethodT]) -> None:
        self._make = make
        self._last_ns: int | None = None
        self.method = make()
        self.needs = self.method.needs
        self.uses: tuple[str, ...] = getattr(self.method, "uses", ())

    def update(self, *inputs: Any) -> Any:
        """Takes a frame and any states. Gives None if the frame lacks what the method needs."""
        frame: Frame = inputs[0]
        values, last_ns = frame.values, self._last_ns
        for column in self.needs:
            if column not in values:
                return None
        if last_ns is not None and not 0 < frame.stamp_ns - last_ns <= MAX_GAP_NS:
            self.method = self._make()
        self._last_ns = frame.stamp_ns
        return self.method.update(*inputs)

    def forget(self) -> None:
        """Starts again with a new method, whatever the next stamp is."""
        if self._last_ns is not None:
            self.method, self._last_ns = self._make(), None
