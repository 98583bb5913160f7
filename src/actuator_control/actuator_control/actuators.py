"""Actuators other than the valve and the solenoids, as their classes declare them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from actuator_control.protocols import Controller, Device, Limits
from gait_core.errors import UserError
from gait_core.parts import KINDS, name_of
from gait_core.parts.containment import finite, maker
from gait_core.parts.registry import described
from gait_core.profile import Profile
from gait_core.samples import CHANNEL_NAME, Frame
from gait_core.states import GaitState, Intent

_TAKEN = ("knee", "ankle", "gait", "stumble", "mode", "valve", "solenoid", "reference")


class DeviceError(OSError):
    """A fault of the actuator itself, which lasts until the leg is started again."""


@dataclass(frozen=True)
class Other:
    """Outside this class, each of its values is called `<its name>_<the value's name>`."""

    chosen_as: str
    name: str
    limits: Mapping[str, Limits]

    @classmethod
    def all_of(cls, profile: Profile) -> list[Self]:
        others = [cls._declared(chosen_as, profile) for chosen_as in profile.actuators]
        names = [*_TAKEN, *(other.name for other in others)]
        names += [key for other in others for key in other.safe]
        for name in names:
            if names.count(name) > 1 or not re.fullmatch(CHANNEL_NAME, name):
                raise UserError(
                    f"an actuator or its value cannot be called {name!r}: give each a name of its "
                    "own, in lower-case letters, digits and _"
                )
        return others

    @classmethod
    def _declared(cls, chosen_as: str, profile: Profile) -> Self:
        part = KINDS["actuator"][chosen_as]
        try:
            limits = dict(part.limits(profile))
            if not (limits and all(isinstance(one, Limits) for one in limits.values())):
                raise TypeError("limits() must give a Limits for each value of its command")
            _ = part.open
        except Exception as error:
            raise UserError(f"{chosen_as} is not a whole actuator: {described(error)}") from None
        return cls(chosen_as, name_of(part), limits)

    @property
    def safe(self) -> dict[str, float]:
        return {f"{self.name}_{key}": float(one.safe) for key, one in self.limits.items()}

    def maker(self, profile: Profile) -> Callable[[], Controller[Mapping[str, float]]]:
        """The limits stay those of the start, whatever is tuned."""
        make = maker(KINDS["actuator"], self.chosen_as, profile, self._within_limits)
        return lambda: _SafeInAStumble(make(), self.safe)

    def _within_limits(self, wanted: Any, _: Frame) -> dict[str, float]:
        if not isinstance(wanted, Mapping) or wanted.keys() != self.limits.keys():
            raise ValueError(f"it must be a dict of {', '.join(self.limits)}")
        return {
            f"{self.name}_{key}": float(min(max(finite(wanted[key]), one.low), one.high))
            for key, one in self.limits.items()
        }


class _SafeInAStumble:
    def __init__(self, inner: Controller[Mapping[str, float]], safe: Mapping[str, float]) -> None:
        self.needs, self.uses = inner.needs, getattr(inner, "uses", ())
        self._inner, self._safe = inner, safe

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Mapping[str, float]:
        wanted = self._inner.update(frame, gait, intent)
        return self._safe if intent.stumble else wanted


class OpenOther:
    """Its device, which is safe once opened. Whatever goes wrong in it is a `DeviceError`."""

    def __init__(self, other: Other, profile: Profile, simulated_in: Path | None) -> None:
        self._other = other
        try:
            part = KINDS["actuator"][other.chosen_as]
            self._device: Device = self._call(lambda: part.open(profile, simulated_in))
            self.make_safe()
        except DeviceError as error:
            raise UserError(f"{error}, as it was being opened") from None

    def write(self, values: Mapping[str, float]) -> None:
        name, limits = self._other.name, self._other.limits
        own = {key: values.get(f"{name}_{key}", float(one.safe)) for key, one in limits.items()}
        self._call(lambda: self._device.write(own))

    def make_safe(self) -> None:
        self.write({})

    def check(self) -> None:
        if fault := self._call(lambda: self._device.fault()):
            raise DeviceError(f"{self._other.name} has failed: {fault}")

    def close(self) -> None:
        self._call(lambda: self._device.close())

    def _call(self, work: Callable[[], Any]) -> Any:
        try:
            return work()
        except (Exception, SystemExit) as error:
            raise DeviceError(f"{self._other.name} has failed: {described(error)}") from None
