"""The accelerometer and gyro of TDK's ICM-20948, which succeeds the MPU9250."""

import struct
from collections.abc import Iterator, Mapping, Sequence

from sensor_drivers.chips.imu import ImuChip

_LP_CONFIG, _POWER_1, _POWER_2, _INT_ENABLE_1, _INT_STATUS_1 = 0x05, 0x06, 0x07, 0x11, 0x1A
_DATA = 0x2D
_GYRO_DIVIDER, _GYRO_CONFIG, _ALIGN_RATES = 0x200, 0x201, 0x209
_ACCEL_DIVIDER_LOW, _ACCEL_CONFIG = 0x211, 0x214
_RESET, _BEST_CLOCK, _DATA_READY, _FILTER_ON = 0x80, 0x01, 0x01, 0x01
# Codes by cut-off. With the filter off, the dividers are ignored.
_GYRO_LOW_PASSES = {23.9: 4, 51.2: 3, 119.5: 2, 196.6: 0}
_ACCEL_LOW_PASSES = {23.9: 4, 50.4: 3, 111.4: 2, 246: 1}


class Icm20948(ImuChip):
    ID_REGISTER = 0x00
    TWIN = "trial_tools.simulator.imus.icm20948:Icm20948"
    IDS = {0xEA: "ICM-20948"}
    BYTES_A_READ = 4 + 15
    RATE_CODES = {225: 4, 375: 2, 562.5: 1, 1125: 0}
    GYRO_RANGES = {250: (0, 1 / 131), 500: (1, 1 / 65.5), 1000: (2, 1 / 32.8), 2000: (3, 1 / 16.4)}
    ACCEL_RANGES = {2: (0, 1 / 16384), 4: (1, 1 / 8192), 8: (2, 1 / 4096), 16: (3, 1 / 2048)}
    ADDRESSES = (0x68, 0x69)
    _BANK_REGISTER, _BANK_SHIFT = 0x7F, 4

    def _reset(self) -> Iterator[float]:
        self._registers.write(_POWER_1, _RESET)
        yield 0.05
        self._registers.write(_POWER_1, _BEST_CLOCK)  # it comes out of a reset asleep
        yield 0.01

    def bandwidths_hz(self) -> tuple[float, float]:
        return self._low_pass(_GYRO_LOW_PASSES)[0], self._low_pass(_ACCEL_LOW_PASSES)[0]

    def _configuration(self) -> Mapping[int, int]:
        gyro_filter, accel_filter = (
            self._low_pass(codes)[1] << 3 | _FILTER_ON
            for codes in (_GYRO_LOW_PASSES, _ACCEL_LOW_PASSES)
        )
        return {
            _POWER_1: _BEST_CLOCK,
            _POWER_2: 0,
            _LP_CONFIG: 0,
            _INT_ENABLE_1: _DATA_READY,
            _ALIGN_RATES: 1,
            _GYRO_DIVIDER: self._rate_code,
            _GYRO_CONFIG: gyro_filter | self._gyro_code << 1,
            _ACCEL_DIVIDER_LOW: self._rate_code,
            _ACCEL_CONFIG: accel_filter | self._accel_code << 1,
        }

    def _read_counts(self) -> Sequence[int] | None:
        # After a brown-out it is asleep, so nothing is ever ready at the wrong range.
        if not self._registers.read(_INT_STATUS_1)[0] & _DATA_READY:
            return None
        counts = struct.unpack(">6h", self._registers.read(_DATA, 12))
        return counts[3:] + counts[:3]
