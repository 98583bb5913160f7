"""Keeps each output safe until a point of the stride at which it can take over with no jolt."""

from collections.abc import Iterable

from gait_core.states import EventKind, GaitState

_STILL_RAD_S = 0.5


def is_landing(gait: GaitState) -> bool:
    return bool(gait.events) and any(one.kind is EventKind.HEEL_STRIKE for one in gait.events)


def is_between_steps(gait: GaitState) -> bool:
    return not gait.walking or is_landing(gait)


def is_calm(gait: GaitState) -> bool:
    """At a heel strike, or at rest."""
    resting = not gait.walking and abs(gait.shank_rate_rad_s or 0.0) < _STILL_RAD_S
    return resting or is_landing(gait)


class Takeover:
    """Which outputs follow their controllers, by name."""

    def __init__(self, outputs: Iterable[str]) -> None:
        self.recovered = frozenset(outputs)  # they have been ready since the last fault
        self._ready = self._driven = frozenset[str]()

    def offer(self, ready: Iterable[str]) -> None:
        """Takes those that could take over at this sample."""
        self._ready = frozenset(ready)
        self.recovered |= self._ready

    def set_back(self, outputs: Iterable[str]) -> None:
        """They must be ready again before their commands count."""
        self.recovered = self.recovered.difference(outputs)

    def driven(self, armed: bool) -> frozenset[str]:
        """Those that have been ready since the leg was armed, which may be between samples."""
        self._driven = self._driven | self._ready if armed else frozenset()
        return self._driven
