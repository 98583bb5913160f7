"""The actuator node."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Empty
from std_srvs.srv import SetBool

from actuator_control.actuators import DeviceError
from actuator_control.control import ActuatorControl
from actuator_control.hardware.pin_claims import PinClaims
from actuator_control.safety.arm_button import ArmButton
from actuator_control.safety.guard import GuardedOutputs
from actuator_control.safety.input_watch import StampWatch, second_publisher
from actuator_control.safety.rate_watch import RateWatch
from gait_core.ros.diagnostics import DRIVEN, FAILED, LONGEST_PAUSE_S, NOT_DRIVEN, OUTPUTS
from gait_core.ros.executor import IN_NO_HURRY
from gait_core.ros.sensor_messages import serialized_stamp_ns
from gait_core.ros.stage_node import StageNode
from gait_core.ros.topics import (
    ACTUATOR_STATE,
    ANKLE_REFERENCE,
    GAIT_EVENTS,
    GAIT_STATE,
    INTENT,
    MOUNTING,
    OTHER_ACTUATORS,
    SUPPLY_LOW,
    TOPICS,
)
from gait_core.ros.wiring import Wiring
from gait_core.samples import MARKER, NS_PER_S, READBACK, SENSOR_STREAMS, Frame, Sample
from gait_core.states import ActuatorState, Event, EventKind, GaitState, GateState, Intent
from gait_core.tuning.changes import Tuning

_PIN_CHECK_PERIOD_S = 0.1
_BYSTANDER_PERIOD_S = 0.5
_FAULT = GateState.FAULT  # looking a member up is slow


class ActuatorNode(StageNode):
    """Without `outputs` it computes and publishes what it would do, and cannot be armed."""

    tick_period_s = 0.02
    upstream = (GAIT_STATE, INTENT)

    def __init__(
        self,
        wiring: Wiring,
        outputs: GuardedOutputs | None = None,
        arm: bool = False,
        claims: PinClaims | None = None,
    ) -> None:
        """Through `claims`, `gaitloop make-safe` can disarm it."""
        self._outputs, self._claims = outputs, claims
        self._arm_at_start = arm and outputs is not None
        super().__init__("actuator", wiring, ("knee.", "ankle.", "safety.", "actuators", "parts."))
        self._arm_button = ArmButton()
        self._period_s = 1 / wiring.profile.sensors.imu.rate_hz
        self._timeout_s = wiring.profile.safety.input_timeout_s
        # Other people's drivers may stamp by any clock, so only our own stamps show latency.
        self._own_stamps = wiring.profile.sensors.source != "topics" and not wiring.replaying
        self.overruns = 0 if self._own_stamps else None
        self._updated_s: float | None = None
        self._sent_s = self._pins_checked_s = self._bystanders_s = 0.0
        self._troubles: dict[str, None] = {}  # since the last diagnostic
        self._hardware = DRIVEN if outputs and wiring.profile.board.outputs else NOT_DRIVEN
        self._news: object = None  # what its last diagnostic said of the gate and the hardware
        self._send, self._send_event = self.sender(ACTUATOR_STATE), self.sender(GAIT_EVENTS)
        self._sent_state = GateState.DISARMED
        self._send_others = self.sender(OTHER_ACTUATORS) if wiring.profile.actuators else None
        reads = outputs is not None and self._control.readback
        self._send_readback = self.sender(READBACK) if reads else None
        publishes = wiring.profile.ankle.publish_reference
        self._send_reference = self.sender(ANKLE_REFERENCE) if publishes else None
        self._stamps, self._rate = StampWatch(), RateWatch()
        self._newest_ns: int | None = None  # the latest stamp from such a driver
        sensed = [topic for topic in wiring.profile.sensors.columns() if topic != MARKER]
        if wiring.profile.sensors.source == "topics" and not wiring.replaying:
            for topic in sensed:
                self.receive(topic, partial(self._stamps.take, topic))
            self._follow_driver(next(one for one in SENSOR_STREAMS if one in sensed))
        # What this process sends reaches its own nodes directly, whoever else publishes on it.
        inputs = [*sensed, GAIT_STATE, MOUNTING, INTENT]
        self._shielded = [topic for topic in inputs if topic in wiring.sent]
        self._exposed = [topic for topic in inputs if topic not in wiring.sent]
        self._exposed += [ANKLE_REFERENCE] * publishes
        self.create_service(SetBool, "actuator/arm", self._arm)
        if outputs is not None:
            self.create_subscription(
                Empty,
                SUPPLY_LOW,
                lambda _: outputs.warn_of_supply(time.monotonic()),
                1,
                callback_group=IN_NO_HURRY,
            )

    def update(self, frame: Frame, gait: GaitState | None, intent: Intent) -> ActuatorState:
        self._updated_s = time.monotonic()
        if self._send_readback is not None:
            frame = self._with_readback(frame)
            values = {c: frame.values.get(c, math.nan) for c in self._control.readback}
            self._send_readback(Sample(frame.stamp_ns, values))
        if self._lateness_s(frame.stamp_ns) > self._timeout_s:
            self._control.gate.trip(f"input is over {self._timeout_s:g} s late")
        if not self._own_stamps and gait is not None and (cause := self._stamps.problem()):
            problem = gait.problem or intent.problem or frame.problem(self._control.needs)
            gait = replace(gait, problem=cause) if problem.endswith("is missing") else gait
        state = self._act(self._control.update(frame, gait, intent))
        self._rate.take(self._updated_s, self._set_rate_hz(gait))
        self._send_changes()
        # A replay cannot be armed, and is kept apart from anything that moves.
        replaying = self.wiring.replaying
        angle_rad = state.ankle_reference_rad if replaying else self._control.reference_output_rad
        if self._send_reference is not None and angle_rad is not None:
            self._send_reference(Sample(state.stamp_ns, {"potentiometer_ankle": angle_rad}))
        return state

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        if self.wiring.replaying:  # a replay's pauses are not the recording's
            return
        gate = self._control.gate
        before = gate.state
        silent = self._updated_s is not None and now_s - self._updated_s > self._timeout_s
        gate.hold(self._watch_publishers(now_s) or ("" if silent else self._rate.problem))
        if self._updated_s is None:
            if cause := self._stamps.problem():
                gate.trip(cause)
        elif silent:
            gate.trip(self._stamps.problem() or f"input stopped for over {self._timeout_s:g} s")
        self._with_pins(partial(self._watch, now_s))
        if self._claims is not None and self._claims.safety_is_asked_for():
            gate.disarm("`gaitloop make-safe` disarmed it")
            self._claims.answer(self._with_pins(GuardedOutputs.make_safe))
        if gate.state is not before or now_s - self._sent_s > LONGEST_PAUSE_S:
            self._act()
        if (news := (gate.state, self._hardware)) != self._news:
            self._news = news
            self.report_soon()
        if self._outputs is not None:
            try:
                self._outputs.show(gate.state, now_s)
            except OSError as error:  # no reason to lock a knee
                self._troubles[f"the LED or buzzer has failed: {error}"] = None

    def health(self, now_s: float) -> tuple[bytes, str]:
        gate = self._control.gate
        level, text = super().health(now_s)
        self.sensor_troubles, self._troubles = list(self._troubles), {}
        summary = f"{gate.state}: {gate.reason}"
        if gate.state is _FAULT:
            return DiagnosticStatus.ERROR, summary
        if self.sensor_troubles:
            return DiagnosticStatus.WARN, "; ".join([summary, *self.sensor_troubles])
        return level, summary if level == DiagnosticStatus.OK else text

    def facts(self) -> list[tuple[str, str]]:
        return [*super().facts(), (OUTPUTS, self._hardware)]

    def sign_off(self, failure: str = "") -> None:
        if self._with_pins(GuardedOutputs.make_safe):
            super().sign_off(failure)

    def close(self) -> None:
        if self._outputs is not None:
            self._outputs.make_safe()

    def _make_stage(self, tuning: Tuning) -> None:
        wiring = self.wiring
        self._control = ActuatorControl(wiring.profile, self._arm_at_start, wiring.absent, tuning)
        # A replay plays what the devices read, and a live leg reads them itself.
        own = () if wiring.replaying else self._control.readback
        self.uses = tuple(column for column in self._control.uses if column not in own)

    def _with_readback(self, frame: Frame) -> Frame:
        read = [frame]
        self._with_pins(lambda outputs: read.append(outputs.with_readback(frame)))
        return read[-1]

    def _age_s(self, stamp_ns: int) -> float:
        return (self.wiring.clock.now_ns() - stamp_ns) / NS_PER_S

    def _lateness_s(self, stamp_ns: int) -> float:
        if self._own_stamps:
            return self._age_s(stamp_ns)
        return 0.0 if self._newest_ns is None else (self._newest_ns - stamp_ns) / NS_PER_S

    def _follow_driver(self, topic: str) -> None:
        """A queue of one always has the newest sample, however many wait for a slow loop."""

        def note(data: bytes) -> None:
            self._newest_ns = serialized_stamp_ns(data)

        qos = self.wiring.qos(best_effort=True)
        qos.depth = 1
        self.create_subscription(TOPICS[topic].message_type, topic, note, qos, raw=True)

    def _set_rate_hz(self, gait: GaitState | None) -> float:
        """Without the shank's IMU the FSRs set the pace, and they may be read less often."""
        sensors = self.wiring.profile.sensors
        if (gait is None or gait.shank_rate_rad_s is None) and sensors.fsr.channels:
            return min(sensors.imu.rate_hz, sensors.fsr.rate_hz)
        return sensors.imu.rate_hz

    def _watch_publishers(self, now_s: float) -> str:
        """Returns the fault, if there is one."""
        if fault := second_publisher(self._exposed, self.count_publishers):
            fault += ": stop it, or give it another ROS_DOMAIN_ID or namespace"
            self._troubles[fault] = None
        if now_s - self._bystanders_s >= _BYSTANDER_PERIOD_S:
            self._bystanders_s = now_s
            if notice := second_publisher(self._shielded, self.count_publishers):
                self._troubles[f"{notice}: the leg and its trial ignore it"] = None
        return fault

    def _watch(self, now_s: float, outputs: GuardedOutputs) -> None:
        if problem := outputs.beat():
            self._control.gate.trip(problem)
        self._control.gate.stop(stopped := outputs.stop_pressed())
        if stopped:
            self._arm_button.cancel()
        elif self._arm_button.is_held(outputs.arm_pressed(), now_s):
            self._control.gate.request(True)
        if now_s - self._pins_checked_s >= _PIN_CHECK_PERIOD_S:
            self._pins_checked_s = now_s
            outputs.check()

    def _drive(self, outputs: GuardedOutputs) -> None:
        if problem := outputs.beat():  # first, in case the guard has acted since the last sample
            self._control.gate.trip(problem)
        outputs.apply(self._control.output)

    def _with_pins(self, work: Callable[[GuardedOutputs], None]) -> bool:
        """Returns whether they worked."""
        if self._outputs is not None:
            try:
                work(self._outputs)
            except OSError as error:
                self._hardware = FAILED
                cause = "" if isinstance(error, DeviceError) else "a pin has failed: "
                self._control.gate.trip(f"{cause}{error}", latch=True)
                with suppress(OSError):  # the fault already names it
                    self._outputs.make_safe()
                return False
        return True

    def _act(self, sampled: ActuatorState | None = None) -> ActuatorState:
        """`sampled` is the state that a sample has just given."""
        self._with_pins(self._drive)
        timed = sampled is not None and self._own_stamps
        latency_s = self._age_s(self._control.stamp_ns) if timed else None
        if latency_s is not None and latency_s > self._period_s:
            self.overruns = (self.overruns or 0) + 1
        # Driving the pins can only have changed it by a fault.
        faulted = self._control.gate.state is _FAULT
        state = self._control.state() if sampled is None or faulted else sampled
        state.latency_s = latency_s
        self._sent_s = time.monotonic()
        if self._send_others is not None:
            self._send_others(state)
        self._send(state)
        if state.state is not self._sent_state:
            self._sent_state = state.state
            self._send_event(Event(EventKind(state.state), state.stamp_ns, state.stamp_ns))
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
