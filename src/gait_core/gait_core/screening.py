"""Turns matched samples into a frame, leaving out values that no working sensor gives."""

import math

from gait_core.matching import Match
from gait_core.profile.calibration import Calibration, ImuCalibration
from gait_core.samples import IMU_AXES, LOAD_AXIAL, SEGMENTS, Frame, Sample, imu_columns

# Just beyond the rails of the widest ranges: 2294°/s on ST's gyros and 24 g on the LSM9DS1.
MAX_GYRO_RAD_S = 41.0
MAX_ACCEL_M_S2 = 240.0
# No joint makes a whole turn, and these loads are several times what breaks a prosthesis.
MAX_JOINT_RAD = math.tau
MAX_LOAD_N = 20_000.0
MAX_MOMENT_N_M = 2000.0
# Noise alone changes one of six axes within this time, even on a leg at rest.
FROZEN_AFTER_NS = 100_000_000

_LIMITS = {
    f"{segment}_{axis}": MAX_GYRO_RAD_S if axis.startswith("gyro") else MAX_ACCEL_M_S2
    for segment in SEGMENTS
    for axis in IMU_AXES
} | {LOAD_AXIAL: MAX_LOAD_N}
_IMUS = {f"imu/{segment}" for segment in SEGMENTS}
# The least limit in each stream, which also serves its columns that have none of their own.
_STREAM_LIMITS = dict.fromkeys(_IMUS, MAX_GYRO_RAD_S) | {
    "encoder": MAX_JOINT_RAD,
    "load": MAX_MOMENT_N_M,
}


class _Mounting:
    """Turns one IMU's values into the body frame."""

    def __init__(self, segment: str, imu: ImuCalibration) -> None:
        columns = imu_columns(segment)
        self._biases = dict(zip(columns, (*imu.gyro_bias_rad_s, 0.0, 0.0, 0.0), strict=True))
        self._parts = {
            column: [(source, weight) for source, weight in zip(axes, row, strict=True) if weight]
            for axes in (columns[:3], columns[3:])
            for column, row in zip(axes, imu.rotation, strict=True)
        }

    def apply(self, values: dict[str, float], rejected: dict[str, str]) -> None:
        read = {c: values.pop(c) - bias for c, bias in self._biases.items() if c in values}
        reasons = {c: rejected.pop(c) for c in self._biases if c in rejected} if rejected else {}
        for column, parts in self._parts.items():
            total = 0.0
            for source, weight in parts:
                if source not in read:
                    rejected[column] = reasons.get(source, "missing")
                    break
                total += weight * read[source]
            else:
                values[column] = total


class Screen:
    """Also applies the wearer's calibration, so that topics and bags keep what was measured."""

    def __init__(self, calibration: Calibration | None = None) -> None:
        imus = calibration.imu if calibration else {}
        self._mountings = {
            f"imu/{segment}": _Mounting(segment, imu) for segment, imu in imus.items()
        }
        self._changed: dict[str, Sample] = {}  # the last that differed from the one before

    def frame(self, match: Match) -> Frame:
        values: dict[str, float] = {}
        rejected: dict[str, str] = {}
        for stream, sample in match.items.items():
            if type(sample) is not Sample:
                continue
            read, limit = sample.values, _STREAM_LIMITS.get(stream, math.inf)
            # One test clears the usual sample. A NaN or an infinity fails it.
            plain = math.hypot(*read.values()) < limit
            finite = plain or all(map(math.isfinite, read.values()))
            frozen = finite and stream in _IMUS and self._frozen(stream, sample)
            if plain and not frozen:
                values.update(read)
            else:
                for column, value in read.items():
                    if not math.isfinite(value):
                        rejected[column] = "not a finite number"
                    elif abs(value) > _LIMITS.get(column, limit):
                        rejected[column] = "beyond the sensor's range"
                    elif frozen:
                        rejected[column] = "frozen"
                    else:
                        values[column] = value
            if stream in self._mountings:
                self._mountings[stream].apply(values, rejected)
        return Frame(match.stamp_ns, values, rejected, match.news)

    def _frozen(self, stream: str, sample: Sample) -> bool:
        if len(sample.values) < len(IMU_AXES):
            return False
        changed = self._changed.get(stream)
        if changed is None or sample.values != changed.values or sample.stamp_ns < changed.stamp_ns:
            self._changed[stream] = sample
            return False
        return sample.stamp_ns - changed.stamp_ns > FROZEN_AFTER_NS
