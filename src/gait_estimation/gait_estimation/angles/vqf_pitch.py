"""Segment pitch from the VQF orientation filter (Laidig and Seel)."""

import struct
from operator import itemgetter

import numpy as np
from vqf import VQF

from gait_core.frames import pitch_rad
from gait_core.profile import Profile
from gait_core.samples import Frame, imu_columns, sagittal_columns
from gait_kernel import Resampler

_FILTER_RATE_HZ = 100.0  # VQF needs a steady rate
_SIX_AXES = struct.Struct("6d")  # quicker than assigning to an array


class VqfPitch:
    def __init__(self, _: Profile, segment: str) -> None:
        self.needs = sagittal_columns(segment)
        self._columns = imu_columns(segment)
        self._all_axes = itemgetter(*self._columns)
        self._resampler = Resampler(_FILTER_RATE_HZ)
        self._filter = VQF(1 / _FILTER_RATE_HZ)
        self._axes = bytearray(_SIX_AXES.size)
        self._gyro, self._accel = np.frombuffer(self._axes).reshape(2, 3)

    def update(self, frame: Frame) -> float:
        try:
            reading = self._all_axes(frame.values)
        except KeyError:  # without the other three axes this is the planar case
            reading = [frame.values.get(column, 0.0) for column in self._columns]
        for step in self._resampler.update(frame.stamp_ns, reading):
            _SIX_AXES.pack_into(self._axes, 0, *step)
            self._filter.update(self._gyro, self._accel)
        since_last_step_rad: float = reading[1] * self._resampler.pending_s
        return pitch_rad(self._filter.getQuat6D().tolist()) + since_last_step_rad
