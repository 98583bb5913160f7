"""The actuator node."""

import time
from collections.abc import Callable
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticStatus
from std_srvs.srv import SetBool

from actuator_control.control import ActuatorControl
from actuator_control.guard import GuardedOutputs
from gait_core.matching import Match
from gait_core.ros.node import LoopNode, Wiring
from gait_core.ros.topics import ACTUATOR_STATE, ANKLE_REFERENCE, GAIT_STATE, INTENT
from gait_core.samples import NS_PER_S, Sample, streams_of
from gait_core.screening import Screen
from gait_core.states import ActuatorState, GateState

_REPEAT_PERIOD_S = 0.5


class ActuatorNode(LoopNode):
    """Without `outputs` it computes and publishes what it would do, and cannot be armed."""

    tick_period_s = 0.02

    def __init__(
        self, wiring: Wiring, outputs: GuardedOutputs | None = None, arm: bool = False
    ) -> None:
        super().__init__("actuator", wiring, settings=("knee.", "ankle.", "safety."))
        self._outputs = outputs
        self._arm_at_start = arm and outputs is not None
        self.restart()
        self._period_s = 1 / wiring.profile.sensors.imu.rate_hz
        self._timeout_s = wiring.profile.safety.input_timeout_s
        # Other people's drivers may stamp by any clock, so only our own stamps show lateness.
        self._own_stamps = wiring.profile.sensors.source != "topics" and not wiring.replaying
        self.overruns = 0 if self._own_stamps else None
        self._updated_s: float | None = None
        self._sent_s = 0.0
        self._send = self.sender(ACTUATOR_STATE)
        publishes = wiring.profile.ankle.publish_reference
        self._send_reference = self.sender(ANKLE_REFERENCE) if publishes else None
        self.receive_matched((INTENT, GAIT_STATE, *streams_of(self._control.uses)), self._update)
        self.create_service(SetBool, "actuator/arm", self._arm)

    def restart(self) -> None:
        profile = self.wiring.profile
        self._screen = Screen(profile.calibration)
        self._control = ActuatorControl(profile, self._arm_at_start, self.wiring.absent)

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        if self.wiring.replaying:  # a replay's pauses are not the recording's
            return
        gate = self._control.gate
        before = gate.state
        if self._updated_s is not None and now_s - self._updated_s > self._timeout_s:
            gate.trip(f"input stopped for over {self._timeout_s:g} s")
        self._with_pins(self._watch)
        if gate.state is not before or now_s - self._sent_s > _REPEAT_PERIOD_S:
            self._act()

    def health(self, now_s: float) -> tuple[bytes, str]:
        gate = self._control.gate
        level, text = super().health(now_s)
        summary = f"{gate.state}: {gate.reason}"
        if gate.state is GateState.FAULT:
            return DiagnosticStatus.ERROR, summary
        return level, summary if level == DiagnosticStatus.OK else text

    def close(self) -> None:
        if self._outputs is not None:
            self._outputs.make_safe()

    def _update(self, match: Match) -> None:
        self._updated_s = time.monotonic()
        if self._own_stamps and self._age_s(match.stamp_ns) > self._timeout_s:
            self._control.gate.trip(f"input is over {self._timeout_s:g} s late")
        frame = self._screen.frame(match)
        self._control.update(frame, match.items.get(GAIT_STATE), match.items[INTENT])
        state = self._act(timed=self._own_stamps)
        if self._send_reference is not None and state.ankle_reference_rad is not None:
            self._send_reference(
                Sample(state.stamp_ns, {"potentiometer_ankle": state.ankle_reference_rad})
            )

    def _age_s(self, stamp_ns: int) -> float:
        return (self.wiring.clock.now_ns() - stamp_ns) / NS_PER_S

    def _watch(self, outputs: GuardedOutputs) -> None:
        if problem := outputs.beat():
            self._control.gate.trip(problem)
        self._control.gate.stop(outputs.stop_pressed())

    def _drive(self, outputs: GuardedOutputs) -> None:
        if problem := outputs.beat():  # first, in case the guard has acted since the last sample
            self._control.gate.trip(problem)
        outputs.apply(self._control.output)

    def _with_pins(self, work: Callable[[GuardedOutputs], None]) -> None:
        if self._outputs is not None:
            try:
                work(self._outputs)
            except OSError as error:
                self._control.gate.trip(f"a pin has failed: {error}", latch=True)
                with suppress(OSError):  # the fault already names it
                    self._outputs.make_safe()

    def _act(self, timed: bool = False) -> ActuatorState:
        self._with_pins(self._drive)
        latency_s = self._age_s(self._control.stamp_ns) if timed else None
        if latency_s is not None and latency_s > self._period_s:
            self.overruns = (self.overruns or 0) + 1
        state = self._control.state(latency_s)
        self._sent_s = time.monotonic()
        self._send(state)
        return state

    def _arm(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if request.data and self._outputs is None:
            response.success, response.message = False, "this trial drives no outputs"
            return response
        response.success = self._control.gate.request(request.data)
        response.message = self._control.gate.reason
        if not self.wiring.replaying:
            self._act()
        return response
