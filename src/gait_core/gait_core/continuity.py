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

    def update(self, frame: Frame, first: Any = None, second: Any = None) -> Any:
        """Takes a frame and up to two states. None if the frame lacks what the method needs."""
        values, last_ns = frame.values, self._last_ns
        for column in self.needs:
            if column not in values:
                return None
        if last_ns is not None and not 0 < frame.stamp_ns - last_ns <= MAX_GAP_NS:
            self.method = self._make()
        self._last_ns = frame.stamp_ns
        if first is None:  # to pass on `*states` would double the cost of the call
            return self.method.update(frame)
        if second is None:
            return self.method.update(frame, first)
        return self.method.update(frame, first, second)

    def forget(self) -> None:
        """Starts again with a new method, whatever the next stamp is."""
        if self._last_ns is not None:
            self.method, self._last_ns = self._make(), None
