"""Stops, trips and everyday movements, each of which branches from a recorded stride.

Nothing records these on a prosthesis, so their postures and loads are made up.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator

from gait_core.samples import GRAVITY_M_S2
from trial_tools.simulator.plants import SEGMENT_M
from trial_tools.simulator.recorded_drive import RATE_HZ, Drive, Stride, rate

_STOPPING_S = 0.3
_TRIP_NM = 25.0  # over `_TRIP_S`, it throws the shank's rate by 5 rad/s
_TRIP_S = 0.06
_IN_THE_AIR_LOAD = 0.1

# Seconds from its start, then thigh pitch and knee flexion in degrees, load, bending and lifting.
_Pose = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Mishap:
    drive: Drive
    rest_row: int | None = None  # at which a step that is abandoned on the ground comes to rest
    trip_row: int | None = None


_Kinds = dict[str, Sequence[Callable[[Drive, Stride], Mishap]]]


def _posed(before: Drive, poses: Sequence[_Pose], thigh_share: float = 0.5) -> Drive:
    """Goes on from where `before` ends, slowly enough for the knee to feel only gravity."""
    table = np.array([(0, *_posture_deg(before), before.load[-1], *poses[0][4:]), *poses])
    time_s = np.arange(1, round(table[-1, 0] * RATE_HZ) + 1) / RATE_HZ
    thigh_deg, knee_deg, load, bending, lifting = PchipInterpolator(table[:, 0], table[:, 1:])(
        time_s
    ).T
    zero = np.zeros_like(time_s)
    felt = np.full(len(time_s), 1j * GRAVITY_M_S2)
    thigh_rad, knee_rad = np.radians(thigh_deg), np.radians(knee_deg)
    return before.then(
        Drive(thigh_rad, knee_rad, felt, load, bending, lifting, zero, zero + thigh_share)
    )


def _posture_deg(drive: Drive) -> tuple[float, float]:
    return np.degrees(drive.thigh_rad[-1]), np.degrees(drive.knee_rad[-1])


def _row(stride: Stride, phases: float) -> int:
    """Stance runs from 0 to 1, and swing from 1 to 2."""
    return round(np.interp(phases, (0, 1, 2), (stride.strike, stride.toe_off, stride.end)))


def _halted(walk: Drive, row: int) -> Drive:
    """Slows to rest in that row's posture. The hip gives up bending the knee as it does."""
    count = round(_STOPPING_S * RATE_HZ)
    start = row - count // 2
    pace = (1 + np.cos(np.pi * np.arange(count) / count)) / 2
    at = start + np.cumsum(pace) - 1
    nearest, thigh_rad_s = np.rint(at).astype(int), rate(walk.thigh_rad)
    thigh_rad, knee_rad, load = (
        np.interp(at, np.arange(len(walk)), values)
        for values in (walk.thigh_rad, walk.knee_rad, walk.load)
    )
    hip_m_s = 2 * SEGMENT_M * np.median(thigh_rad_s[walk.load > 0.8])
    braking_m_s2 = (hip_m_s - SEGMENT_M * thigh_rad_s[nearest]) * rate(pace)
    slowed, gravity = walk.rows(nearest), 1j * GRAVITY_M_S2
    slowed = replace(
        slowed,
        thigh_rad=thigh_rad,
        knee_rad=knee_rad,
        felt_m_s2=gravity + (slowed.felt_m_s2 - gravity) * pace**2 + braking_m_s2,
        load=load,
        bending=slowed.bending * pace,
    )
    return walk.rows(slice(start)).then(slowed)


def _stop(phases: float, walk: Drive, stride: Stride) -> Mishap:
    """Halts, puts most of the weight on the leg as it then is, and comes upright."""
    halted = _halted(walk, _row(stride, phases))
    if halted.load[-1] < _IN_THE_AIR_LOAD:
        lowered = [(0.4, -8, 0, 0, 0, 0), (0.7, -8, 0, 0.8, 0, 0), (1.3, 0, 0, 0.8, 0, 0)]
        return Mishap(_posed(halted, lowered))
    thigh_deg, knee_deg = _posture_deg(halted)
    poses = [(0.2, thigh_deg), (0.7, thigh_deg), (1.3, -knee_deg / 2)]
    return Mishap(_posed(halted, [(*pose, knee_deg, 0.8, 0, 0) for pose in poses]), len(halted))


