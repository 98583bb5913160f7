"""From the register tables of SparkFun's ICM-20948 library."""

import struct

from trial_tools.simulator.chips import Imu


class Icm20948(Imu):
    def power_on(self) -> None:
        super().power_on()
        self.banks, self.bank = [self.memory, *(bytearray(128) for _ in range(3))], 0
        self.memory[0x00], self.memory[0x05], self.memory[0x06] = self.identity, 0x40, 0x41
        self.banks[2][0x01] = self.banks[2][0x14] = 0x01

    def write(self, register: int, data: bytes) -> None:
        if register == 0x7F:
            self.bank = data[0] >> 4 & 3
            return
        self.banks[self.bank][register : register + len(data)] = data
        if self.memory[0x06] & 0x80:
            self.power_on()

    def _cut_offs_hz(self, rate_hz: float) -> tuple[float, float]:
        gyro, accel = self.banks[2][0x01], self.banks[2][0x14]
        gyro_hz = (196.6, 151.8, 119.5, 51.2, 23.9, 11.6, 5.7, 361.4)[gyro >> 3 & 7]
        accel_hz = (246, 246, 111.4, 50.4, 23.9, 11.5, 5.7, 473)[accel >> 3 & 7]
        return gyro_hz if gyro & 1 else 12106, accel_hz if accel & 1 else 1209

    def read(self, register: int, count: int) -> bytes:
        settings = self.banks[2]
        awake = not self.memory[0x06] & 0x40 and not self.memory[0x07] & 0x3F
        divider = max(settings[0x00], (settings[0x10] & 0x0F) << 8 | settings[0x11])
        per_deg_s = (131, 65.5, 32.8, 16.4)[settings[0x01] >> 1 & 3]
        per_g = 16384 >> (settings[0x14] >> 1 & 3)
        if counts := self._new_counts(awake * 1125 / (1 + divider), per_deg_s, per_g):
            self.memory[0x2D:0x39] = struct.pack(">6h", *counts[3:], *counts[:3])
            self.memory[0x1A] = 1
        data = bytes(self.banks[self.bank][register : register + count])
        if not self.bank and register <= 0x1A < register + count:
            self.memory[0x1A] = 0
        return data
