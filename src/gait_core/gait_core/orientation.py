"""One segment's orientation, by the VQF filter (Laidig and Seel), a sample at a time."""

import struct
from collections.abc import Sequence

import numpy as np
from vqf import VQF

_pack = struct.Struct("6d").pack_into  # quicker than assigning to an array


class Orientation:
    def __init__(self, rate_hz: float) -> None:
        self.filter = VQF(1 / rate_hz)
        self._axes = bytearray(6 * 8)
        self._gyro, self._accel = np.frombuffer(self._axes).reshape(2, 3)

    def update(self, axes: Sequence[float]) -> list[float]:
        """Takes the values of `IMU_AXES`, and returns the quaternion's w, x, y and z."""
        roll, pitch, yaw, forward, left, up = axes
        _pack(self._axes, 0, roll, pitch, yaw, forward, left, up)
        self.filter.update(self._gyro, self._accel)
        return self.filter.getQuat6D().tolist()  # type: ignore[no-any-return]
