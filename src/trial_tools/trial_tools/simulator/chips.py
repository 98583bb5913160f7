"""Chips at the level of their registers, for the real drivers to talk to.

They are written from the register tables and share no constant with the drivers, so that a mistake
on one side shows on the other.
"""

import errno
import math
import os
import random
import struct
from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from gait_io.recording import Floats
from trial_tools.simulator.feed import Track, felt_over

Clock = Callable[[], float]
Signal = Callable[[float], Sequence[float]]  # takes a time
Ticks = NDArray[np.int64]  # samples, counted from time 0

_G_M_S2 = 9.80665
_NOISE_DRAWS = 4093  # a prime, so that no axis repeats any sooner
_SAMPLE = struct.Struct("<6h")  # an IMU's counts: the gyro's, and then the accelerometer's
_SAMPLES_AHEAD = 2048
_FIFO_SAMPLES = 682
_RESPONSE_STEPS, _RESPONSE_CYCLES = 120, 1.5
_DECAY_PER_HZ = math.pi * math.sqrt(2)
# By its rate, how far an LSM6DS3TR-C's gyro lags a 20 Hz motion, from ST's AN5130.
_GYRO_LAGS_DEG = {104: 73, 208: 39, 416: 21, 833: 13, 1660: 8}


class SimulatedChip:
    """Set `unplugged` or `stuck`, or call `power_on`, to make it fail."""

    def __init__(self, signal: Signal, clock: Clock) -> None:
        self.signal, self.clock = signal, clock
        self.unplugged = self.stuck = False
        self.no_answer_errno = errno.EREMOTEIO
        draws = random.Random(0)
        # Drawn ahead, since the loop is timed with its simulated chips in it.
        self._draws = [draws.gauss(0, 0.7) for _ in range(_NOISE_DRAWS)]
        self._noise = cycle(self._draws)
        self.power_on()

    def power_on(self) -> None:
        """Loses every setting, as in a brown-out."""

    def _counts(self, value: float, low: int, high: int) -> int:
        counts = round(value + next(self._noise))
        return low if counts < low else high if counts > high else counts


class I2cChip(SimulatedChip):
    def transfer(self, written: bytes, count: int) -> bytes:
        if self.unplugged:
            raise OSError(self.no_answer_errno, os.strerror(self.no_answer_errno))
        if len(written) > 1:
            self.write(written[0], written[1:])
            self._settle()
        return self.read(written[0], count) if count else b""

    def write(self, register: int, data: bytes) -> None:
        raise NotImplementedError

    def read(self, register: int, count: int) -> bytes:
        raise NotImplementedError

    def _settle(self) -> None:
        """Forgets whatever it had worked out from its settings."""


