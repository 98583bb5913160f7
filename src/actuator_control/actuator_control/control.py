"""The actuator stage: runs the controllers that a profile chooses, behind the safety gate."""

from collections.abc import Callable
from typing import Any

from actuator_control.gait_percent_ankle import GaitPercentAnkle
from actuator_control.protocols import Controller
from actuator_control.reactive_knee import ReactiveKnee
from actuator_control.safety import SafetyGate, safe_command
from gait_core.continuity import Restarting
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import ActuatorState, Command, GaitState, GateState, Intent, Solenoid

KNEE_STRATEGIES: dict[str, Callable[[Profile], Controller[float]]] = {
    "reactive": lambda profile: ReactiveKnee(profile.knee),
}
ANKLE_STRATEGIES: dict[str, Callable[[Profile], Controller[Solenoid]]] = {
    "gait_percent": lambda profile: GaitPercentAnkle(profile.ankle),
}


class ActuatorControl:
    def __init__(self, profile: Profile, arm: bool = False) -> None:
        self.gate = SafetyGate(profile.safety, arm_when_healthy=arm)
        self._profile = profile
        self._safe = self._command = safe_command(profile)
        self._stamp_ns = 0
        self._controllers = Restarting(self._make_controllers)
        self.needs = tuple(
            column
            for controller in self._controllers.method.values()
            for column in controller.needs
        )

    def update(self, frame: Frame, gait: GaitState | None, intent: Intent) -> ActuatorState:
        self._stamp_ns = frame.stamp_ns
        problem = "the gait state is missing" if gait is None else gait.problem
        problem = problem or intent.problem or frame.problem(self.needs)
        self.gate.observe(frame.stamp_ns, problem)
        if self.gate.state is GateState.FAULT:
            self._command = self._safe
            self._controllers.forget()
        elif gait is not None and not problem:  # through a brief dropout, the last command stands
            controllers = self._controllers.at(frame.stamp_ns)
            self._command = Command(
                **{output: one.update(frame, gait, intent) for output, one in controllers.items()}
            )
        return self.state()

    def state(self) -> ActuatorState:
        """The state now, which the gate may have changed since the last sample."""
        state = self.gate.state
        command = self._safe if state is GateState.FAULT else self._command
        return ActuatorState(
            stamp_ns=self._stamp_ns,
            state=state,
            reason=self.gate.reason,
            command=command,
            output=command if state is GateState.ARMED else self._safe,
        )

    def _make_controllers(self) -> dict[str, Controller[Any]]:
        profile = self._profile
        controllers: dict[str, Controller[Any]] = {}
        if profile.knee.strategy != "none":
            controllers["valve_closure"] = KNEE_STRATEGIES[profile.knee.strategy](profile)
        if profile.ankle.strategy != "none":
            controllers["solenoid"] = ANKLE_STRATEGIES[profile.ankle.strategy](profile)
        return controllers
