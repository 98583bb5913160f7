"""Notices an IMU whose readings are plainly not in the body frame."""

from gait_core.samples import GRAVITY_M_S2, NS_PER_S, Frame, imu_columns, sagittal_columns

_MOVING_RAD_S = 0.5
_VERDICT_AFTER_S = 6.0  # of movement: more than a fall or lying down takes
_MIN_UPRIGHT_SHARE = 0.7  # the cosine of 45°
_MIN_SAGITTAL_SHARE = 0.3
_MAX_SKEW = 0.4


class MountingCheck:
    """While walking, gravity lies along +z, most turning is about y, and the fast turn is −y."""

    def __init__(self, segment: str) -> None:
        self.needs = sagittal_columns(segment)[:1]
        self._segment = segment
        self._columns = imu_columns(segment)
        self._last_ns: int | None = None
        self._sums = [0.0] * 7
        self._warning = ""

    def update(self, frame: Frame) -> str:
        step_s = 0.0 if self._last_ns is None else (frame.stamp_ns - self._last_ns) / NS_PER_S
        self._last_ns = frame.stamp_ns
        x, y, z, *accels = (frame.values.get(column, 0.0) for column in self._columns)
        turning = x * x + y * y + z * z
        if turning > _MOVING_RAD_S**2:
            terms = (1.0, turning, y * y, y**3, *accels)
            self._sums = [s + step_s * term for s, term in zip(self._sums, terms, strict=True)]
            if self._sums[0] >= _VERDICT_AFTER_S:
                self._warning = self._verdict(*(total / self._sums[0] for total in self._sums[1:]))
                self._sums = [0.0] * 7
        return self._warning

    def _verdict(self, turning: float, square: float, cube: float, *accels: float) -> str:
        imu, size = f"the {self._segment} IMU", sum(a * a for a in accels) ** 0.5
        if 0.5 < size < 0.25 * GRAVITY_M_S2:
            return f"{imu}'s accelerations look like g: give them in m/s²"
        if accels[2] < _MIN_UPRIGHT_SHARE * size:
            fault = "does not have z up"
        elif square < _MIN_SAGITTAL_SHARE * turning:
            fault = "does not swing about y"
        elif self._segment == "shank" and cube > _MAX_SKEW * square**1.5:
            fault = "seems to face backwards"
        else:
            return ""
        return f"{imu} {fault}: run `gaitloop calibrate`, and pass its file as --calibration"
