"""ST's LSM6DS3, LSM6DS3TR-C and their siblings."""

import struct
from collections.abc import Iterator, Mapping, Sequence

from sensor_drivers.chips.imu import ImuChip

_CTRL1_XL, _CTRL2_G, _CTRL3_C, _STATUS = 0x10, 0x11, 0x12, 0x1E
_RESET, _AUTO_INCREMENT, _BLOCK_UPDATE, _REBOOT = 0x01, 0x04, 0x40, 0x80
_BOTH_READY = 0b11
_GYRO_DATA = 0x22


class Lsm6ds3(ImuChip):
    ID_REGISTER = 0x0F
    IDS = {0x69: "LSM6DS3", 0x6A: "LSM6DS3TR-C, LSM6DSL or LSM6DSM", 0x6C: "LSM6DSO"}
    BYTES_A_READ = 4 + 15
    RATE_CODES = {104: 4, 208: 5, 416: 6, 833: 7, 1660: 8}
    # ST's sensitivity is not the range over 32768, which would read 12.8 % low.
    GYRO_RANGES = {
        125: (1, 0.004375),
        250: (0, 0.00875),
        500: (2, 0.0175),
        1000: (4, 0.035),
        2000: (6, 0.07),
    }
    ACCEL_RANGES = {2: (0, 0.061e-3), 4: (2, 0.122e-3), 8: (3, 0.244e-3), 16: (1, 0.488e-3)}

    def _reset(self) -> Iterator[float]:
        for step in (_RESET, _REBOOT):
            self._registers.write(_CTRL3_C, step | _AUTO_INCREMENT)
            yield 0.05

    def _configuration(self) -> Mapping[int, int]:
        return {
            _CTRL3_C: _BLOCK_UPDATE | _AUTO_INCREMENT,
            _CTRL1_XL: self._rate_code << 4 | self._accel_code << 2,
            _CTRL2_G: self._rate_code << 4 | self._gyro_code << 1,
        }

    def _read_counts(self) -> Sequence[int] | None:
        # After a brown-out both sensors are off, so nothing is ever ready at the wrong range.
        if self._registers.read(_STATUS)[0] & _BOTH_READY != _BOTH_READY:
            return None
        return struct.unpack("<6h", self._registers.read(_GYRO_DATA, 12))