class Imu(I2cChip):
    """Its filters are second-order Butterworth ones, at the cut-offs that its registers choose.

    They only delay, which is quick to compute and all that they do to a walk, unless `smoothing`.
    Where the maker states a delay, they have that one.

    A real chip's sampling costs the loop nothing, so the samples of a walk that is known ahead are
    worked out many at a time.
    """

    def __init__(self, signal: Signal, clock: Clock, identity: int) -> None:
        self.identity, self.smoothing = identity, False
        self._last = bytes(_SAMPLE.size)
        super().__init__(signal, clock)
        self._noise_rows = np.resize(self._draws, (_NOISE_DRAWS, 6))

    def power_on(self) -> None:
        self.memory = bytearray(128)
        self._sampled = -1
        self._settle()

    def write(self, register: int, data: bytes) -> None:
        self.memory[register : register + len(data)] = data

    def _settle(self) -> None:
        # The signal that they are of, the tick of the first, and the samples.
        self._ahead: tuple[Signal | None, int, bytes] = (None, 0, b"")

    def _new_counts(self, rate_hz: float, per_deg_s: float, per_g: float) -> list[int] | None:
        """The latest sample, if the chip has taken one since it was last asked."""
        tick = math.floor(self.clock() * rate_hz)
        if not rate_hz or tick == self._sampled:
            return None
        return list(_SAMPLE.unpack(self._take(tick, 1, rate_hz, per_deg_s, per_g)))

    def _take(self, tick: int, count: int, rate_hz: float, per_deg_s: float, per_g: float) -> bytes:
        """That many samples, of which the last is the one of that tick."""
        self._sampled = tick
        if self.stuck:
            return self._last * count
        signal, first, samples = self._ahead
        end = (tick + 1 - first) * _SAMPLE.size
        if signal is not self.signal or not count * _SAMPLE.size <= end <= len(samples):
            first, end = tick + 1 - count, count * _SAMPLE.size
            ticks = np.arange(first, tick + 1 + _SAMPLES_AHEAD * isinstance(self.signal, Track))
            samples = self._sample(ticks, rate_hz, per_deg_s, per_g)
            self._ahead = self.signal, first, samples
        self._last = samples[end - _SAMPLE.size : end]
        return samples[end - count * _SAMPLE.size : end]

    def _sample(self, ticks: Ticks, rate_hz: float, per_deg_s: float, per_g: float) -> bytes:
        gyro_hz, accel_hz = self._cut_offs_hz(rate_hz)
        gyro_s, accel_s = self._delays_s(rate_hz, gyro_hz, accel_hz)
        times_s, per_rad_s, per_m_s2 = ticks / rate_hz, math.degrees(per_deg_s), per_g / _G_M_S2
        counts = self._filtered(times_s - gyro_s, gyro_hz)
        counts[:, 3:] = self._filtered(times_s - accel_s, accel_hz)[:, 3:]
        counts *= (per_rad_s,) * 3 + (per_m_s2,) * 3
        counts += self._noise_rows[ticks % _NOISE_DRAWS]
        return np.rint(np.minimum(np.maximum(counts, -32768), 32767)).astype("<i2").tobytes()

    def _cut_offs_hz(self, rate_hz: float) -> tuple[float, float]:
        """The gyro's and the accelerometer's."""
        raise NotImplementedError

    def _delays_s(self, rate_hz: float, gyro_hz: float, accel_hz: float) -> tuple[float, float]:
        return 1 / (_DECAY_PER_HZ * gyro_hz), 1 / (_DECAY_PER_HZ * accel_hz)

    def _filtered(self, felt_s: Floats, cut_off_hz: float) -> Floats:
        """A row for each of `felt_s`, which are times less the delay."""
        if not self.smoothing:
            return felt_over(self.signal, felt_s)
        decay = _DECAY_PER_HZ * cut_off_hz
        ages_s = np.linspace(0, _RESPONSE_CYCLES / cut_off_hz, _RESPONSE_STEPS)
        weights = np.exp(-decay * ages_s) * np.sin(decay * ages_s)
        felt = felt_over(self.signal, np.subtract.outer(felt_s + 1 / decay, ages_s).ravel())
        return np.asarray(weights @ felt.reshape(len(felt_s), len(ages_s), -1) / weights.sum())

    def _burst(self, register: int, count: int, increments: int) -> bytes:
        return bytes(
            self.memory[register : register + count]
            if increments
            else [self.memory[register]] * count
        )


