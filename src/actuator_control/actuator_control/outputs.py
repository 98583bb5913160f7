"""Drives the valve servo and the solenoids through pins. Nothing here needs ROS."""

import math
from contextlib import ExitStack
from typing import Protocol

from actuator_control.safety import safe_command
from gait_core.profile import Profile
from gait_core.profile.schema import Servo
from gait_core.states import Command, Solenoid

_SERVO_TRAVEL_DEG = 180.0


class Pins(Protocol):
    """The lowest layer. A pin keeps its last value until it is written again."""

    def set_valve_pulse(self, width_us: float) -> None: ...

    def set_solenoid_level(self, solenoid: Solenoid, high: bool) -> None: ...


def servo_pulse_us(servo: Servo, closure: float) -> float:
    """The pulse width for a closure. Whatever it is given, it stays within the valve's travel."""
    closure = min(max(closure, 0.0), 1.0) if math.isfinite(closure) else 1.0
    angle_deg = servo.open_deg + closure * (servo.closed_deg - servo.open_deg)
    span_us = servo.pulse_at_180_deg_us - servo.pulse_at_0_deg_us
    return servo.pulse_at_0_deg_us + span_us * angle_deg / _SERVO_TRAVEL_DEG


class Outputs:
    """The device's outputs, which are made safe as soon as they are opened."""

    def __init__(self, profile: Profile, pins: Pins) -> None:
        self._profile = profile
        self._pins = pins
        self._safe = self._applied = safe_command(profile)
        self.make_safe()

    def apply(self, command: Command) -> None:
        last = self._applied
        if command.valve_closure is not None and command.valve_closure != last.valve_closure:
            self._set_valve(command.valve_closure)
        if command.solenoid is not last.solenoid:
            # Off before on, so that both are never energised.
            self._energise(last.solenoid, False)
            self._energise(command.solenoid, True)
        self._applied = command

    def make_safe(self) -> None:
        """Writes every pin, whatever it is thought to hold, and even if another one fails."""
        self._applied = self._safe
        with ExitStack() as writes:
            if self._safe.solenoid is not None:
                writes.callback(self._energise, Solenoid.DORSIFLEX, False)
                writes.callback(self._energise, Solenoid.PLANTARFLEX, False)
            if self._safe.valve_closure is not None:
                writes.callback(self._set_valve, self._safe.valve_closure)

    def _set_valve(self, closure: float) -> None:
        self._pins.set_valve_pulse(servo_pulse_us(self._profile.knee.servo, closure))

    def _energise(self, solenoid: Solenoid | None, on: bool) -> None:
        if solenoid is not None and solenoid is not Solenoid.OFF:
            self._pins.set_solenoid_level(solenoid, on != self._profile.ankle.active_low)
