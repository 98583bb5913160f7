"""Segment pitch from a Kalman filter on the angle and the gyro's bias (Wang 2016).

The source's constants are in degrees, so the filter works in them.
"""

import math

from gait_core.frames import accel_pitch_rad
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame, sagittal_columns

_ANGLE_NOISE_PER_S = 0.001
_BIAS_NOISE_PER_S = 0.003
_MEASUREMENT_NOISE = 50.0
_SOURCE_STEP_S = 1 / 500


class KalmanPitch:
    def __init__(self, _: Profile, segment: str) -> None:
        self.needs = sagittal_columns(segment)
        self._last_ns: int | None = None
        self._angle_deg = self._bias_deg_s = 0.0
        self._covariance = (0.0, 0.0, 0.0)  # of the angle, of both, and of the bias

    def update(self, frame: Frame) -> float:
        rate_rad_s, *accels = (frame.values[column] for column in self.needs)
        measured_deg = math.degrees(accel_pitch_rad(*accels))
        last_ns, self._last_ns = self._last_ns, frame.stamp_ns
        if last_ns is None:
            self._angle_deg = measured_deg
            return math.radians(measured_deg)
        step_s = (frame.stamp_ns - last_ns) / NS_PER_S
        self._angle_deg += step_s * (math.degrees(rate_rad_s) - self._bias_deg_s)
        angle, both, bias = self._covariance
        angle += step_s * (step_s * bias - 2 * both + _ANGLE_NOISE_PER_S)
        both -= step_s * bias
        bias += step_s * _BIAS_NOISE_PER_S

        # Fewer samples a second are each trusted more, which keeps the source's response in time.
        spread = angle + _MEASUREMENT_NOISE * _SOURCE_STEP_S / step_s
        surprise_deg = math.remainder(measured_deg - self._angle_deg, 360)
        self._angle_deg += angle / spread * surprise_deg
        self._bias_deg_s += both / spread * surprise_deg
        kept = 1 - angle / spread
        self._covariance = (angle * kept, both * kept, bias - both * both / spread)
        return math.radians(self._angle_deg)
