"""The accelerometer and gyro of ST's LSM9DS1."""

import struct
from collections.abc import Iterator, Mapping, Sequence

from sensor_drivers.chips.imu import ImuChip

_CTRL_REG1_G, _CTRL_REG4, _CTRL_REG5_XL, _CTRL_REG6_XL, _CTRL_REG8 = 0x10, 0x1E, 0x1F, 0x20, 0x22
_STATUS, _GYRO_DATA, _ACCEL_DATA = 0x17, 0x18, 0x28
_RESET, _AUTO_INCREMENT, _BLOCK_UPDATE = 0x01, 0x04, 0x40
_ALL_AXES = 0x38
_BOTH_READY = 0b11


class Lsm9ds1(ImuChip):
    ID_REGISTER = 0x0F
    IDS = {0x68: "LSM9DS1"}
    BYTES_A_READ = 4 + 9 + 9
    RATE_CODES = {119: 3, 238: 4, 476: 5, 952: 6}
    GYRO_RANGES = {245: (0, 0.00875), 500: (1, 0.0175), 2000: (3, 0.07)}
    ACCEL_RANGES = {2: (0, 0.061e-3), 4: (2, 0.122e-3), 8: (3, 0.244e-3), 16: (1, 0.732e-3)}

    def _reset(self) -> Iterator[float]:
        self._registers.write(_CTRL_REG8, _RESET | _AUTO_INCREMENT)
        yield 0.05

    def _configuration(self) -> Mapping[int, int]:
        return {
            _CTRL_REG8: _BLOCK_UPDATE | _AUTO_INCREMENT,
            _CTRL_REG4: _ALL_AXES,
            _CTRL_REG5_XL: _ALL_AXES,
            _CTRL_REG6_XL: self._rate_code << 5 | self._accel_code << 3,
            _CTRL_REG1_G: self._rate_code << 5 | self._gyro_code << 3,
        }

    def _read_counts(self) -> Sequence[int] | None:
        if self._registers.read(_STATUS)[0] & _BOTH_READY != _BOTH_READY:
            return None
        data = self._registers.read(_GYRO_DATA, 6) + self._registers.read(_ACCEL_DATA, 6)
        gyro_x, gyro_y, gyro_z, accel_x, accel_y, accel_z = struct.unpack("<6h", data)
        # The axes printed on its boards are left-handed. Turning x round mends that.
        return (-gyro_x, gyro_y, gyro_z, -accel_x, accel_y, accel_z)
