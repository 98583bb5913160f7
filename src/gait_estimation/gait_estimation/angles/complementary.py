"""Angles that blend a gyro's integral with the accelerometer's angle (Galey 2023)."""

import math

from gait_core.frames import accel_pitch_rad, knee_flexion_rad
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame, sagittal_columns

_GYRO_WEIGHT = 0.975  # for each step at the source's rate
_SOURCE_RATE_HZ = 60


class _Blend:
    def __init__(self, floor_rad: float = -math.inf) -> None:
        self._floor_rad = floor_rad
        self._last: tuple[int, float, float] | None = None

    def update(self, stamp_ns: int, rate_rad_s: float, measured_rad: float) -> float:
        last_ns, last_rate_rad_s, angle_rad = self._last or (stamp_ns, 0.0, measured_rad)
        step_s = (stamp_ns - last_ns) / NS_PER_S
        angle_rad += step_s * (rate_rad_s + last_rate_rad_s) / 2
        share = 1 - _GYRO_WEIGHT ** (step_s * _SOURCE_RATE_HZ)
        angle_rad += share * math.remainder(measured_rad - angle_rad, math.tau)
        self._last = (stamp_ns, rate_rad_s, max(angle_rad, self._floor_rad))
        return self._last[2]


class ComplementaryPitch:
    def __init__(self, _: Profile, segment: str) -> None:
        self.needs = sagittal_columns(segment)
        self._blend = _Blend()

    def update(self, frame: Frame) -> float:
        rate_rad_s, *accels = (frame.values[column] for column in self.needs)
        return self._blend.update(frame.stamp_ns, rate_rad_s, accel_pitch_rad(*accels))


class ComplementaryKnee:
    needs = sagittal_columns("shank") + sagittal_columns("thigh")

    def __init__(self) -> None:
        self._blend = _Blend(floor_rad=0.0)

    def update(self, frame: Frame) -> float:
        shank_rate, shank_x, shank_z, thigh_rate, thigh_x, thigh_z = (
            frame.values[column] for column in self.needs
        )
        measured_rad = knee_flexion_rad(
            accel_pitch_rad(shank_x, shank_z), accel_pitch_rad(thigh_x, thigh_z)
        )
        return self._blend.update(frame.stamp_ns, shank_rate - thigh_rate, measured_rad)
