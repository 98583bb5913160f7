"""Finds the steps of a whole recording, from references, FSRs or the shank's swings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label, maximum_filter1d

from gait_core.errors import UserError
from gait_core.fsr import FSR_COLUMNS
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S
from gait_core.screening import Screen
from gait_core.states import EventKind, Phase
from gait_estimation.events.two_fsr import TwoFsr
from gait_io import Recording
from gait_io.recording import Floats
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import contacts, gait_percent
from trial_tools.studies.signals import RATE_HZ, grid_s, resampled, smoothed
from trial_tools.trials.processing import matches

NOT_WALKING = ("stand", "sit_down", "stand_up", "lie_down", "pick_up", "jump")
FALLS = ("trip", "slip")
STANCE_PHASES = tuple(Phase)[:4]

_MAX_STANCE_S = 2.1
# Where each phase starts in the phase-labelled recordings, with stance as 0 to 1 and swing 1 to 2.
_PHASE_STARTS = (0, 0.2, 0.69, 0.81, 1, 1.34, 1.77)
_STANCE_PERCENTS = (12, 31, 50)  # with force, which shows toe off itself
_SOCKET_PERCENTS = (19, 33, 48, 62)  # without it (Jasni 2018)

_FSR_TOLERANCE_S = 0.03
MODEL_LABELLED_TOLERANCE_S = 0.06
_MIN_SWING_RAD = 0.2
_MIN_SWING_RAD_S = 0.7
_MIN_PUSH_OFF_RAD_S = 0.4
_TOE_OFF_SHARE_OF_PUSH_OFF = 0.75
_STRIKE_AFTER_SWING_S = 0.045


@dataclass(frozen=True)
class Steps:
    strikes_s: Floats
    toe_offs_s: Floats
    tolerance_s: float  # how far each time may be from the truth


def find_steps(trial: Trial) -> Steps:
    recording = trial.recording
    time_s = recording.lead.stamps_ns / NS_PER_S
    if "ref_force" in recording.references:
        return Steps(*contacts(time_s, recording.references["ref_force"]), 0.0)
    if "ref_phase" in recording.labels:
        changes = np.diff(np.isin(recording.labels["ref_phase"], STANCE_PHASES).astype(int))
        return Steps(time_s[1:][changes > 0], time_s[1:][changes < 0], 0.0)
    if trial.activity in NOT_WALKING:
        return Steps(np.empty(0), np.empty(0), 0.0)
    if recording.columns.keys() >= set(FSR_COLUMNS):
        return _from_fsrs(recording)
    if "shank_gyro_y" not in recording.columns:
        raise UserError(
            f"{trial.path} shows no steps: it needs ref_force, heel and toe FSRs, or a shank IMU"
        )
    return _from_swings(grid_s(recording), smoothed(resampled(recording, "shank_gyro_y"), 8))


def seven_phases(trial: Trial, time_s: Floats) -> NDArray[np.int_]:
    """At each time, an index into `Phase`, or −1 where there is none."""
    recording = trial.recording
    if "ref_phase" in recording.labels:
        indices = {phase.value: index for index, phase in enumerate(list(Phase)[:7])}
        named = np.array([indices.get(name, -1) for name in recording.labels["ref_phase"]])
        rows = np.searchsorted(recording.lead.stamps_ns / NS_PER_S, time_s)
        return np.asarray(named[rows.clip(max=len(named) - 1)])
    return phases_of_steps(find_steps(trial), time_s)


def phases_of_steps(steps: Steps, time_s: Floats) -> NDArray[np.int_]:
    phases = np.full(len(time_s), -1)
    for times_s, strikes in bouts(steps):
        inside = (time_s >= times_s[0]) & (time_s < times_s[-1])
        halves = np.interp(time_s[inside], times_s, np.arange(len(times_s)) + (not strikes[0]))
        phases[inside] = np.searchsorted(_PHASE_STARTS, halves % 2, "right") - 1
    return phases


def bouts(steps: Steps) -> list[tuple[Floats, NDArray[np.bool_]]]:
    """Runs of alternating events with no pause: their times, and which are heel strikes."""
    events = sorted([(t, True) for t in steps.strikes_s] + [(t, False) for t in steps.toe_offs_s])
    runs: list[list[tuple[float, bool]]] = []
    for at_s, strike in events:
        if not runs or runs[-1][-1][1] == strike or at_s - runs[-1][-1][0] > _MAX_STANCE_S:
            runs.append([])
        runs[-1].append((at_s, strike))
    tables = [np.array(run) for run in runs if len(run) > 1]
    return [(table[:, 0], table[:, 1] == 1) for table in tables]


def socket_phases(trial: Trial, time_s: Floats) -> NDArray[np.int_]:
    """At each time, an index into the five socket phases, or −1 outside whole strides."""
    steps = find_steps(trial)
    percent = np.round(gait_percent(time_s, steps.strikes_s), 6)
    if "ref_force" not in trial.recording.references:
        return np.where(np.isnan(percent), -1, np.searchsorted(_SOCKET_PERCENTS, percent, "right"))
    strikes_s, toe_offs_s = (
        np.append(-np.inf, at_s)[np.searchsorted(at_s, time_s, "right")]
        for at_s in (steps.strikes_s, steps.toe_offs_s)
    )
    phases = np.where(
        toe_offs_s > strikes_s, 4, np.searchsorted(_STANCE_PERCENTS, percent, "right")
    )
    return np.where(np.isnan(percent), -1, phases)


def _from_fsrs(recording: Recording) -> Steps:
    detector = TwoFsr(Profile())
    found = map(Screen().frame, matches(recording, FSR_COLUMNS))
    events = [e for f in found if not f.problem(FSR_COLUMNS) for e in detector.update(f).events]
    strikes_s, toe_offs_s = (
        np.array([event.occurred_ns / NS_PER_S for event in events if event.kind is kind])
        for kind in (EventKind.HEEL_STRIKE, EventKind.TOE_OFF)
    )
    return Steps(strikes_s, toe_offs_s, _FSR_TOLERANCE_S)


def _from_swings(time_s: Floats, rate: Floats) -> Steps:
    lobes, _ = label(rate < -0.1)
    areas = np.bincount(lobes, -rate / RATE_HZ)
    areas[0] = 0
    # Going upstairs, the shank also turns forward in stance, but by less than in swing.
    nearby = maximum_filter1d(areas[lobes], int(1.1 * RATE_HZ))
    strikes_s: list[float] = []
    toe_offs_s: list[float] = []
    for lobe in np.flatnonzero(areas > _MIN_SWING_RAD):
        rows = np.flatnonzero(lobes == lobe)
        start, before = rows[0], max(rows[0] - int(0.45 * RATE_HZ), 0)
        if areas[lobe] < 0.6 * nearby[rows].max() or rate[rows].min() > -_MIN_SWING_RAD_S:
            continue
        if start > before:
            push_off = rate[before:start]
            if push_off.max() < _MIN_PUSH_OFF_RAD_S:
                continue
            high = np.flatnonzero(push_off > _TOE_OFF_SHARE_OF_PUSH_OFF * push_off.max())
            if strikes_s and time_s[before + high[-1]] < strikes_s[-1] + 0.1:
                strikes_s.pop()  # one swing with a hitch in it
            else:
                toe_offs_s.append(time_s[before + high[-1]])
        if rows[-1] + 1 < len(rate):
            strikes_s.append(time_s[rows[-1] + 1] + _STRIKE_AFTER_SWING_S)
    return Steps(np.array(strikes_s), np.array(toe_offs_s), MODEL_LABELLED_TOLERANCE_S)
