"""Takes turning out of the rates that the mode model sees.

A segment that leans sideways feels part of every turn about its y axis. Left in, a half turn on a
landing can add tens of degrees to the lean.
"""

import struct
from collections.abc import Mapping, Sequence

import numpy as np
from vqf import VQF

from gait_core.networks.leg_input import LegInput
from gait_core.samples import Frame
from gait_kernel import Resampler

_SHANK, _THIGH = (
    (f"{segment}_gyro_x", f"{segment}_gyro_z", f"{segment}_accel_y")
    for segment in ("shank", "thigh")
)
_ABSENT = (0.0, 0.0, 0.0)
_SIX_AXES = struct.Struct("6d")  # quicker than assigning to an array
_LEAST_UPRIGHTNESS = 0.5  # a segment that lies on its side has no pitch to speak of


class _Leak:
    def __init__(self, rate_hz: float) -> None:
        self._filter = VQF(1 / rate_hz)
        self._axes = bytearray(_SIX_AXES.size)
        self._gyro, self._accel = np.frombuffer(self._axes).reshape(2, 3)

    def rate_rad_s(self, in_plane: Sequence[float], others: Sequence[float]) -> float:
        """How much of `gyro_y` is no change of pitch."""
        if not any(others):
            return 0.0
        (pitching, forward, up), (rolling, yawing, side) = in_plane, others
        _SIX_AXES.pack_into(self._axes, 0, rolling, pitching, yawing, forward, side, up)
        self._filter.update(self._gyro, self._accel)
        w, x, y, z = self._filter.getQuat6D().tolist()
        up_x, up_y, up_z = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
        turning = (rolling * up_x + yawing * up_z) / max(1 - up_y * up_y, _LEAST_UPRIGHTNESS)
        return float(up_y * turning)


def _out_of_plane(values: Mapping[str, float], columns: tuple[str, str, str]) -> tuple[float, ...]:
    roll, yaw, side = columns
    if roll in values and yaw in values and side in values:
        return values[roll], values[yaw], values[side]
    return _ABSENT


class LegLessTurns(LegInput):
    """A sensor that has only the walking plane's three axes is passed on as it is."""

    def __init__(self, rate_hz: float, use_thigh: bool) -> None:
        super().__init__(rate_hz, use_thigh)
        self._others = Resampler(rate_hz)
        self._shank_leak, self._thigh_leak = _Leak(rate_hz), _Leak(rate_hz)

    def update(self, frame: Frame) -> list[list[float]]:
        rows, values = super().update(frame), frame.values
        others = _out_of_plane(values, _SHANK) + _out_of_plane(values, _THIGH)
        for row, other in zip(rows, self._others.update(frame.stamp_ns, others), strict=True):
            row[0] -= self._shank_leak.rate_rad_s(row[:3], other[:3])
            if row[6]:
                row[3] -= self._thigh_leak.rate_rad_s(row[3:6], other[3:])
        return rows
