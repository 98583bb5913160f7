"""The actuator node."""

import time
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticStatus
from std_srvs.srv import SetBool

from actuator_control.control import ActuatorControl
from actuator_control.outputs import Outputs
from gait_core.matching import Match
from gait_core.ros.node import LoopNode, Wiring
from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT
from gait_core.samples import NS_PER_S, streams_of
from gait_core.screening import Screen
from gait_core.states import GateState

_REPEAT_PERIOD_S = 0.5


class ActuatorNode(LoopNode):
    """Without `outputs` it computes and publishes what it would do, and cannot be armed."""

    tick_period_s = 0.025

    def __init__(self, wiring: Wiring, outputs: Outputs | None = None, arm: bool = False) -> None:
        super().__init__("actuator", wiring, settings=("knee.", "ankle.", "safety."))
        self._outputs = outputs
        self._screen = Screen(wiring.profile.calibration)
        self._control = ActuatorControl(wiring.profile, arm=arm and outputs is not None)
        self._timeout_s = wiring.profile.safety.input_timeout_s
        # Other people's drivers may stamp by any clock, so only our own stamps show lateness.
        self._own_stamps = wiring.profile.sensors.source == "board" and not wiring.replaying
        self._updated_s: float | None = None
        self._sent_s = 0.0
        self._send = self.sender(ACTUATOR_STATE)
        self.receive_matched((INTENT, GAIT_STATE, *streams_of(self._control.needs)), self._update)
        self.create_service(SetBool, "actuator/arm", self._arm)

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        if self.wiring.replaying:  # a replay's pauses are not the recording's
            return
        gate = self._control.gate
        silent = self._updated_s is not None and now_s - self._updated_s > self._timeout_s
        newly_silent = silent and gate.state is not GateState.FAULT
        if silent:
            gate.trip(f"input stopped for over {self._timeout_s:g} s")
        if newly_silent or now_s - self._sent_s > _REPEAT_PERIOD_S:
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
        age_s = (self.wiring.clock.now_ns() - match.stamp_ns) / NS_PER_S
        if self._own_stamps and age_s > self._timeout_s:
            self._control.gate.trip(f"input is over {self._timeout_s:g} s late")
        frame = self._screen.frame(match)
        self._control.update(frame, match.items.get(GAIT_STATE), match.items[INTENT])
        self._act()

    def _act(self) -> None:
        state = self._control.state()
        if self._outputs is not None:
            try:
                self._outputs.apply(state.output)
            except OSError as error:
                self._control.gate.trip(f"cannot write an output: {error}", latch=True)
                state = self._control.state()
                with suppress(OSError):  # the fault already names it
                    self._outputs.make_safe()
        self._sent_s = time.monotonic()
        self._send(state)

    def _arm(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if request.data and self._outputs is None:
            response.success, response.message = False, "this trial drives no outputs"
            return response
        response.success = self._control.gate.request(request.data)
        response.message = self._control.gate.reason
        if not self.wiring.replaying:
            self._act()
        return response
