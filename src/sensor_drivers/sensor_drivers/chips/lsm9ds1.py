"""The accelerometer and gyro of ST's LSM9DS1."""

import struct
from collections.abc import Iterator, Mapping, Sequence

from sensor_drivers.chips.imu import ImuChip

_CTRL_REG1_G, _CTRL_REG4, _CTRL_REG5_XL, _CTRL_REG6_XL, _CTRL_REG8 = 0x10, 0x1E, 0x1F, 0x20, 0x22
_STATUS, _GYRO_DATA, _ACCEL_DATA = 0x17, 0x18, 0x28
_RESET, _AUTO_INCREMENT, _BLOCK_UPDATE = 0x01, 0x04, 0x40
_ALL_AXES = 0x38
_BOTH_READY = 0b11
_CTRL_REG2_G, _THROUGH_SECOND_FILTER, _CHOSEN_BANDWIDTH = 0x11, 0x02, 0x04
# Codes by cut-off. The gyro's depend on its rate.
_GYRO_LOW_PASSES: dict[float, dict[float, int]] = {
    119: {14: 0, 31: 1},
    238: {14: 0, 29: 1, 63: 2, 78: 3},
    476: {21: 0, 28: 1, 57: 2, 100: 3},
    952: {33: 0, 40: 1, 58: 2, 100: 3},
}
_ACCEL_LOW_PASSES = {50.0: 3, 105: 2, 211: 1, 408: 0}


class Lsm9ds1(ImuChip):
    ID_REGISTER = 0x0F
    TWIN = "trial_tools.simulator.chips:Lsm9ds1"
    IDS = {0x68: "LSM9DS1"}
    ADDRESSES = (0x6A, 0x6B)
    BYTES_A_READ = 4 + 9 + 9
    RATE_CODES = {119: 3, 238: 4, 476: 5, 952: 6}
    GYRO_RANGES = {245: (0, 0.00875), 500: (1, 0.0175), 2000: (3, 0.07)}
    ACCEL_RANGES = {2: (0, 0.061e-3), 4: (2, 0.122e-3), 8: (3, 0.244e-3), 16: (1, 0.732e-3)}

    def _reset(self) -> Iterator[float]:
        self._registers.write(_CTRL_REG8, _RESET | _AUTO_INCREMENT)
        yield 0.05

    def bandwidths_hz(self) -> tuple[float, float]:
        gyro_hz, _ = self._low_pass(_GYRO_LOW_PASSES[self._chip_hz])
        return gyro_hz, self._low_pass(_ACCEL_LOW_PASSES)[0]

    def _configuration(self) -> Mapping[int, int]:
        _, gyro_filter = self._low_pass(_GYRO_LOW_PASSES[self._chip_hz])
        accel_filter = _CHOSEN_BANDWIDTH | self._low_pass(_ACCEL_LOW_PASSES)[1]
        return {
            _CTRL_REG8: _BLOCK_UPDATE | _AUTO_INCREMENT,
            _CTRL_REG4: _ALL_AXES,
            _CTRL_REG5_XL: _ALL_AXES,
            _CTRL_REG6_XL: self._rate_code << 5 | self._accel_code << 3 | accel_filter,
            _CTRL_REG2_G: _THROUGH_SECOND_FILTER,
            _CTRL_REG1_G: self._rate_code << 5 | self._gyro_code << 3 | gyro_filter,
        }

    def _read_counts(self) -> Sequence[int] | None:
        if self._registers.read(_STATUS)[0] & _BOTH_READY != _BOTH_READY:
            return None
        data = self._registers.read(_GYRO_DATA, 6) + self._registers.read(_ACCEL_DATA, 6)
        gyro_x, gyro_y, gyro_z, accel_x, accel_y, accel_z = struct.unpack("<6h", data)
        # The axes printed on its boards are left-handed. Turning x round mends that.
        return (-gyro_x, gyro_y, gyro_z, -accel_x, accel_y, accel_z)
