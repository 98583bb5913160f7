"""Geometry of the body frame: x forward, y left, z up while standing (REP 103)."""

import math
from collections.abc import Sequence


def pitch_rad(orientation_wxyz: Sequence[float]) -> float:
    """A segment's rotation about +y, from where gravity lies in its own x-z plane.

    Unlike an Euler angle this does not fold back at 90°, which a shank passes in deep flexion.
    """
    w, x, y, z = orientation_wxyz  # a whole rotation matrix would cost ten times as much
    return math.atan2(2.0 * (w * y - x * z), 1.0 - 2.0 * (x * x + y * y))


def knee_flexion_rad(shank_pitch_rad: float, thigh_pitch_rad: float) -> float:
    return math.remainder(shank_pitch_rad - thigh_pitch_rad, math.tau)


def accel_pitch_rad(accel_x_m_s2: float, accel_z_m_s2: float) -> float:
    """A segment's pitch if all that its accelerometer feels is gravity."""
    return math.atan2(-accel_x_m_s2, accel_z_m_s2)