class Lsm6ds3(Imu):
    def power_on(self) -> None:
        super().power_on()
        self.memory[0x0F], self.memory[0x12] = self.identity, 0x04
        self.fifo, self._words_read = bytearray(), 0
        self._mode_is_new = False

    def write(self, register: int, data: bytes) -> None:
        super().write(register, data)
        if self.memory[0x12] & 0x01:
            self.power_on()
        self.memory[0x12] &= 0x7F  # rebooting the trim clears its own bit
        if register == 0x0A:
            self._sampled, self._mode_is_new = math.floor(self.clock() * self._rate_hz()), True
            if not data[0] & 7:  # bypass
                self.fifo, self._words_read = bytearray(), 0

    def _settle(self) -> None:
        super()._settle()
        self._sampling: tuple[float, float, float] | None = None

    def _rate_hz(self) -> float:
        return (0, 12.5, 26, 52, 104, 208, 416, 833, 1660)[min(self.memory[0x10:0x12]) >> 4]

    def _mg(self) -> float:
        return (0.061, 0.488, 0.122, 0.244)[self.memory[0x10] >> 2 & 3]

    def _cut_offs_hz(self, rate_hz: float) -> tuple[float, float]:
        ctrl1, _, _, ctrl4, _, _, _, ctrl8 = self.memory[0x10:0x18]
        gyro_hz, accel_hz = 0.32 * rate_hz, rate_hz / 2
        if self.identity == 0x69:
            accel_hz = (400, 200, 100, 50)[ctrl1 & 3] if ctrl4 & 0x80 else accel_hz
        elif self.identity == 0x6A:
            first_hz = rate_hz / 4 if ctrl1 & 0x02 else accel_hz
            accel_hz = rate_hz / (50, 100, 9, 400)[ctrl8 >> 5 & 3] if ctrl8 & 0x80 else first_hz
        else:
            if ctrl4 & 0x02:
                gyro_hz = min(gyro_hz, self._chosen_hz())
            if ctrl1 & 0x02:
                accel_hz = rate_hz / (4, 10, 20, 45, 100, 200, 400, 800)[ctrl8 >> 5]
        return gyro_hz, accel_hz

    def _chosen_hz(self) -> float:
        return (222, 186, 140, 260, 96, 49, 25, 12.6)[self.memory[0x15] & 7]

    def _delays_s(self, rate_hz: float, gyro_hz: float, accel_hz: float) -> tuple[float, float]:
        gyro_s = _GYRO_LAGS_DEG[round(rate_hz)] / 360 / 20
        if self.identity not in (0x69, 0x6A) and self.memory[0x13] & 0x02:  # a second, in series
            gyro_s += 1 / (_DECAY_PER_HZ * self._chosen_hz())
        return gyro_s, 1 / (_DECAY_PER_HZ * accel_hz)

    def _work_out_sampling(self) -> tuple[float, float, float]:
        """Its rate, and its counts for one °/s and for one g."""
        gyro = self.memory[0x11]
        mdps = 4.375 if gyro & 0x02 else (8.75, 17.5, 35, 70)[gyro >> 2 & 3]
        self._has_fifo = self.identity in (0x69, 0x6A)
        # Only as it is when the gyro alone fills it, continuously and at its own rate.
        self._queues = (self.memory[0x08], self.memory[0x0A]) == (0x08, gyro >> 4 << 3 | 6)
        self._sampling = self._rate_hz(), 1000 / mdps, 1000 / self._mg()
        return self._sampling

    def _queue(self, samples: bytes) -> None:
        """A word taken out of `fifo` is lost as on real chips, with FIFO_PATTERN none the wiser."""
        for at in range(0, len(samples), _SAMPLE.size):
            # The first sample after a change of mode may hold anything.
            self.fifo += b"\x55" * 6 if self._mode_is_new else samples[at : at + 6]
            self._mode_is_new = False

    def read(self, register: int, count: int) -> bytes:
        sampling = self._sampling or self._work_out_sampling()
        if register == 0x3E and self._has_fifo:
            data, self.fifo = bytes(self.fifo[:count]), self.fifo[count:]
            self._words_read += count // 2
            return data.ljust(count, b"\0")
        if sampling[0] and (tick := math.floor(self.clock() * sampling[0])) != self._sampled:
            new = min(max(tick - self._sampled, 1), _FIFO_SAMPLES) if self._queues else 1
            samples = self._take(tick, new, *sampling)
            self.memory[0x22:0x2E], self.memory[0x1E] = self._last, 0x03
            if self._queues:
                self._queue(samples)
        if register == 0x3A and self._has_fifo:
            words = min(len(self.fifo) // 2, 2047)
            flags = 0x4000 * (words >= 3 * _FIFO_SAMPLES) | 0x1000 * (not words)
            return struct.pack("<2H", words | flags, self._words_read % 3)[:count]
        data = self._burst(register, count, self.memory[0x12] & 0x04)
        if register in (0x22, 0x28):  # each flag clears when its own data is read
            self.memory[0x1E] &= 0 if register == 0x22 else 0x02
        return data


class Lsm9ds1(Imu):
    def power_on(self) -> None:
        super().power_on()
        self.memory[0x0F], self.memory[0x22] = self.identity, 0x04

    def write(self, register: int, data: bytes) -> None:
        super().write(register, data)
        if self.memory[0x22] & 0x01:
            self.power_on()

    def _cut_offs_hz(self, rate_hz: float) -> tuple[float, float]:
        # The second filter's four, and then the first's.
        gyro_hz = {
            238: (14, 29, 63, 78, 76),
            476: (21, 28, 57, 100, 100),
            952: (33, 40, 58, 100, 100),
        }.get(round(rate_hz), (14, 31, 31, 31, 38))
        accel = self.memory[0x20]
        return (
            gyro_hz[self.memory[0x10] & 3 if self.memory[0x11] & 0x02 else 4],
            (408, 211, 105, 50)[accel & 3] if accel & 0x04 else 0.44 * rate_hz,
        )

    def read(self, register: int, count: int) -> bytes:
        gyro, accel = self.memory[0x10], self.memory[0x20]
        rate_hz = (0, 14.9, 59.5, 119, 238, 476, 952)[gyro >> 5]
        mdps = {0: 8.75, 1: 17.5, 3: 70}[gyro >> 3 & 3]
        mg = (0.061, 0.732, 0.122, 0.244)[accel >> 3 & 3]
        if counts := self._new_counts(rate_hz, 1000 / mdps, 1000 / mg):
            for first, enables, (x, y, z) in ((0x18, 0x1E, counts[:3]), (0x28, 0x1F, counts[3:])):
                on = self.memory[enables]
                axes = (
                    min(-x, 32767) * (on >> 3 & 1),
                    y * (on >> 4 & 1),
                    z * (on >> 5 & 1),
                )  # left-handed
                self.memory[first : first + 6] = struct.pack("<3h", *axes)
            self.memory[0x17] = 0x03
        data = self._burst(register, count, self.memory[0x22] & 0x04)
        if register in (0x18, 0x28):
            self.memory[0x17] &= ~(0x02 if register == 0x18 else 0x01)
        return data


class Mpu(Imu):
    def power_on(self) -> None:
        super().power_on()
        # The 6050 starts asleep. Its siblings start measuring, at 250°/s and 2 g.
        self.memory[0x75], self.memory[0x6B] = (
            self.identity,
            0x40 if self.identity == 0x68 else 0x01,
        )

    def write(self, register: int, data: bytes) -> None:
        super().write(register, data)
        if self.memory[0x6B] & 0x80:
            self.power_on()

    def _cut_offs_hz(self, rate_hz: float) -> tuple[float, float]:
        by_code = (260, 184, 94, 44, 21, 10, 5, 3600)
        accel = self.memory[0x1A if self.identity == 0x68 else 0x1D]
        return by_code[self.memory[0x1A] & 7], by_code[accel & 7]

    def _delays_s(self, rate_hz: float, gyro_hz: float, accel_hz: float) -> tuple[float, float]:
        if self.identity == 0x68:
            code = self.memory[0x1A] & 7
            gyro_ms = (0.98, 1.9, 2.8, 4.8, 8.3, 13.4, 18.6, 0)[code]
            accel_ms = (0, 2.0, 3.0, 4.9, 8.5, 13.8, 19.0, 0)[code]
        else:
            gyro_ms = (0.97, 2.9, 3.9, 5.9, 9.9, 17.85, 33.48, 0)[self.memory[0x1A] & 7]
            accel_ms = (1.88, 1.88, 2.88, 4.88, 8.87, 16.83, 32.48, 1.38)[self.memory[0x1D] & 7]
        return gyro_ms / 1000, accel_ms / 1000

    def read(self, register: int, count: int) -> bytes:
        base_hz = 8000 if self.memory[0x1A] & 7 in (0, 7) else 1000
        awake = not self.memory[0x6B] & 0x40 and not self.memory[0x6C]
        per_deg_s = (131, 65.5, 32.8, 16.4)[self.memory[0x1B] >> 3 & 3]
        per_g = (16384, 8192, 4096, 2048)[self.memory[0x1C] >> 3 & 3]
        if counts := self._new_counts(awake * base_hz / (1 + self.memory[0x19]), per_deg_s, per_g):
            self.memory[0x3A:0x49] = struct.pack(">B7h", 1, *counts[3:], 0, *counts[:3])
        data = self._burst(register, count, increments=True)
        if register <= 0x3A < register + count:
            self.memory[0x3A] = 0
        return data
