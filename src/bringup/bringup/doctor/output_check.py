"""`gaitloop doctor --outputs`: moves each output of an unworn leg, and asks what it did."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import cast

from actuator_control.hardware.outputs import Outputs
from actuator_control.hardware.pins import ValveServo
from actuator_control.hardware.simulated_board import SimulatedBoard
from actuator_control.knee.valve import Valve
from actuator_control.safety.guard import GuardedOutputs
from bringup.assembly.devices import claim_board
from bringup.doctor import Finding
from gait_core.board import LinuxBoard
from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.profile.actuator import BENCH_CONFIRMATION
from gait_core.states import Command, GateState, Solenoid

Ask = Callable[[str], str]

_GAS_CONFIRMATION = "the gas is off"
_STEP_DEG, _STEP_S = 2, 0.03
_SHORT_DEG = 10  # the operator takes over this far from each end, in case the profile is wrong
_PULSES, _PULSE_S = 3, 0.25
_SIGNAL_S = 1.0


def examine_outputs(profile: Profile, simulated_in: Path | None, ask: Ask) -> Iterator[Finding]:
    wired = profile.header_pins().keys() - {"marker"}
    if not (profile.board.outputs and wired):
        raise UserError("this profile drives no output: leave out --outputs")
    with claim_board(simulated_in):
        _confirm(profile, ask)
        board = LinuxBoard() if simulated_in is None else SimulatedBoard(profile, simulated_in)
        outputs = Outputs(profile, board)
        bench = _Bench(profile, outputs, ask)
        # The guard never gets a beat, so it acts only if this process dies.
        with GuardedOutputs(outputs, profile.safety):
            if "stop_button" in wired:
                yield bench.stop_button()
            for solenoid in (Solenoid.PLANTARFLEX, Solenoid.DORSIFLEX):
                if solenoid in wired:
                    yield bench.solenoid(solenoid)
            if "valve" in wired:
                yield from bench.valve()
            for name in ("led", "buzzer"):
                if name in wired:
                    yield bench.indicator(name)
        if bench.closed_deg is not None:  # where it does not strain, whatever the profile has
            servo = profile.knee.servo.model_copy(update={"closed_deg": bench.closed_deg})
            knee = profile.knee.model_copy(update={"servo": servo})
            Outputs(profile.model_copy(update={"knee": knee}), board).close()


def _confirm(profile: Profile, ask: Ask) -> None:
    questions = {BENCH_CONFIRMATION: "This moves every output, which can injure a wearer."}
    if "valve" in profile.header_pins():
        questions[BENCH_CONFIRMATION] += (
            f" The servo first goes straight to {profile.knee.servo.closed_deg:g}°: "
            "uncouple it if that may be past the valve's stop."
        )
    if "plantarflex" in profile.header_pins():
        questions[_GAS_CONFIRMATION] = "Shut off the gas, and vent the lines."
    for words, warning in questions.items():
        if ask(f"{warning}\nTo go on, type '{words}': ").strip().lower() != words:
            raise UserError(f"nothing was moved, since the answer was not '{words}'")


class _Bench:
    def __init__(self, profile: Profile, outputs: Outputs, ask: Ask) -> None:
        self.closed_deg: float | None = None
        self._servo, self._pins = profile.knee.servo, profile.header_pins()
        self._outputs, self._ask = outputs, ask
        self._angle_deg = self._servo.closed_deg

    def stop_button(self) -> Finding:
        self._ask("Hold the stop button down, and press Enter: ")
        pressed = self._outputs.stop_pressed()
        self._ask("Release it, and press Enter: ")
        if pressed and not self._outputs.stop_pressed():
            return Finding("ok", "stop_button", "reads pressed, and then released")
        mend = f"wire its normally closed contact from pin {self._pins['stop_button']} to ground"
        return Finding("FAIL", "stop_button", f"does not follow the button: {mend}")

    def solenoid(self, solenoid: Solenoid) -> Finding:
        def pulse() -> None:
            for wanted in (solenoid, Solenoid.OFF) * _PULSES:
                self._heed_stop()
                self._outputs.apply(Command(solenoid=wanted))
                time.sleep(_PULSE_S)
                self._outputs.check()

        question = f"Did the {solenoid} solenoid alone switch on {_PULSES} times, and end off?"
        return self._watched(solenoid, pulse, question, ", its driver and ankle.active_low")

    def indicator(self, name: str) -> Finding:
        def signal() -> None:
            end_s = time.monotonic() + _SIGNAL_S
            while time.monotonic() < end_s:
                self._outputs.indicator.show(GateState.FAULT, time.monotonic())
                time.sleep(_STEP_S)
            self._outputs.indicator.turn_off()

        question = "Did the LED flash?" if name == "led" else "Did the buzzer beep?"
        return self._watched(name, signal, question, " and which way round it is")

    def valve(self) -> Iterator[Finding]:
        servo = self._servo
        closing = 1 if servo.closed_deg > servo.open_deg else -1
        short_deg = min(_SHORT_DEG, abs(servo.closed_deg - servo.open_deg) // 4 * _STEP_DEG)
        for end, set_deg, outward in (
            ("open", servo.open_deg, -closing),
            ("closed", servo.closed_deg, closing),
        ):
            found_deg = self._find_end(end, set_deg, set_deg - outward * short_deg)
            if found_deg is None:
                mend = f"check pin {self._pins['valve']}, the servo's supply and their ground"
                yield Finding("FAIL", "valve", f"does not reach its {end} end: {mend}")
                return
            if end == "closed":
                self.closed_deg = found_deg
            if found_deg == set_deg:
                yield Finding("ok", "valve", f"is {end} at {set_deg:g}°")
            else:
                mend = f"set knee.servo.{end}_deg to {found_deg:g}"
                yield Finding(
                    "FAIL", "valve", f"is {end} at {found_deg:g}°, not {set_deg:g}°: {mend}"
                )

    def _find_end(self, end: str, set_deg: float, start_deg: float) -> float | None:
        self._turn_to(start_deg)
        while True:
            answer = self._choice(
                f"The servo is at {self._angle_deg:g}°, and the profile has {end} at {set_deg:g}°. "
                f"Type + or - for {_STEP_DEG}°, y if the valve is just fully {end}, "
                "or n if it cannot be:",
                "+-yn",
            )
            if answer in "yn":
                return self._angle_deg if answer == "y" else None
            self._turn_to(min(max(self._angle_deg + int(f"{answer}{_STEP_DEG}"), 0), 180))

    def _turn_to(self, goal_deg: float) -> None:
        servo = cast(ValveServo, self._outputs.devices[Valve.name])
        while self._angle_deg != goal_deg:
            self._heed_stop()
            low_deg, high_deg = self._angle_deg - _STEP_DEG, self._angle_deg + _STEP_DEG
            self._angle_deg = round(min(max(goal_deg, low_deg), high_deg), 6)
            goal_deg = round(goal_deg, 6)
            servo.turn_to(self._angle_deg)
            time.sleep(_STEP_S)
            self._outputs.check()

    def _watched(self, name: str, act: Callable[[], None], question: str, also: str) -> Finding:
        self._ask(f"Watch the {name}, and press Enter: ")
        answer = "r"
        while answer == "r":
            act()
            answer = self._choice(f"{question} Type y, n, or r to repeat:", "ynr")
        if answer == "y":
            return Finding("ok", name, f"follows pin {self._pins[name]}")
        return Finding(
            "FAIL", name, f"does not follow pin {self._pins[name]}: check its wire{also}"
        )

    def _choice(self, question: str, letters: str) -> str:
        while (answer := self._ask(f"{question} ").strip().lower()) not in set(letters):
            pass
        return answer

    def _heed_stop(self) -> None:
        if self._outputs.stop_pressed():
            raise UserError("the stop button is pressed, or its wire is broken: outputs are safe")
