"""Strings strides together into one bout: stand, start, walk, stop, stand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from gait_io.recording import Floats
from trial_tools.simulator.strides import GAITS

RATE_HZ = 1000
STAND_S = 2.0

_PERIOD_S = 1.25
_LAST_STEP_TO_PERCENT = 45
_END_STEP_SIZE = 0.75
_STANDING_LOADS = (0.28, 0.22)
# Share of stance, then heel and forefoot load in body weights, and how firmly the foot is planted.
_STANCE_LOADS = (
    (-0.03, 0.0, 0.0, 0.3),
    (0.0, 0.07, 0.0, 0.5),
    (0.09, 0.55, 0.0, 1.0),
    (0.26, 0.85, 0.14, 1.0),
    (0.48, 0.4, 0.5, 1.0),
    (0.7, 0.0, 0.98, 1.0),
    (0.82, 0.0, 0.85, 0.6),
    (0.93, 0.0, 0.32, 0.2),
    (1.0, 0.0, 0.07, 0.1),
    (1.06, 0.0, 0.0, 0.0),
)


@dataclass(frozen=True)
class Motion:
    """The truth of a bout, at `RATE_HZ`. It ends as it starts, so it can be looped."""

    time_s: Floats
    thigh_pitch_rad: Floats
    knee_flexion_rad: Floats
    foot_pitch_rad: Floats
    heel_load: Floats  # in body weights
    forefoot_load: Floats
    planted: Floats  # 1 while the ground holds the foot still, 0 in the air
    speed_m_s: Floats
    heel_strikes_s: list[float]
    toe_offs_s: list[float]
    stumbles_s: dict[float, str]  # onset: kind
    sideways_jolts_s: list[float]


def plan_motion(
    strides: Sequence[str], rng: np.random.Generator, usual_pace: float = 1.0, leg: str = "intact"
) -> Motion:
    """Each of `strides` is `normal` or a kind of stumble. The first is the step from standing."""
    gait = GAITS[leg]
    poses: list[tuple[float, ...]] = [
        (at_s, 0.0, 0.0, 0.0) for at_s in np.arange(0, STAND_S - 0.05, 0.1)
    ]
    loads = [(0.0, *_STANDING_LOADS, 1.0), (STAND_S - 0.3, *_STANDING_LOADS, 1.0)]
    speeds = [(0.0, 0.0), (STAND_S - 0.3, 0.0)]
    strikes_s, toe_offs_s, jolts_s, stumbles_s = [], [], [], {}
    drift = rng.uniform(0, 2 * np.pi)
    start_s, size = STAND_S, 0.0
    for index, name in enumerate(strides):
        stride = gait.strides[name]
        pace = usual_pace + 0.07 * np.sin(drift + index / 5) + rng.normal(0, 0.012)
        last_size, size = size, np.sqrt(pace) + rng.normal(0, 0.015)
        if index in (0, len(strides) - 1):
            size *= _END_STEP_SIZE
        per_percent_s = _PERIOD_S / pace / 100
        skipped_percent = gait.upright_percent if index == 0 else -1
        start_s -= max(skipped_percent, 0) * per_percent_s
        for at, *angles in stride.poses:
            if at > skipped_percent:
                # A step's size changes in mid-stance, where the angles are near zero.
                scale = last_size if at < gait.upright_percent else size
                poses.append((start_s + at * per_percent_s, *(scale * a for a in angles)))
        stance_s = stride.toe_off_percent * per_percent_s
        end_s = start_s + stride.end_percent * per_percent_s
        loads += [
            (start_s + share * stance_s, heel, forefoot, planted)
            for share, heel, forefoot, planted in _STANCE_LOADS
            if share * stride.toe_off_percent > skipped_percent
        ]
        loads.append((end_s - 0.1, 0, 0, 0))
        speeds.append((start_s + stance_s, gait.speed_m_s * size * pace))
        toe_offs_s.append(start_s + stance_s)
        strikes_s.append(end_s)
        if stride.onset_percent is not None:
            stumbles_s[start_s + stride.onset_percent * per_percent_s] = name
        if stride.sideways_jolt_percent is not None:
            jolts_s.append(start_s + stride.sideways_jolt_percent * per_percent_s)
        start_s = end_s

    rest_s = start_s + _LAST_STEP_TO_PERCENT * _PERIOD_S / 100
    end_s = round(rest_s + STAND_S, 1)
    if strides:
        poses += [
            (start_s + at * _PERIOD_S / 100, *(size * a for a in angles))
            for at, *angles in gait.strides["normal"].poses
            if at < gait.upright_percent
        ]
        loads += [
            (start_s - 0.02, 0, 0, 0.3),
            (start_s, 0.07, 0, 0.5),
            (start_s + 0.15, 0.7, 0.05, 1),
        ]
    poses += [(at_s, 0.0, 0.0, 0.0) for at_s in np.arange(rest_s, end_s + 0.1, 0.1)]
    loads += [(rest_s, *_STANDING_LOADS, 1), (end_s, *_STANDING_LOADS, 1)]
    speeds += [(rest_s, 0.0), (end_s, 0.0)]

    time_s = np.arange(round(end_s * RATE_HZ)) / RATE_HZ
    thigh, knee, foot = np.radians(_curves(CubicSpline, poses, time_s))
    heel, forefoot, planted = _curves(PchipInterpolator, loads, time_s)
    return Motion(
        time_s=time_s,
        thigh_pitch_rad=thigh,
        knee_flexion_rad=knee,
        foot_pitch_rad=foot,
        heel_load=heel,
        forefoot_load=forefoot,
        planted=planted,
        speed_m_s=_curves(PchipInterpolator, speeds, time_s)[0],
        heel_strikes_s=strikes_s,
        toe_offs_s=toe_offs_s,
        stumbles_s=stumbles_s,
        sideways_jolts_s=jolts_s,
    )


def _curves(spline: type, points: Sequence[Sequence[float]], time_s: Floats) -> Floats:
    table = np.array(points)
    return np.asarray(spline(table[:, 0], table[:, 1:])(time_s).T)
