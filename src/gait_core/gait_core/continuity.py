"""Shields methods from breaks in time, so that none has to handle them itself."""

from collections.abc import Callable
from typing import Generic, TypeVar

# A longer break can hide a whole swing, so what a method remembers no longer holds.
MAX_GAP_NS = 250_000_000

MethodT = TypeVar("MethodT")


class Restarting(Generic[MethodT]):
    """Holds a method, and makes a new one after a gap or when time goes back."""

    def __init__(self, make: Callable[[], MethodT]) -> None:
        self._make = make
        self._last_ns: int | None = None
        self.method = make()

    def at(self, stamp_ns: int) -> MethodT:
        """The method that should take the usable sample with this stamp."""
        if self._last_ns is not None and not 0 < stamp_ns - self._last_ns <= MAX_GAP_NS:
            self.method = self._make()
        self._last_ns = stamp_ns
        return self.method

    def forget(self) -> None:
        """Starts again with a new method, whatever the next stamp is."""
        if self._last_ns is not None:
            self.method, self._last_ns = self._make(), None
