"""Segment pitch from the VQF orientation filter (Laidig and Seel)."""

from operator import itemgetter

from gait_core.frames import pitch_rad
from gait_core.orientation import Orientation
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame, imu_columns, sagittal_columns
from gait_kernel import Resampler

_FILTER_RATE_HZ = 100.0  # VQF needs a steady rate


class VqfPitch:
    def __init__(self, _: Profile, segment: str) -> None:
        self.needs = sagittal_columns(segment)
        self._columns = imu_columns(segment)
        self._all_axes = itemgetter(*self._columns)
        self._resampler = Resampler(_FILTER_RATE_HZ)
        self._orientation, self._pitch_rad = Orientation(_FILTER_RATE_HZ), 0.0

    def update(self, frame: Frame) -> float:
        try:
            reading = self._all_axes(frame.values)
        except KeyError:  # without the other three axes this is the planar case
            reading = [frame.values.get(column, 0.0) for column in self._columns]
        for step in self._resampler.update(frame.stamp_ns, reading):
            self._pitch_rad = pitch_rad(self._orientation.update(step))
        since_last_step_rad: float = reading[1] * (self._resampler.pending_ns / NS_PER_S)
        return self._pitch_rad + since_last_step_rad
