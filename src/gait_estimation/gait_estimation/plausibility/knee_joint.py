"""Holds the shank's IMU against the thigh's.

The knee is a point of both segments, so each IMU can work out its acceleration, and the two must
agree whatever the wearer does. A fault is suspected when they agree far better with it undone.
"""

import math
from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from gait_estimation.plausibility import findings
from gait_estimation.plausibility.findings import Evidence
from gait_estimation.plausibility.motion import Motion

_LEVER_M = 0.2  # from the knee to each IMU, at a guess
# The cost of fitting, in (m/s²)² for each unit squared: where each IMU is along its segment and
# across it, each accelerometer's offset, and the two frames' angle, drift and gain.
_COSTS = np.diag([5, 5, 15, 15, 0.02, 0.02, 0.02, 0.02, 0.01, 0.3, 15])
_NOISE_M_S2 = 0.2
_AGREEING_M_S2 = 0.65
_SWINGING_RAD_S = 0.3
_CLEARLY_BETTER = 1.5


@cache
def _ramp(count: int) -> np.ndarray:
    return np.linspace(-1, 1, count)


def disagreement_m_s2(shank: Motion, thigh: Motion) -> float:
    (below, below_lever, below_axis), (above, above_lever, above_axis) = (
        shank.in_world,
        thigh.in_world,
    )
    apart = below - above + _LEVER_M * (below_lever + above_lever)
    mean, count = (below + above) / 2, len(apart)
    drift = 1j * mean * _ramp(count)
    levers, axes = (below_lever, above_lever), (below_axis, above_axis)
    excuses = np.array(
        [*levers, *(1j * x for x in levers), *axes, *(1j * x for x in axes), 1j * mean, drift, mean]
    ).view(float)
    target = apart.view(float)
    overlap = excuses @ target / count
    excused = overlap @ np.linalg.solve(excuses @ excuses.T / count + _COSTS, overlap)
    return math.sqrt(target @ target / count - excused + _NOISE_M_S2**2)


def examine_knee(
    shank: Motion, thigh: Motion, open_cases: Collection[object]
) -> Iterator[Evidence]:
    """`open_cases` are the findings that stand, which good agreement must be allowed to end."""
    if max(shank.swing_rad_s, thigh.swing_rad_s) < _SWINGING_RAD_S:
        return
    as_given = disagreement_m_s2(shank, thigh)
    if as_given < _AGREEING_M_S2 and not open_cases:
        return
    gains = {
        finding: (as_given / disagreement_m_s2(*mended), least_gain)
        for finding, mended, least_gain in _suspects(shank, thigh, open_cases)
    }
    best = max(gains, key=lambda finding: gains[finding][0])
    for finding, (gain, least_gain) in gains.items():
        if finding == best and gain > least_gain and as_given >= _AGREEING_M_S2:
            yield finding, True
        elif gain < 1 / least_gain:
            yield finding, False


def _suspects(
    shank: Motion, thigh: Motion, open_cases: Collection[object]
) -> Iterator[tuple[findings.Finding, tuple[Motion, Motion], float]]:
    """Each fault that could be, the motion with it undone, and how much better that must agree."""
    yield findings.SWAPPED, (thigh, shank), _CLEARLY_BETTER
    # Turning either one round agrees equally well. The right one leaves a knee that flexes.
    thigh_turned = _middle_deg(shank.pitch_rad + thigh.pitch_rad) > 0
    for segment, likely in (("thigh", thigh_turned), ("shank", not thigh_turned)):
        if likely or findings.backwards(segment) in open_cases:
            yield findings.backwards(segment), (shank, thigh.turned_round()), _CLEARLY_BETTER
    # Flesh that moves can look a little like a wrong scale, so the motion must be odd as well.
    share = thigh.swing_rad_s / max(shank.swing_rad_s, 0.01)
    level = shank.skew < -0.5  # on the way up stairs, the thigh turns as much as the shank
    wide, narrow = shank.range_deg > 75, shank.range_deg < 50
    for shank_scale, thigh_scale, odd, least_gain in (
        (2, 2, wide, 1.3),
        (2, 1, wide and share < 0.4, 1.3),
        (1, 2, share > 0.7 and level, 1.3),
        (4, 4, shank.range_deg > 150, 1.3),
        (1, 4, share > 1.4, 1.3),
        (0.5, 0.5, narrow and share < 0.8, 1.45),
        (0.5, 1, narrow and share > 0.7 and level, 1.3),
        (1, 0.5, share < 0.34, 1.5),
        (0.25, 0.25, shank.range_deg < 25, 1.6),
        (0.25, 1, shank.range_deg < 25 and share > 1.4, 1.6),
        (1, 0.25, share < 0.18, 1.6),
    ):
        finding = findings.gyro_scale(shank_scale, thigh_scale)
        if odd or finding in open_cases:
            mended = shank.with_gyro_times(1 / shank_scale), thigh.with_gyro_times(1 / thigh_scale)
            yield finding, mended, least_gain


def _middle_deg(angles_rad: np.ndarray) -> float:
    return math.degrees(angles_rad.min() + angles_rad.max()) / 2
