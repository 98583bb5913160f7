"""A second process that makes the outputs safe when the actuator's dies or hangs.

The kernel gives a GPIO line to one holder, so an unrelated process could not write it past a hung
one. The guard is therefore forked after the pins are opened, and shares them. Each of the two
watches the other through a few bytes of shared memory. Neither needs ROS for this.
"""

import math
import mmap
import os
import select
import signal
import time
from contextlib import suppress
from typing import NoReturn, Self

from actuator_control.hardware.outputs import Outputs
from actuator_control.hardware.pins import ReadBackError
from gait_core.profile.safety import Safety
from gait_core.samples import Frame
from gait_core.states import Command, GateState

_CHECK_PERIOD_S = 0.01
_AWAY_S = (
    0.03  # without a beat, after which the guard reads the stop button in the actuator's place
)
_LEAST_BEATS = 5  # of the guard's own, within the timeout
_REPEAT_PERIOD_S = 0.15  # in case a write failed, or the actuator woke just enough to undo it
# Places in the shared memory. Each has one writer, and is a single aligned word.
_ACTUATOR_BEAT, _GUARD_BEAT, _RESCUES, _ARMED, _STOPS = range(5)


class GuardedOutputs:
    def __init__(self, outputs: Outputs, limits: Safety) -> None:
        self._outputs = outputs
        self._timeout_s = limits.input_timeout_s
        self._shared = memoryview(mmap.mmap(-1, 5 * 8)).cast("d")
        self._shared[_GUARD_BEAT] = time.monotonic()
        self._rescues = self._stops = 0.0
        self._guard_ended = False
        actuator_pid = os.getpid()
        ending, self._living = os.pipe()  # it closes when this process dies, which wakes the guard
        self.guard_pid = os.fork()
        if not self.guard_pid:
            self._guard(actuator_pid, ending)
        os.close(ending)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.make_safe()
        finally:
            if not self._guard_ended:
                os.kill(self.guard_pid, signal.SIGKILL)
                os.waitpid(self.guard_pid, 0)
            os.close(self._living)
            self._leave()

    def beat(self) -> str:
        """Tells the guard that the actuator is alive. Returns what is wrong, if anything."""
        now_s = self._shared[_ACTUATOR_BEAT] = time.monotonic()
        if self._was_rescued():
            self._rescues = self._shared[_RESCUES]
            self.make_safe()  # so that this process knows again what the pins hold
            return f"the actuator stalled for over {self._timeout_s:g} s"
        if now_s - self._shared[_GUARD_BEAT] <= self._timeout_s:
            return ""
        self._guard_ended = self._guard_ended or os.waitpid(self.guard_pid, os.WNOHANG)[0] != 0
        return "the guard process has ended" if self._guard_ended else "the guard process stalled"

    def apply(self, command: Command) -> None:
        try:
            self._outputs.apply(command)
        except ReadBackError:
            if not self._was_rescued():
                raise

    def with_readback(self, frame: Frame) -> Frame:
        return self._outputs.with_readback(frame)

    def check(self) -> None:
        try:
            self._outputs.check()
        except OSError:
            if not self._was_rescued():
                raise

    def show(self, state: GateState, now_s: float) -> None:
        self._shared[_ARMED] = state is GateState.ARMED
        self._outputs.indicator.show(state, now_s)

    def warn_of_supply(self, now_s: float) -> None:
        self._outputs.indicator.warn_of_supply(now_s)

    def make_safe(self) -> None:
        self._outputs.make_safe()

    def stop_pressed(self) -> bool:
        """Now, or while this process was kept waiting, as by a hung bus."""
        known, self._stops = self._stops, self._shared[_STOPS]
        return self._outputs.stop_pressed() or self._stops != known

    def arm_pressed(self) -> bool:
        return self._outputs.arm_pressed()

    def _was_rescued(self) -> bool:
        """Whether the guard has written the outputs since the last beat."""
        return self._shared[_RESCUES] != self._rescues

    def _guard(self, actuator_pid: int, ending: int) -> NoReturn:
        try:
            # Signals to a whole group or service must leave it to outlive the actuator.
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, signal.SIG_IGN)
            os.close(self._living)
            rescued_s, death = -math.inf, select.poll()
            death.register(ending, select.POLLIN)
            while os.getppid() == actuator_pid:
                now_s = self._shared[_GUARD_BEAT] = time.monotonic()
                beat_s = self._shared[_ACTUATOR_BEAT]  # 0 until the actuator has started
                if beat_s and now_s - beat_s > _AWAY_S:
                    with suppress(OSError):
                        self._shared[_STOPS] += self._outputs.stop_pressed()
                hung = beat_s and now_s - beat_s > self._timeout_s
                if hung and now_s - rescued_s > _REPEAT_PERIOD_S:
                    rescued_s = now_s
                    self._shared[_RESCUES] += 1
                    with suppress(OSError):
                        self.make_safe()
                if hung:
                    with suppress(OSError):
                        self._outputs.indicator.show(GateState.FAULT, now_s)
                # It has nothing to do until the last beat is that old.
                wait_s = min(beat_s + _AWAY_S - now_s, self._timeout_s / _LEAST_BEATS)
                if death.poll(1000 * max(wait_s, _CHECK_PERIOD_S)):
                    break
        finally:
            with suppress(OSError):
                self.make_safe()
            with suppress(OSError):
                self._leave()
            os._exit(0)

    def _leave(self) -> None:
        if self._shared[_ARMED]:  # the wearer expects a knee that swings, and it has just locked
            with suppress(OSError):
                self._outputs.indicator.sound_alarm()
        self._outputs.close()
