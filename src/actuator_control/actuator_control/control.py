"""The actuator stage: runs the controller of each fitted actuator, behind the safety gate."""

from collections.abc import Collection
from functools import partial
from typing import Any

from actuator_control.actuators import FittedActuator
from actuator_control.ankle.pneumatics import Pneumatics
from actuator_control.fitted import command_of, fitted_actuators
from actuator_control.knee.states import Cause, State
from actuator_control.knee.valve import Valve, state_and_cause
from actuator_control.protocols import Controller
from actuator_control.safety.gate import SafetyGate
from actuator_control.safety.takeover import is_calm
from gait_core.continuity import Slot
from gait_core.mounting import straightened
from gait_core.parts.containment import PartError
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import ActuatorState, Command, GaitState, GateState, Intent
from gait_core.tuning.changes import Tuning, is_between_strides

_FAULT, _ARMED = GateState.FAULT, GateState.ARMED  # looking a member up is slow
# The ankle's reference angle has no device here, but passes the gate as an actuator does.
_REFERENCE = "reference"
_KNEE = Valve.name


class ActuatorControl:
    def __init__(
        self,
        profile: Profile,
        arm: bool = False,
        absent: Collection[str] = (),
        tuning: Tuning | None = None,
    ) -> None:
        """`absent` are the profile's streams that a recording lacks."""
        self.gate = SafetyGate(profile.safety, arm_when_healthy=arm)
        self.stamp_ns = 0
        actuators, tuning = fitted_actuators(profile), tuning or Tuning()
        self._controllers = {
            one: tuning.hold(one.name, profile, partial(_slot, one), partial(_may_change, one))
            for one in actuators
        }
        self._values = self._safe_values = {one.name: one.safe for one in actuators}
        self._command = self._safe = command_of(self._safe_values)
        self._reference_rad: float | None = None
        self._outputs = frozenset([*self._safe_values, _REFERENCE])
        # An output joins in only at a point of the stride at which it can take over with no jolt.
        # These have had one since the last fault, and since the leg was armed.
        self._recovered, self._joined = self._outputs, frozenset[str]()
        self._offer: tuple[GaitState, dict[str, Any]] | None = None  # of the last sample
        self._by_angles = {_REFERENCE, *(one.name for one in actuators if one.goes_by_angles)}
        self._resuming_late = self._by_angles - {a.name for a in actuators if a.resumes_at_once}
        self._air = Pneumatics(profile, absent)
        self._knee = next((t for one, t in self._controllers.items() if one.name == _KNEE), None)
        self._mounting_checked = False
        self._stumbled_ns: int | None = None  # when the present stumble began
        self.readback = tuple(column for one in actuators for column in one.readback)
        self._read: dict[str, float] = {}  # for the last sample
        slots = [tuned.held for tuned in self._controllers.values()]
        self.needs = tuple(c for slot in slots for c in slot.method.needs) + self._air.needs
        self.uses = self.needs + tuple(c for slot in slots for c in slot.uses) + self._air.uses
        self.uses += self.readback

    def update(self, frame: Frame, gait: GaitState | None, intent: Intent) -> ActuatorState:
        self.stamp_ns = frame.stamp_ns
        problem = "the gait state is missing" if gait is None else gait.problem
        problem = problem or intent.problem or frame.problem(self.needs)
        if self.readback:  # a bad reading is a problem, but a recording need not have any
            problem = problem or frame.problem(c for c in self.readback if c in frame.rejected)
            self._read = {c: frame.values[c] for c in self.readback if c in frame.values}
        if self._air.needs:
            problem = problem or self._air.problem(frame)
            if failure := self._air.failure(frame):
                self.gate.trip(failure, latch=True)
        was_faulted = self.gate.state is _FAULT  # one can come and go between samples
        self.gate.observe(frame.stamp_ns, problem)
        faulted = self.gate.state is _FAULT
        if faulted or was_faulted:
            self._start_over()
        self._reference_rad = self._offer = None
        self._time_stumble(intent)
        # Through a brief dropout, the last command stands.
        if gait is not None and not problem and not faulted:
            try:
                self._follow(self._wanted(frame, gait, intent), gait, intent)
            except PartError as error:
                self.gate.trip(str(error))
        output = self.output
        self._air.update(frame, output)
        return self._state(output, None)

    def state(self, latency_s: float | None = None) -> ActuatorState:
        """The state now, which the gate may have changed since the last sample."""
        return self._state(self.output, latency_s)

    @property
    def output(self) -> Command:
        if not (driven := self._driven()):
            return self._safe
        if driven == self._outputs:
            return self._command
        return command_of(self._only(driven, self._values))

    @property
    def reference_output_rad(self) -> float | None:
        """The ankle's reference angle, if the gate lets it through."""
        return self._reference_rad if _REFERENCE in self._driven() else None

    def _state(self, output: Command, latency_s: float | None) -> ActuatorState:
        gate_state, air = self.gate.state, self._air
        faulted = gate_state is _FAULT
        command = self._safe if faulted else self._command
        state = ActuatorState(self.stamp_ns, gate_state, self.gate.reason, command, output)
        state.ankle_reference_rad = None if faulted else self._reference_rad
        state.power_w, state.co2_used_g, state.co2_left_g = (
            air.power_w,
            air.co2_used_g,
            air.co2_left_g,
        )
        state.knee_state, state.knee_cause = self._knee_state(faulted)
        state.latency_s, state.readback = latency_s, self._read
        return state

    def _knee_state(self, faulted: bool) -> tuple[str, str]:
        """What its controller says, unless the command is not the controller's."""
        if self._knee is None:
            return "", ""
        if faulted:
            return State.LOCKED, Cause.FAULT
        if not self._mounting_checked:
            return State.LOCKED, Cause.MOUNTING_UNCHECKED
        if _KNEE not in self._recovered:
            return State.LOCKED, Cause.TAKING_OVER
        return state_and_cause(self._knee.held.method)

    def _start_over(self) -> None:
        self._values, self._command = self._safe_values, self._safe
        self._recovered = frozenset()
        for tuned in self._controllers.values():
            tuned.held.forget()
            tuned.start_over()

    def _wanted(self, frame: Frame, gait: GaitState, intent: Intent) -> dict[str, Any]:
        """The value of each actuator. In a stumble that is safe, once any response is over."""
        frame = straightened(frame, gait.mounting)
        wanted, since_ns = {}, self._stumbled_ns
        for one, tuned in self._controllers.items():
            value = tuned.update(frame, gait, intent)
            follows = since_ns is None or 0 <= frame.stamp_ns - since_ns < one.stumble_ns
            wanted[one.name] = value if follows else one.safe
        return wanted

    def _time_stumble(self, intent: Intent) -> None:
        """Neither a bad sample nor a fault starts the time of a response again."""
        if intent.stumble and self._stumbled_ns is None:
            self._stumbled_ns = self.stamp_ns
        elif not intent.stumble and not intent.problem:
            self._stumbled_ns = None

    def _follow(self, wanted: dict[str, Any], gait: GaitState, intent: Intent) -> None:
        self._offer = (gait, wanted)
        following = self._recovered = self._with_the_ready(self._recovered)
        self._mounting_checked = gait.mounting.checked
        if not gait.mounting.checked:
            following -= self._by_angles
            self._recovered -= self._resuming_late
        if (values := self._only(following, wanted)) != self._values:  # a Command is slow to make
            self._values, self._command = values, command_of(values)
        if _REFERENCE in following:
            self._reference_rad = _ankle_reference_rad(gait, intent)

    def _with_the_ready(self, names: frozenset[str]) -> frozenset[str]:
        """Those outputs, and the ones that could take over at the last sample."""
        if self._offer is None or names == self._outputs:
            return names
        gait, wanted = self._offer
        ready = [_REFERENCE] if is_calm(gait) else []
        for one, tuned in self._controllers.items():
            if one.can_take_over(tuned.profile, gait, wanted[one.name]):
                ready.append(one.name)
        return names.union(ready)

    def _only(self, names: frozenset[str], values: dict[str, Any]) -> dict[str, Any]:
        """The values of the actuators with those names, and the safe ones of the rest."""
        if names == self._outputs:
            return values
        return {n: values[n] if n in names else safe for n, safe in self._safe_values.items()}

    def _driven(self) -> frozenset[str]:
        """The outputs that the gate lets through. It may have been armed between samples."""
        armed = self.gate.state is _ARMED
        self._joined = self._with_the_ready(self._joined) if armed else frozenset()
        return self._joined


def _slot(actuator: FittedActuator[Any], profile: Profile) -> Slot[Controller[Any]]:
    slot = Slot(actuator.maker(profile))
    slot.needs = ()  # a controller must always answer, so what it lacks is a fault instead
    return slot


def _may_change(
    one: FittedActuator[Any], old: Any, new: Any, watched_ns: int, gait: GaitState, intent: Intent
) -> bool:
    allowed = not intent.stumble and one.can_retune(gait, old, new)
    return allowed and is_between_strides(gait, watched_ns)


def _ankle_reference_rad(gait: GaitState, intent: Intent) -> float | None:
    """The dorsiflexion that would give the foot its generated pitch. A stumble has no pattern."""
    if intent.stumble or gait.shank_pitch_rad is None or gait.foot_pitch_rad is None:
        return None
    return gait.shank_pitch_rad - gait.foot_pitch_rad
