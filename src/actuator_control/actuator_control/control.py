"""The actuator stage: runs the controllers that a profile chooses, behind the safety gate."""

from collections.abc import Callable, Collection, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import Any

from actuator_control.ankle.pneumatics import Pneumatics
from actuator_control.controllers import Maker, makers
from actuator_control.protocols import Controller
from actuator_control.safety.gate import SafetyGate, safe_command
from actuator_control.safety.takeover import EVERY_OUTPUT, NO_OUTPUT, REFERENCE, only, ready_outputs
from gait_core.continuity import Restarting
from gait_core.mounting import straightened
from gait_core.parts.containment import PartError
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import ActuatorState, Command, GaitState, GateState, Intent, Solenoid
from gait_core.tuning.changes import Tuning, is_between_strides

_FAULT, _ARMED = GateState.FAULT, GateState.ARMED  # looking a member up is slow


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
        self._safe = self._command = safe_command(profile)
        self.stamp_ns = 0
        self._profile = profile
        self._reference_rad: float | None = None
        # The outputs that could join in now, and those that have since the last fault or arming.
        self._ready: frozenset[str] = frozenset()
        self._recovered, self._driven = EVERY_OUTPUT, NO_OUTPUT
        self._air = Pneumatics(profile, absent)
        tuning = tuning or Tuning()
        self._controllers = {
            name: tuning._hold(name, profile, partial(_restarting, prepare))
            for name, prepare in makers(profile).items()
        }
        controllers = [tuned.held.method for tuned in self._controllers.values()]
        self.needs = tuple(column for one in controllers for column in one.needs) + self._air.needs
        optional = tuple(column for one in controllers for column in getattr(one, "uses", ()))
        self.uses = self.needs + optional + self._air.uses

    def update(self, frame: Frame, gait: GaitState | None, intent: Intent) -> ActuatorState:
        self._take(frame, gait, intent, self._problem(frame, gait, intent))
        return self.state()

    def _update_all(
        self, frames: Sequence[Frame], gaits: Sequence[GaitState], intents: Sequence[Intent]
    ) -> list[ActuatorState]:
        """Only without plug-ins, and while no setting changes.

        Where nothing will restart the controllers, each can run ahead over all the frames.
        """
        if any(map(self._problem, frames, gaits, intents)) or self._will_fault(frames):
            return list(map(self.update, frames, gaits, intents))
        ahead = {
            name: list(map(_step, repeat(tuned.held), frames, gaits, intents))
            for name, tuned in self._controllers.items()
        }
        valves, solenoids = (ahead.get(name, [None] * len(frames)) for name in ("knee", "ankle"))
        commands, states = list(map(_built_in_command, valves, solenoids)), []
        for frame, gait, intent, wanted in zip(frames, gaits, intents, commands, strict=True):
            self._take(frame, gait, intent, "", wanted)
            states.append(self.state())
        return states

    def _will_fault(self, healthy: Sequence[Frame]) -> bool:
        gate = deepcopy(self.gate)
        for frame in healthy:
            gate.observe(frame.stamp_ns, "")
            if gate.state is _FAULT:
                return True
        return self.gate.state is _FAULT

    def _problem(self, frame: Frame, gait: GaitState | None, intent: Intent) -> str:
        problem = "the gait state is missing" if gait is None else gait.problem
        return problem or intent.problem or frame.problem(self.needs) or self._air.problem(frame)

    def _take(
        self,
        frame: Frame,
        gait: GaitState | None,
        intent: Intent,
        problem: str,
        wanted: Command | None = None,
    ) -> None:
        """`wanted` is given if the controllers have had this frame already."""
        self.stamp_ns = frame.stamp_ns
        if failure := self._air.failure(frame):
            self.gate.trip(failure, latch=True)
        was_faulted = self.gate.state is _FAULT  # one can come and go between samples
        self.gate.observe(frame.stamp_ns, problem)
        faulted = self.gate.state is _FAULT
        self._ready = NO_OUTPUT
        if faulted or was_faulted:
            self._command, self._recovered = self._safe, NO_OUTPUT
            for tuned in self._controllers.values():
                tuned.held.forget()
                tuned.start_over()
        # Through a brief dropout, the last command stands.
        if gait is not None and not (problem or faulted):
            try:
                self._follow(wanted or self._wanted(frame, gait, intent), gait)
            except PartError as error:
                self.gate.trip(str(error))
        known = not problem and REFERENCE in self._recovered
        self._reference_rad = _ankle_reference_rad(gait, intent) if known else None
        self._air.update(frame, self.output)

    def state(self, latency_s: float | None = None) -> ActuatorState:
        """The state now, which the gate may have changed since the last sample."""
        state = self.gate.state
        faulted = state is _FAULT
        return ActuatorState(
            stamp_ns=self.stamp_ns,
            state=state,
            reason=self.gate.reason,
            command=self._safe if faulted else self._command,
            output=self.output,
            ankle_reference_rad=None if faulted else self._reference_rad,
            power_w=self._air.power_w,
            co2_used_g=self._air.co2_used_g,
            co2_left_g=self._air.co2_left_g,
            latency_s=latency_s,
        )

    @property
    def output(self) -> Command:
        return only(self._join_in(), self._command, self._safe)

    @property
    def reference_output_rad(self) -> float | None:
        """The ankle's reference angle, if the gate lets it through."""
        return self._reference_rad if REFERENCE in self._join_in() else None

    def _wanted(self, frame: Frame, gait: GaitState, intent: Intent) -> Command:
        def step(controller: "Restarting[Controller[Any]]") -> Any:
            return _step(controller, frame, gait, intent)

        def may_change(old: Any, new: Any, watched_ns: int) -> bool:
            if intent.stumble or Solenoid.PLANTARFLEX in (old, new):
                return False
            # This knee starts locked, and lets go only once it has been straight and steady.
            if self._profile.knee.strategy == "reactive" and gait.walking and new == 1.0 != old:
                return False
            return is_between_strides(gait, watched_ns)

        wanted = {n: c.run(frame.stamp_ns, step, may_change) for n, c in self._controllers.items()}
        return Command(
            valve_closure=wanted.pop("knee", None),
            solenoid=wanted.pop("ankle", None),
            others={key: value for values in wanted.values() for key, value in values.items()},
        )

    def _follow(self, wanted: Command, gait: GaitState) -> None:
        knee = self._controllers.get("knee")
        self._ready = ready_outputs(knee.profile if knee else self._profile, gait, wanted)
        self._recovered |= self._ready
        if not gait.mounting.checked:
            # What goes by the leg's angles waits. The check passes only at rest or on a planted
            # foot, so the valve can then take over at once.
            self._recovered -= {REFERENCE}
            wanted = replace(wanted, valve_closure=self._safe.valve_closure)
        self._command = only(self._recovered, wanted, self._safe)

    def _join_in(self) -> frozenset[str]:
        armed = self.gate.state is _ARMED
        self._driven = self._driven | self._ready if armed else NO_OUTPUT
        return self._driven


def _step(
    controller: Restarting[Controller[Any]], frame: Frame, gait: GaitState, intent: Intent
) -> Any:
    return controller.at(frame.stamp_ns).update(straightened(frame, gait.mounting), gait, intent)


def _built_in_command(valve_closure: float | None, solenoid: Solenoid | None) -> Command:
    return Command(valve_closure=valve_closure, solenoid=solenoid)


def _restarting(
    prepare: Callable[[Profile], Maker], profile: Profile
) -> Restarting[Controller[Any]]:
    return Restarting(prepare(profile))


def _ankle_reference_rad(gait: GaitState | None, intent: Intent) -> float | None:
    """The dorsiflexion that would give the foot its generated pitch. A stumble has no pattern."""
    if (
        gait is None
        or intent.stumble
        or gait.shank_pitch_rad is None
        or gait.foot_pitch_rad is None
    ):
        return None
    return gait.shank_pitch_rad - gait.foot_pitch_rad