def _trip(share: float, walk: Drive, stride: Stride) -> Mishap:
    """An obstacle knocks the foot back, and the wearer falls onto the leg as it then is."""
    row = _row(stride, 1 + share)
    tripped = walk.rows(slice(row + round(_TRIP_S * RATE_HZ)))
    tripped = replace(tripped, obstacle_nm=np.where(np.arange(len(tripped)) < row, 0, _TRIP_NM))
    loads = ((0.1, 0), (0.25, 1), (0.8, 1))
    poses = [(at_s, *_posture_deg(tripped), load, 0, 0) for at_s, load in loads]
    return Mishap(_posed(tripped, poses), trip_row=row)


def _from_standing(
    poses: Sequence[_Pose], thigh_share: float, walk: Drive, stride: Stride
) -> Mishap:
    upright = [(0.3, 0, 0, 0.55, 0, 1), (0.9, 0, 0, 0.55, 0, 0)]
    return Mishap(_posed(_posed(_halted(walk, _row(stride, 0.45)), upright), poses, thigh_share))


_BACKWARDS: list[_Pose] = [
    *(
        pose
        for from_s in (0, 1.3)
        for pose in (
            (from_s + 0.4, -10, 0, 0.9, 0, 0),
            (from_s + 0.6, -13, 0, 0, 0, 0),
            (from_s + 1.05, 14, 0, 0, 0, 0),
            (from_s + 1.25, 11, 0, 0.9, 0, 0),
        )
    ),
    (3.1, -10, 0, 0.9, 0, 0),
    (3.6, 0, 0, 0.55, 0, 0),
]
_LEANING: list[_Pose] = [
    (0.4, 16, 0, 0.9, 0, 0),
    (0.8, 16, 0, 0.9, 0, 0),
    (1.3, -12, 0, 0.9, 0, 0),
    (1.7, -12, 0, 0.9, 0, 0),
    (2.2, 0, 0, 0.55, 0, 0),
]
# The wearer rocks onto the heel and bends the knee, and from there the weight takes it down.
_SINKING: list[_Pose] = [(0.45, -30, 20, 0.55, 1, 0), (0.5, -30, 20, 0.55, 0, 0)]
_SQUATTING: list[_Pose] = [*_SINKING, (1.6, -30, 20, 0.55, 0, 0), (2.4, 0, 0, 0.55, 0, 1)]
_SITTING: list[_Pose] = [*_SINKING, (3.6, -30, 20, 0.55, 0, 0)]
_FAILED_RISE: list[_Pose] = [
    *_SITTING,
    (4.4, -48, 45, 0.55, 0, 1),
    (4.7, -48, 45, 0.55, 0, 1),
    (4.75, -48, 45, 0.9, 0, 0),
    (6.0, -48, 45, 0.9, 0, 0),
]

MISHAPS: _Kinds = {
    "a stop in stance": [partial(_stop, phases) for phases in (0.2, 0.4, 0.6, 0.7, 0.8)],
    "a stop as the knee bends": [partial(_stop, phases) for phases in (0.9, 0.95)],
    "a stop in swing": [partial(_stop, phases) for phases in (1.1, 1.4, 1.7, 2)],
    "backward steps": [partial(_from_standing, _BACKWARDS, 0.5)],
    "leaning": [partial(_from_standing, _LEANING, 0.5)],
    "squatting": [partial(_from_standing, _SQUATTING, 0.6)],
    "sitting": [partial(_from_standing, _SITTING, 0.85)],
    "a failed rise": [partial(_from_standing, _FAILED_RISE, 0.85)],
}
TRIPS: _Kinds = {
    f"a trip at {percent} % of swing": [partial(_trip, percent / 100)]
    for percent in (10, 30, 50, 70)
}
