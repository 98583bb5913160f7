"""Turns matched samples into a frame, leaving out values that no working sensor gives."""

import math
from collections.abc import Mapping

from gait_core.matching import Match
from gait_core.samples import IMU_AXES, SEGMENTS, Frame, Sample

# Just beyond the rails of the widest ranges: 2294°/s on ST's gyros and 24 g on the LSM9DS1.
MAX_GYRO_RAD_S = 41.0
MAX_ACCEL_M_S2 = 240.0
# Noise alone changes one of six axes within this time, even on a leg at rest.
FROZEN_AFTER_NS = 100_000_000

_LIMITS = {
    f"{segment}_{axis}": MAX_GYRO_RAD_S if axis.startswith("gyro") else MAX_ACCEL_M_S2
    for segment in SEGMENTS
    for axis in IMU_AXES
}


class Screen:
    def __init__(self) -> None:
        self._changed: dict[str, tuple[int, Mapping[str, float]]] = {}

    def frame(self, match: Match) -> Frame:
        values: dict[str, float] = {}
        rejected: dict[str, str] = {}
        for stream, sample in match.items.items():
            if not isinstance(sample, Sample):
                continue
            frozen = self._frozen(stream, sample)
            for column, value in sample.values.items():
                if not math.isfinite(value):
                    rejected[column] = "not a finite number"
                elif abs(value) > _LIMITS.get(column, math.inf):
                    rejected[column] = "beyond the sensor's range"
                elif frozen:
                    rejected[column] = "frozen"
                else:
                    values[column] = value
        return Frame(match.stamp_ns, values, rejected)

    def _frozen(self, stream: str, sample: Sample) -> bool:
        if not stream.startswith("imu/") or len(sample.values) < len(IMU_AXES):
            return False
        if not all(map(math.isfinite, sample.values.values())):
            return False
        since_ns, last_values = self._changed.get(stream, (0, None))
        if sample.values != last_values or sample.stamp_ns < since_ns:
            self._changed[stream] = (sample.stamp_ns, sample.values)
            return False
        return sample.stamp_ns - since_ns > FROZEN_AFTER_NS
