"""Turns matched samples into a frame, leaving out values that no working sensor gives."""

import math
from collections.abc import Mapping

from gait_core.matching import Match
from gait_core.profile.calibration import Calibration, ImuCalibration
from gait_core.samples import IMU_AXES, SEGMENTS, Frame, Sample, imu_columns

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


def _to_body_frame(
    segment: str, imu: ImuCalibration, values: dict[str, float], rejected: dict[str, str]
) -> None:
    columns = imu_columns(segment)
    for axes, biases in ((columns[:3], imu.gyro_bias_rad_s), (columns[3:], (0.0, 0.0, 0.0))):
        read = {
            c: values.pop(c) - bias for c, bias in zip(axes, biases, strict=True) if c in values
        }
        reasons = {column: rejected.pop(column, "missing") for column in axes}
        for column, row in zip(axes, imu.rotation, strict=True):
            parts = {source: weight for source, weight in zip(axes, row, strict=True) if weight}
            if lacking := [source for source in parts if source not in read]:
                rejected[column] = reasons[lacking[0]]
            else:
                values[column] = sum(weight * read[source] for source, weight in parts.items())


class Screen:
    """Also applies the wearer's calibration, so that topics and bags keep what was measured."""

    def __init__(self, calibration: Calibration | None = None) -> None:
        imus = calibration.imu if calibration else {}
        self._mountings = {f"imu/{segment}": (segment, imu) for segment, imu in imus.items()}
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
            if stream in self._mountings:
                _to_body_frame(*self._mountings[stream], values, rejected)
        return Frame(match.stamp_ns, values, rejected, match.news)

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
