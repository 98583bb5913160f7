"""One IMU's readings over a stride, if they are whole enough to integrate."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter, itemgetter

import numpy as np

from gait_core.profile import Profile
from gait_core.samples import IMU_AXES, NS_PER_S, Frame, imu_columns, sagittal_columns
from gait_estimation.travel.strapdown import Array

STAMP = attrgetter("stamp_ns")
_LONGEST_STEP_S = 0.045
# The gyro's three axes and then the accelerometer's: just inside ±125°/s and ±2 g.
_LEAST_RAILS = np.repeat([2.1, 19.0], 3)
_AT_RAIL = np.repeat([0.0005, 0.005], 3)
_LONGEST_CLIPPED_S = 0.035  # to clip only the peak of an impact costs little


class Readings:
    def __init__(self, profile: Profile, segment: str) -> None:
        self._segment = segment
        imu = next((one for name, one in profile.calibration.imu.items() if name == segment), None)
        self._to_chip = np.kron(np.eye(2), imu.rotation if imu else np.eye(3))

    def table(
        self, frames: Sequence[Frame], from_ns: int, until_ns: int, tilt_rad: float
    ) -> tuple[Array, Array] | None:
        """Seconds from the first row, and six straightened axes. None for a gap or clipping."""
        first, last = (bisect_left(frames, at_ns, key=STAMP) for at_ns in (from_ns, until_ns))
        frames = frames[first:last]
        columns = imu_columns(self._segment)
        if not any(frame.values.keys() >= set(columns) for frame in frames[:3]):
            columns = sagittal_columns(self._segment)
        read, whole_ns = itemgetter(*columns), []
        numbers: list[float] = []
        for frame in frames:
            try:
                numbers += read(frame.values)
            except KeyError:
                continue
            whole_ns.append(frame.stamp_ns)
        stamps_ns = np.array([from_ns, *whole_ns, until_ns])
        if np.diff(stamps_ns).max() > _LONGEST_STEP_S * NS_PER_S:
            return None
        time_s = (stamps_ns[1:-1] - stamps_ns[1]) / NS_PER_S
        axes = np.zeros((len(time_s), len(IMU_AXES)))
        places = list(map(imu_columns(self._segment).index, columns))
        axes[:, places] = np.fromiter(numbers, float).reshape(len(time_s), -1)
        if _is_clipped(axes @ self._to_chip, time_s[-1] / (len(time_s) - 1)):
            return None
        cosine, sine = math.cos(tilt_rad), math.sin(tilt_rad)
        straighten = np.array([[cosine, 0, -sine], [0, 1, 0], [sine, 0, cosine]])
        return time_s, (axes.reshape(-1, 3) @ straighten).reshape(axes.shape)


def _is_clipped(axes: Array, step_s: float) -> bool:
    """A reading that comes back to exactly its peak, again and again, is at the chip's rail."""
    sizes = np.abs(axes)
    peaks = sizes.max(axis=0)
    at_peak_s = (sizes > peaks - _AT_RAIL).sum(axis=0) * step_s
    return bool(((peaks > _LEAST_RAILS) & (at_peak_s > _LONGEST_CLIPPED_S)).any())
