"""Takes turning out of the rates that the mode model sees.

A segment that leans sideways feels part of every turn about its y axis. Left in, a half turn on a
landing can add tens of degrees to the lean.
"""

from collections.abc import Mapping, Sequence

from gait_core.bounds import at_least
from gait_core.networks.leg_input import LegInput
from gait_core.orientation import Orientation
from gait_core.samples import Frame, imu_columns

# Each segment's `gyro_x`, `gyro_z` and `accel_y`.
_SHANK, _THIGH = imu_columns("shank")[::2], imu_columns("thigh")[::2]
_ABSENT = (0.0, 0.0, 0.0)
_LEAST_UPRIGHTNESS = 0.5  # a segment that lies on its side has no pitch to speak of


def _leak_rad_s(
    orientation: Orientation, in_plane: Sequence[float], others: Sequence[float]
) -> float:
    """How much of `gyro_y` is no change of pitch."""
    (pitching, forward, up), (rolling, yawing, side) = in_plane, others
    if not (rolling or yawing or side):
        return 0.0
    w, x, y, z = orientation.update((rolling, pitching, yawing, forward, side, up))
    up_x, up_y, up_z = 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)
    uprightness = at_least(1.0 - up_y * up_y, _LEAST_UPRIGHTNESS)
    return up_y * ((rolling * up_x + yawing * up_z) / uprightness)


def _out_of_plane(values: Mapping[str, float], columns: tuple[str, ...]) -> tuple[float, ...]:
    roll, yaw, side = columns
    try:
        return values[roll], values[yaw], values[side]
    except KeyError:
        return _ABSENT


class LegLessTurns(LegInput):
    """A sensor that has only the walking plane's three axes is passed on as it is."""

    def __init__(self, rate_hz: float, use_thigh: bool) -> None:
        super().__init__(rate_hz, use_thigh)
        self._shank_orientation, self._thigh_orientation = (
            Orientation(rate_hz),
            Orientation(rate_hz),
        )

    def update(self, frame: Frame) -> list[list[float]]:
        others = _out_of_plane(frame.values, _SHANK) + _out_of_plane(frame.values, _THIGH)
        rows = self.resampler.update(frame.stamp_ns, self.row(frame) + others)
        for row in rows:
            row[0] -= _leak_rad_s(self._shank_orientation, row[:3], row[7:10])
            if row[6]:
                row[3] -= _leak_rad_s(self._thigh_orientation, row[3:6], row[10:])
            del row[7:]
        return rows
