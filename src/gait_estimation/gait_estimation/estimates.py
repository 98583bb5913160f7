"""What the chosen methods make of a frame that has its angles. This part of the stage is tuned."""

from functools import partial

from gait_core.continuity import Slot
from gait_core.parts.containment import Check, PartSlot, angle_or_none, sound
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import GaitState, Phase
from gait_estimation.cycle.fusion import Fusion
from gait_estimation.phases.fsr_rules import FOUR_FSR_COLUMNS, FsrRules
from gait_estimation.phases.percent_windows import phase_by_percent

_NO_PART = ("estimator", "percent_windows", "fsr_rules")
_CHECKS: dict[str, Check] = {
    "estimator": partial(sound, GaitState),
    "foot_pitch": angle_or_none,
    "phases": lambda value, _: None if value is None else Phase(value),
}

# A new state with the stride, phases and foot pitch, whether any method gave one, and warnings.
Estimate = tuple[GaitState, bool, list[str]]


class Estimates:
    def __init__(self, profile: Profile) -> None:
        gait = profile.gait
        slots = {
            kind: PartSlot(kind, name, profile, check)
            for kind, check in _CHECKS.items()
            if (name := getattr(gait, kind)) not in _NO_PART
        }
        self.models = [model for slot in slots.values() for model in slot.models]
        self._estimator = slots["estimator"]
        self._phases, self._foot_pitch = slots.get("phases"), slots.get("foot_pitch")
        self._fusion = Fusion(profile, self._estimator.needs)
        self._windows_only = gait.phases == "percent_windows"
        self._fsr_rules = Slot(partial(FsrRules, profile))
        self.estimator_needs = self._estimator.needs
        self.other_needs = tuple(c for s in (self._phases, self._foot_pitch) if s for c in s.needs)
        if gait.phases == "fsr_rules":
            self.other_needs += FOUR_FSR_COLUMNS
        self.uses = self._fusion.uses + tuple(c for slot in slots.values() for c in slot.uses)
        self.stand_in = self._fusion.stand_in

    def update(self, frame: Frame) -> Estimate:
        fused, warnings = self._fusion.update(frame, self._estimator.update(frame))
        state = fused or GaitState(stamp_ns=frame.stamp_ns)
        if self._phases:
            phase = self._phases.update(frame, state)
        else:
            own = None if self._windows_only else state.phase
            phase = own or phase_by_percent(state)
        if self._foot_pitch:
            state.foot_pitch_rad = self._foot_pitch.update(frame)
        state.phase, state.fsr_phase = phase, self._fsr_rules.update(frame)
        return state, fused is not None, warnings
