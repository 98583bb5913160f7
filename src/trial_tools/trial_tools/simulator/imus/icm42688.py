"""From the register table of Linux's inv_icm42600 driver, and ArduPilot's for 0x4D.

Its filters are the datasheet's second-order ones.
"""

import math
import struct

import numpy as np

from gait_io.recording import Floats
from trial_tools.simulator.chips import Imu

_RATES_HZ = {3: 8000, 4: 4000, 5: 2000, 6: 1000, 7: 200, 8: 100, 9: 50, 10: 25, 11: 12.5, 15: 500}
# By code, at 1 kHz. They slow with the chip down to 400 Hz, and above 1 kHz the code is ignored.
_CUT_OFFS_HZ = (493.3, 230.7, 191.6, 117.5, 97.1, 59.6, 48.0, 21.3)
_DELAYS_S = (0.0007, 0.0021, 0.0024, 0.0032, 0.0037, 0.0052, 0.0061, 0.012)
_GYRO_STARTS_IN_S = 0.06
_SWITCHES_AT_RAD_S, _SWITCH_S = math.radians(100), 0.002


class Icm42688(Imu):
    def power_on(self) -> None:
        super().power_on()
        self.bank, self._on_s = 0, 0.0
        self.memory[0x1F:0x2B] = b"\x80\x00" * 6
        self.memory[0x2D], self.memory[0x4D], self.memory[0x75] = 0x10, 0x91, self.identity
        self.memory[0x4F], self.memory[0x50], self.memory[0x52] = 0x06, 0x06, 0x11

    def write(self, register: int, data: bytes) -> None:
        if register == 0x76:
            self.bank = data[0] & 7
        elif not self.bank:
            super().write(register, data)
            if register == 0x4E:
                self._on_s = self.clock()
            if self.memory[0x11] & 0x01:
                self.power_on()

    def _cut_offs_hz(self, rate_hz: float) -> tuple[float, float]:
        if rate_hz > 1000:
            return 0.262 * rate_hz, 0.262 * rate_hz
        pace, (accel, gyro) = max(rate_hz, 400) / 1000, divmod(self.memory[0x52], 16)
        return pace * _CUT_OFFS_HZ[gyro], pace * _CUT_OFFS_HZ[accel]

    def _delays_s(self, rate_hz: float, gyro_hz: float, accel_hz: float) -> tuple[float, float]:
        if rate_hz > 1000:
            return 1.6 / rate_hz, 1.6 / rate_hz
        pace, (accel, gyro) = max(rate_hz, 400) / 1000, divmod(self.memory[0x52], 16)
        return _DELAYS_S[gyro] / pace, _DELAYS_S[accel] / pace

    def _filtered(self, felt_s: Floats, cut_off_hz: float) -> Floats:
        felt = super()._filtered(felt_s, cut_off_hz)
        if self.memory[0x4D] >> 6 != 1:  # each axis of the gyro freezes while it switches range
            now, before = felt[:, :3], super()._filtered(felt_s - _SWITCH_S, cut_off_hz)[:, :3]
            switching = (abs(before) > _SWITCHES_AT_RAD_S) != (abs(now) > _SWITCHES_AT_RAD_S)
            now[switching] = np.copysign(_SWITCHES_AT_RAD_S, before[switching])
        return felt

    def read(self, register: int, count: int) -> bytes:
        if self.bank:
            return bytes(count)
        gyro, accel = self.memory[0x4F], self.memory[0x50]
        rate_hz = min(_RATES_HZ[gyro & 0x0F], _RATES_HZ[accel & 0x0F])
        on = self.memory[0x4E] & 0x0F == 0x0F
        per_deg_s, per_g = 16.384 * 2 ** (gyro >> 5), 2048 * 2 ** (accel >> 5)
        if counts := self._new_counts(on * rate_hz, per_deg_s, per_g):
            counts = [max(one, -32766) for one in counts]  # the lowest stands for no data
            if self.clock() - self._on_s < _GYRO_STARTS_IN_S:
                counts[:3] = [-32768] * 3
            self.memory[0x1F:0x2B] = struct.pack(">6h", *counts[3:], *counts[:3])
            self.memory[0x2D] |= 0x08
        data = self._burst(register, count, increments=True)
        if register <= 0x2D < register + count:
            self.memory[0x2D] = 0
        return data
