"""The devices on the board's own pins: the valve's servo and the ankle's solenoids.

Each is written only when its value changes, and is read back first, since the write would hide
what another program had done to it.
"""

import errno
import math
from collections.abc import Mapping
from contextlib import ExitStack

from gait_core.board import Line, Pins
from gait_core.profile.actuator import Servo
from gait_core.states import Command, Solenoid

_SERVO_TRAVEL_DEG = 180.0
_SERVO_PERIOD_NS = 20_000_000
_PWM_ROUNDING_NS = 10_000  # a kernel may give back what its counter can really do


class ReadBackError(OSError):
    def __init__(self, pin: str) -> None:
        super().__init__(
            errno.EIO,
            f"{pin} does not hold what was written: look for a short circuit, "
            "or for another program that uses it",
        )


def servo_pulse_us(servo: Servo, closure: float) -> float:
    """The pulse width for a closure. Whatever it is given, it stays within the valve's travel."""
    closure = min(max(closure, 0.0), 1.0) if math.isfinite(closure) else 1.0
    return _pulse_us(servo, servo.open_deg + closure * (servo.closed_deg - servo.open_deg))


def _pulse_us(servo: Servo, angle_deg: float) -> float:
    span_us = servo.pulse_at_180_deg_us - servo.pulse_at_0_deg_us
    return servo.pulse_at_0_deg_us + span_us * angle_deg / _SERVO_TRAVEL_DEG


class ValveServo:
    def __init__(self, servo: Servo, pins: Pins) -> None:
        self._servo, self._pwm = servo, pins.pwm(servo.header_pin)
        self.make_safe()

    def write(self, command: Command) -> None:
        if command.valve_closure is not None and command.valve_closure != self._closure:
            self.check()
            self._set(command.valve_closure)

    def make_safe(self) -> None:
        """Shuts the valve, whatever state the channel is in."""
        pwm = self._pwm
        # The kernel refuses a duty beyond the period, and a new polarity while enabled.
        if pwm.period_ns != _SERVO_PERIOD_NS:
            if pwm.period_ns:
                pwm.duty_cycle_ns = 0
            pwm.period_ns = _SERVO_PERIOD_NS
        if pwm.polarity != "normal":
            pwm.enabled, pwm.polarity = False, "normal"
        self._set(1.0)
        if not pwm.enabled:
            pwm.enabled = True

    def check(self) -> None:
        if not (
            abs(self._pwm.duty_cycle_ns - self._pulse_ns) <= _PWM_ROUNDING_NS
            and abs(self._pwm.period_ns - _SERVO_PERIOD_NS) <= _PWM_ROUNDING_NS
            and self._pwm.enabled
        ):
            raise ReadBackError("the servo's pin")

    def close(self) -> None:
        """The pulses go on, so that the servo holds the valve."""

    def turn_to(self, angle_deg: float) -> None:
        """Even beyond the valve's travel, for finding its ends on a bench."""
        self._pulse(_pulse_us(self._servo, angle_deg))

    def _set(self, closure: float) -> None:
        self._closure = closure
        self._pulse(servo_pulse_us(self._servo, closure))

    def _pulse(self, width_us: float) -> None:
        self._pulse_ns = round(1000 * width_us)
        self._pwm.duty_cycle_ns = self._pulse_ns


class SolenoidLines:
    def __init__(self, wiring: Mapping[str, int], active_low: bool, pins: Pins) -> None:
        """`wiring` gives the header pin of each solenoid that is to be opened."""
        self._active_low = active_low
        self._on: Solenoid | None = None
        self._lines: dict[str, Line] = {}
        with ExitStack() as each:  # one that cannot be opened must not leave the other on
            for name, pin in wiring.items():
                each.callback(self._open, pins, name, pin)

    def write(self, command: Command) -> None:
        wanted = command.solenoid if command.solenoid in self._lines else None
        if wanted is not self._on:
            self.check()
            if self._on is not None:  # off before on, so that both are never energised
                self._energise(self._on, False)
            if wanted is not None:
                self._energise(wanted, True)
            self._on = wanted

    def make_safe(self) -> None:
        self._on = None
        with ExitStack() as writes:
            for name in self._lines:
                writes.callback(self._energise, name, False)

    def check(self) -> None:
        for name, line in self._lines.items():
            if line.read() != ((name == self._on) != self._active_low):
                raise ReadBackError(f"the {name} pin")

    def close(self) -> None:
        while self._lines:
            self._lines.popitem()[1].close()

    def _open(self, pins: Pins, name: str, pin: int) -> None:
        self._lines[name] = pins.output(pin, high=self._active_low)

    def _energise(self, name: str, on: bool) -> None:
        self._lines[name].write(on != self._active_low)
