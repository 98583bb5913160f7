"""Drives the valve servo and the solenoids, and reads the stop button. Nothing here needs ROS."""

import errno
import math
from collections.abc import Collection
from contextlib import ExitStack, suppress

from actuator_control.actuators import OpenOther, Other
from actuator_control.hardware.indicator import INDICATORS, Indicator
from actuator_control.hardware.pin_claims import BUTTONS
from actuator_control.hardware.simulated_board import SimulatedBoard
from actuator_control.safety.gate import safe_command
from gait_core.board import Board, Line, Pins, Pwm
from gait_core.profile import Profile
from gait_core.profile.actuator import Servo
from gait_core.states import Command, GateState, Solenoid

_SERVO_TRAVEL_DEG = 180.0
_SERVO_PERIOD_NS = 20_000_000
_PWM_ROUNDING_NS = 10_000  # a kernel may give back what its counter can really do


def servo_pulse_us(servo: Servo, closure: float) -> float:
    """The pulse width for a closure. Whatever it is given, it stays within the valve's travel."""
    closure = min(max(closure, 0.0), 1.0) if math.isfinite(closure) else 1.0
    return _pulse_us(servo, servo.open_deg + closure * (servo.closed_deg - servo.open_deg))


def _pulse_us(servo: Servo, angle_deg: float) -> float:
    span_us = servo.pulse_at_180_deg_us - servo.pulse_at_0_deg_us
    return servo.pulse_at_0_deg_us + span_us * angle_deg / _SERVO_TRAVEL_DEG


class Outputs:
    """The device's outputs, which are safe from the moment that they are opened."""

    def __init__(self, profile: Profile, board: Board, leave: Collection[str] = ()) -> None:
        """`leave` names those of the profile's pins and actuators that are not to be opened."""
        self._profile = profile
        self._safe = self._applied = safe_command(profile)
        self._pwm: Pwm | None = None
        self._pulse_ns = 0
        self._lines: dict[str, Line] = {}
        self._indicator = Indicator(self._lines)
        wiring = {n: pin for n, pin in profile.header_pins().items() if n not in {"marker", *leave}}
        self._others: list[OpenOther] = []
        with ExitStack() as each:  # one that cannot be opened must not keep the rest unsafe
            for other in Other.all_of(profile):
                if other.name not in leave:
                    each.callback(self._open_other, other, board)
            if wiring:
                pins = Pins(board, profile.board.kind)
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
        for other in self._others:
            other.write(command.others)

    def make_safe(self) -> None:
        """Writes every pin, whatever it is thought to hold, and even if another one fails."""
        self._applied = self._safe
        with ExitStack() as writes:  # from the last to the first
            for other in self._others:
                writes.callback(other.make_safe)
            writes.callback(self._energise, Solenoid.DORSIFLEX, False)
            writes.callback(self._energise, Solenoid.PLANTARFLEX, False)
            writes.callback(self._shut_valve)

    def check(self) -> None:
        """Reads the outputs back. Raises OSError if one is broken, or not as it was written."""
        for other in self._others:
            other.check()
        wrong = [
            f"the {name} pin"
            for name in (Solenoid.PLANTARFLEX, Solenoid.DORSIFLEX)
            if name in self._lines
            and self._lines[name].read()
            != ((self._applied.solenoid is name) != self._profile.ankle.active_low)
        ]
        if self._pwm is not None and not (
            abs(self._pwm.duty_cycle_ns - self._pulse_ns) <= _PWM_ROUNDING_NS
            and abs(self._pwm.period_ns - _SERVO_PERIOD_NS) <= _PWM_ROUNDING_NS
            and self._pwm.enabled
        ):
            wrong.append("the servo's pin")
        if wrong:
            raise OSError(
                errno.EIO,
                f"{wrong[0]} does not hold what was written: look for a short circuit, "
                "or for another program that uses it",
            )

    def show(self, state: GateState, now_s: float) -> None:
        """Plays the state on the LED and the buzzer. Call it many times a second."""
        self._indicator.show(state, now_s)

    def warn_of_supply(self, now_s: float) -> None:
        self._indicator.warn_of_supply(now_s)

    def sound_alarm(self) -> None:
        """For a leg that is about to fall silent while armed. It takes half a second."""
        self._indicator.sound_alarm()

    def stop_pressed(self) -> bool:
        """The button is normally closed, so a broken wire reads as a press."""
        return "stop_button" in self._lines and self._lines["stop_button"].read()

    def arm_pressed(self) -> bool:
        """The button closes to ground, so a broken wire never arms."""
        return "arm_button" in self._lines and not self._lines["arm_button"].read()

    def close(self) -> None:
        """Lets go of the lines. The servo's pulses go on, so that it holds the valve."""
        with suppress(OSError):
            self._indicator.turn_off()
        while self._lines:
            self._lines.popitem()[1].close()
        while self._others:
            with suppress(OSError):
                self._others.pop().close()

    def _open_other(self, other: Other, board: Board) -> None:
        simulated_in = board.folder if isinstance(board, SimulatedBoard) else None
        self._others.append(OpenOther(other, self._profile, simulated_in))

    def _open(self, pins: Pins, name: str, pin: int) -> None:
        if name in BUTTONS:
            self._lines[name] = pins.input(pin)
        elif name in INDICATORS:
            self._lines[name] = pins.output(pin, high=False)
        elif name != "valve":
            self._lines[name] = pins.output(pin, high=self._profile.ankle.active_low)
        else:
            self._pwm = pins.pwm(pin)
            self._shut_valve()

    def _shut_valve(self) -> None:
        """Whatever state the channel is in."""
        if (pwm := self._pwm) is None:
            return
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
            self._pulse_ns = round(1000 * servo_pulse_us(self._profile.knee.servo, closure))
            self._pwm.duty_cycle_ns = self._pulse_ns

    def _turn_servo(self, angle_deg: float) -> None:
        """Even beyond the valve's travel, for finding its ends on a bench."""
        if self._pwm is not None:
            self._pulse_ns = round(1000 * _pulse_us(self._profile.knee.servo, angle_deg))
            self._pwm.duty_cycle_ns = self._pulse_ns

    def _energise(self, solenoid: Solenoid | None, on: bool) -> None:
        if solenoid in self._lines:
            self._lines[solenoid].write(on != self._profile.ankle.active_low)
