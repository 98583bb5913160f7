"""Shields methods from breaks in time, so that none has to handle them itself."""

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from gait_core.samples import Frame

# A longer break can hide a whole swing, so what a method remembers no longer holds.
MAX_GAP_NS = 250_000_000


class Method(Protocol):
    @property
    def needs(self) -> tuple[str, ...]:
        """The columns that it cannot work without."""


HeldT = TypeVar("HeldT")
MethodT = TypeVar("MethodT", bound=Method)


class Restarting(Generic[HeldT]):
    """Holds a method, and makes a new one after a gap or when time goes back."""

    def __init__(self, make: Callable[[], HeldT]) -> None:
        self._make = make
        self._last_ns: int | None = None
        self.method = make()

    def at(self, stamp_ns: int) -> HeldT:
        """The method that should take the usable sample with this stamp."""
        if self._last_ns is not None and not 0 < stamp_ns - self._last_ns <= MAX_GAP_NS:
            self.method = self._make()
        self._last_ns = stamp_ns
        return self.method

    def forget(self) -> None:
        """Starts again with a new method, whatever the next stamp is."""
        if self._last_ns is not None:
            self.method, self._last_ns = self._make(), None


class Slot(Restarting[MethodT]):
    """Runs a method on the frames that can serve it."""

    def __init__(self, make: Callable[[], MethodT]) -> None:
        super().__init__(make)
        self.needs = self.method.needs

    def serving(self, frame: Frame) -> MethodT | None:
        """The method to update, or None if the frame lacks something that it needs."""
        values = frame.values
        for column in self.needs:
            if column not in values:
                return None
        return self.at(frame.stamp_ns)

    def foresee(self, frames: Sequence[Frame]) -> None:
        """Lets a method's network run ahead, on those of the next frames that it will be given."""
        if (network := getattr(self.method, "leg_network", None)) is None:
            return
        served, last_ns = [], self._last_ns
        for frame in frames:
            if not frame.problem(self.needs):
                if last_ns is not None and not 0 < frame.stamp_ns - last_ns <= MAX_GAP_NS:
                    break  # the rest go to a new method
                served.append(frame)
                last_ns = frame.stamp_ns
        network.foresee(served)
