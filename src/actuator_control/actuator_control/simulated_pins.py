"""Pins that log what a servo or solenoid wired to them would do."""

import time
from pathlib import Path

from gait_core.profile import Profile
from gait_core.states import Solenoid


class SimulatedPins:
    """Appends to one CSV file, so that it shows the pins' history whichever process wrote them."""

    def __init__(self, profile: Profile, log: Path) -> None:
        self._servo = profile.knee.servo
        self._active_low = profile.ankle.active_low
        self._log = log
        if not log.exists():
            self._append("time,output,value")

    def set_valve_pulse(self, width_us: float) -> None:
        servo = self._servo
        span_us = servo.pulse_at_180_deg_us - servo.pulse_at_0_deg_us
        angle_deg = 180 * (width_us - servo.pulse_at_0_deg_us) / span_us
        closure = (angle_deg - servo.open_deg) / (servo.closed_deg - servo.open_deg)
        self._record("valve", round(closure, 4) + 0.0)  # the sum turns -0.0 into 0.0

    def set_solenoid_level(self, solenoid: Solenoid, high: bool) -> None:
        self._record(solenoid, high != self._active_low)

    def _record(self, output: str, value: float) -> None:
        self._append(f"{time.monotonic():.6f},{output},{value:g}")

    def _append(self, line: str) -> None:
        with self._log.open("a") as file:
            file.write(line + "\n")
