"""What the gait model should say at each step of a recording. NaN is no opinion."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from gait_core.samples import NS_PER_S
from gait_io import Recording
from gait_io.recording import Floats
from gait_training.training.variation import Segment
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ, grid_s
from trial_tools.studies.steps import (
    FALLS,
    NOT_WALKING,
    Steps,
    bouts,
    find_steps,
    phases_of_steps,
    seven_phases,
)

_TOE_OFF_CYCLES = 0.63
_FLAT_FOOT_CYCLES = 0.24
_MOVING_RAD_S = 0.45
_STEP_RAD_S = 2.0
_STEP_ROWS = 50
# A faster sensor's samples are given the last step's phase, which is half a step old on average.
_PHASE_LEAD_S = 0.4 / RATE_HZ


@dataclass(frozen=True)
class GaitLabels:
    walking: Floats
    edge_s: Floats  # time to the nearest event: positive in stance and negative in swing
    cycles: Floats  # whole at each heel strike
    period_s: Floats
    phase: Floats  # an index into Phase
    foot_pitch_rad: Floats
    tolerance_s: float
    phases_are_measured: bool


def label_gait(trial: Trial, shank: Segment) -> GaitLabels:
    recording, steps = trial.recording, find_steps(trial)
    time_s, own_s = grid_s(recording), recording.lead.stamps_ns / NS_PER_S
    walking, edge_s, cycles, period_s = _from_steps(time_s, steps)
    indices = seven_phases(trial, time_s + _PHASE_LEAD_S)
    phase = np.where(indices < 0, np.nan, indices)
    moving = maximum_filter1d(np.abs(shank.rate_rad_s), int(RATE_HZ)) > _MOVING_RAD_S
    if trial.activity not in NOT_WALKING and "ref_force" not in recording.references:
        # Movement with no clear step in it may be a shuffle, or a swing that was cut off.
        unclear = moving & (walking == 0)
        walking[unclear] = edge_s[unclear] = np.nan
    if "ref_phase" in recording.labels:
        walking[:] = 1
    if trial.activity in FALLS:
        hardest_s = time_s[np.abs(shank.motion_m_s2).argmax()]
        after = time_s > (trial.time_s("onset") or hardest_s - 1.2)
        for values in (walking, edge_s, cycles, period_s, phase):
            values[after] = np.nan
        walking[after & ~moving] = 0
    if "ref_freezing" in recording.references:
        frozen = np.interp(time_s, own_s, recording.references["ref_freezing"]) > 0.5
        # A freeze is marked to the nearest second, and may have a whole step in it.
        stepping = maximum_filter1d(-shank.rate_rad_s, _STEP_ROWS) > _STEP_RAD_S
        for values in (edge_s, cycles, period_s, phase):
            values[frozen] = np.nan
        walking[frozen] = np.where(stepping, np.nan, 0)[frozen]
    foot_pitch_rad = np.full(len(time_s), np.nan)
    if "ref_foot_pitch" in recording.references:
        foot_pitch_rad = label_foot_pitch_rad(recording)
        flat = (np.abs(cycles % 1 - _FLAT_FOOT_CYCLES) < 0.06) & np.isfinite(foot_pitch_rad)
        sloping = "ref_mode" in recording.labels or trial.activity.startswith("ramp")
        if flat.any() and not sloping:
            # A foot sensor's zero may be degrees off, which a model could only learn by heart.
            foot_pitch_rad -= np.median(foot_pitch_rad[flat])
    return GaitLabels(
        walking,
        edge_s,
        cycles,
        period_s,
        phase,
        foot_pitch_rad,
        steps.tolerance_s,
        phases_are_measured="ref_phase" in recording.labels,
    )


def label_foot_pitch_rad(recording: Recording) -> Floats:
    own_s = recording.lead.stamps_ns / NS_PER_S
    return np.asarray(np.interp(grid_s(recording), own_s, recording.references["ref_foot_pitch"]))


def label_made(steps: Steps, foot_pitch_rad: Floats) -> GaitLabels:
    """For a walk that training made, which never stops."""
    time_s = np.arange(len(foot_pitch_rad)) / RATE_HZ
    _, edge_s, cycles, period_s = _from_steps(time_s, steps)
    edge_s[(time_s < steps.toe_offs_s[0]) | (time_s > steps.strikes_s[-1])] = np.nan
    cycles[time_s < steps.strikes_s[0]] = np.nan
    indices = phases_of_steps(steps, time_s + _PHASE_LEAD_S)
    phase = np.where(indices < 0, np.nan, indices)
    walking = np.ones(len(time_s))
    return GaitLabels(
        walking, edge_s, cycles, period_s, phase, foot_pitch_rad, steps.tolerance_s, False
    )


def _from_steps(time_s: Floats, steps: Steps) -> Floats:
    """Rows of walking, edge, cycles and period."""
    labels = np.full((4, len(time_s)), np.nan)
    walking, edge_s, cycles, period_s = labels
    walking[:], edge_s[:] = 0, 1
    for times_s, strikes in bouts(steps):
        # Nobody can tell a first step before it is under way, or a last one until just after.
        walking[(time_s > times_s[0] - 0.7) & (time_s < times_s[-1] + 0.55)] = np.nan
        walking[(time_s > times_s[0] + 0.15) & (time_s < times_s[-1] + 0.25)] = 1

        near = (time_s > times_s[0] - 1) & (time_s < times_s[-1] + 1)
        nearest = np.rint(np.interp(time_s[near], times_s, np.arange(len(times_s)))).astype(int)
        edge_s[near] = (time_s[near] - times_s[nearest]) * np.where(strikes[nearest], 1, -1)

        strikes_s = times_s[strikes]
        marks = [(at_s, float(count)) for count, at_s in enumerate(strikes_s)]
        if not strikes[0]:
            marks.insert(0, (times_s[0], _TOE_OFF_CYCLES - 1))
        if len(marks) > 1:
            marked = (time_s >= marks[0][0]) & (time_s <= marks[-1][0])
            cycles[marked] = np.interp(time_s[marked], *np.transpose(marks))
        if len(strikes_s) > 1:
            timed = (time_s >= strikes_s[0]) & (time_s < strikes_s[-1])
            period_s[timed] = np.diff(strikes_s)[
                np.searchsorted(strikes_s, time_s[timed], "right") - 1
            ]
    return labels
