"""Runs a knee's strategy, and judges its valve against a recorded knee and force."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from actuator_control.control import ActuatorControl
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_io.recording import Floats
from gait_pipeline import Pipeline
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import contacts
from trial_tools.trials.release import EARLY_STANCE_SHARE, FIRM, HALF_OPEN, ONSET_DEG

INTENT = ("intent.stumble=learned", "intent.mode=learned")
KNEE_STRATEGIES: dict[str, tuple[str, ...]] = {
    name: (*INTENT, "sensors.imu.segments=shank,thigh", f"knee.strategy={name}")
    for name in ("default_stance", "reactive")
}

_HEAVY_SHARE = 0.7
_BENT_DEG = 12.0
_LONGEST_STRIDE_S = 3.0


def is_prosthetic_walk(trial: Trial) -> bool:
    """A recording with no index is taken for one."""
    known = trial.recording.references.keys() >= {"ref_force", "ref_knee_angle"}
    return known and trial.activity in ("", "prosthetic")


def valve_controller(profile: Profile, detector: bool) -> Callable[[Frame], float]:
    """The whole pipeline, from a frame to the valve's command. Stumbles can be hidden from it."""
    pipeline, blind = Pipeline(profile), ActuatorControl(profile)

    def control(frame: Frame) -> float:
        row = pipeline.update(frame)
        state = row.actuator
        if not detector and row.intent:
            state = blind.update(frame, row.gait, replace(row.intent, stumble=False))
        closure = state.command.valve_closure if state else None
        return 1.0 if closure is None else closure

    return control


def judge_strides(
    time_s: Floats, closure: Floats, knee_deg: Floats, force_n: Floats
) -> dict[str, list[bool]]:
    """Whether each swing was free, and each stance firm, as docs/control-figures.md defines."""
    found: dict[str, list[bool]] = {"free": [], "firm": []}
    for start, end in pairwise(np.searchsorted(time_s, contacts(time_s, force_n)[0])):
        valve, knee, force = closure[start:end], knee_deg[start:end], force_n[start:end]
        if time_s[end] - time_s[start] > _LONGEST_STRIDE_S or np.isnan(knee).any():
            continue
        early = np.arange(len(knee)) < EARLY_STANCE_SHARE * len(knee)
        bearing = (force > _HEAVY_SHARE * force.max()) & (knee >= knee.min() + _BENT_DEG)
        found["firm"].append(bool(np.all(valve[early | bearing] >= FIRM)))
        peak = int(np.argmax(np.where(early, -np.inf, knee)))
        onset = np.flatnonzero(knee[:peak] <= np.median(knee[early]) + ONSET_DEG)[-1] + 1
        found["free"].append(bool(valve[onset] < HALF_OPEN))
    return found
