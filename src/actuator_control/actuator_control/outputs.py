"""Drives the valve servo and the solenoids, and reads the stop button. Nothing here needs ROS."""

import math
from contextlib import ExitStack

from actuator_control.safety import safe_command
from gait_core.board import Board, Line, Pins, Pwm
from gait_core.profile import Profile
from gait_core.profile.actuator import Servo
from gait_core.states import Command, Solenoid

_SERVO_TRAVEL_DEG = 180.0
_SERVO_PERIOD_NS = 20_000_000


def servo_pulse_us(servo: Servo, closure: float) -> float:
    """The pulse width for a closure. Whatever it is given, it stays within the valve's travel."""
    closure = min(max(closure, 0.0), 1.0) if math.isfinite(closure) else 1.0
    angle_deg = servo.open_deg + closure * (servo.closed_deg - servo.open_deg)
    span_us = servo.pulse_at_180_deg_us - servo.pulse_at_0_deg_us
    return servo.pulse_at_0_deg_us + span_us * angle_deg / _SERVO_TRAVEL_DEG


class Outputs:
    """The device's outputs, which are safe from the moment that they are opened."""

    def __init__(self, profile: Profile, board: Board) -> None:
        self._profile = profile
        self._safe = self._applied = safe_command(profile)
        self._pwm: Pwm | None = None
        self._lines: dict[str, Line] = {}
        wiring = {name: pin for name, pin in profile.header_pins().items() if name != "marker"}
        if wiring:
            pins = Pins(board, profile.board.kind)
            with ExitStack() as each:  # one that cannot be opened must not keep the rest unsafe
                for name, pin in wiring.items():
                    each.callback(self._open, pins, name, pin)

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
            writes.callback(self._energise, Solenoid.DORSIFLEX, False)
            writes.callback(self._energise, Solenoid.PLANTARFLEX, False)
            writes.callback(self._set_valve, 1.0)

    def stop_pressed(self) -> bool:
        """The button is normally closed, so a broken wire reads as a press."""
        return "stop_button" in self._lines and self._lines["stop_button"].read()

    def close(self) -> None:
        """Lets go of the lines. The servo's pulses go on, so that it holds the valve."""
        while self._lines:
            self._lines.popitem()[1].close()

    def _open(self, pins: Pins, name: str, pin: int) -> None:
        if name == "stop_button":
            self._lines[name] = pins.input(pin)
        elif name != "valve":
            self._lines[name] = pins.output(pin, high=self._profile.ankle.active_low)
        else:
            pwm = self._pwm = pins.pwm(pin)
            # The kernel refuses a duty beyond the period, and a new polarity while enabled.
            if pwm.period_ns != _SERVO_PERIOD_NS:
                if pwm.period_ns:
                    pwm.duty_cycle_ns = 0
                pwm.period_ns = _SERVO_PERIOD_NS
            if pwm.polarity != "normal":
                pwm.enabled, pwm.polarity = False, "normal"
            self._set_valve(1.0)
            if not pwm.enabled:
                pwm.enabled = True

    def _set_valve(self, closure: float) -> None:
        if self._pwm is not None:
            self._pwm.duty_cycle_ns = round(
                1000 * servo_pulse_us(self._profile.knee.servo, closure)
            )

    def _energise(self, solenoid: Solenoid | None, on: bool) -> None:
        if solenoid in self._lines:
            self._lines[solenoid].write(on != self._profile.ankle.active_low)
