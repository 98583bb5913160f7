"""The ways in which training varies real motion, and motion that it makes up."""

from dataclasses import dataclass

import numpy as np
from vqf import VQF

from gait_core.samples import GRAVITY_M_S2, imu_columns
from gait_io import Recording
from gait_io.recording import Floats
from trial_tools.studies.signals import RATE_HZ, grid_s, resampled, smoothed

_OFFSET_SHARE = 0.4
_MOST_OFFSET_M_S2 = 5.0


@dataclass(frozen=True)
class Segment:
    """One segment's motion in the walking plane. Accelerations are forward + 1j * up."""

    rate_rad_s: Floats
    pitch_rad: Floats
    motion_m_s2: np.ndarray  # in the segment's frame, less gravity

    @classmethod
    def of(cls, recording: Recording, segment: str) -> "Segment":
        zero = np.zeros(len(grid_s(recording)))
        axes = np.column_stack(
            [
                resampled(recording, c) if c in recording.columns else zero
                for c in imu_columns(segment)
            ]
        )
        rate, felt = axes[:, 1], axes[:, 3] + 1j * axes[:, 5]
        if not felt.any():
            return cls(rate, zero, felt)
        turns = VQF(1 / RATE_HZ).updateBatch(axes[:, :3].copy(), axes[:, 3:].copy())["quat6D"]
        w, x, y, z = turns.T
        pitch = np.unwrap(np.arctan2(2 * (w * y - x * z), 1 - 2 * (x * x + y * y)))
        return cls(rate, pitch, felt - _gravity(pitch))

    def played(self, rows: Floats, speed: float, size: float = 1.0) -> "Segment":
        """The same path at fractional `rows`, `speed` times as fast, with angles times `size`."""
        first = max(int(rows[0]), 0)
        near = slice(first, int(rows[-1]) + 2)

        def at(values: np.ndarray) -> np.ndarray:
            return np.asarray(np.interp(rows - first, np.arange(len(values[near])), values[near]))

        return Segment(
            at(self.rate_rad_s) * speed * size,
            at(self.pitch_rad) * size,
            at(self.motion_m_s2) * speed**2 * size,
        )

    def axes(self) -> Floats:
        """`gyro_y`, `accel_x` and `accel_z`."""
        felt = self.motion_m_s2 + _gravity(self.pitch_rad)
        return np.column_stack([self.rate_rad_s, felt.real, felt.imag])

    def sensed(self, rng: np.random.Generator, tilt_sd_rad: float = 0.05) -> Floats:
        """The same axes, from some other sensor strapped on some other way."""
        rate = self.rate_rad_s
        felt = self.motion_m_s2 * rng.lognormal(0, 0.08) + _gravity(self.pitch_rad)
        lower_m = rng.normal(0, 0.05)
        felt = felt + lower_m * (1j * rate**2 - np.gradient(smoothed(rate, 15)) * RATE_HZ)
        felt = felt * np.exp(1j * rng.normal(0, tilt_sd_rad))
        axes = np.column_stack([rate, felt.real, felt.imag]) * rng.normal(1, 0.03, 3)
        if rng.random() < 0.2:  # a soft mount, or an IMU that is computed from markers
            axes = smoothed(axes, rng.uniform(8, 25))
        if rng.random() < 0.08:  # a narrow range
            axes[:, 1:] = axes[:, 1:].clip(-2 * GRAVITY_M_S2, 2 * GRAVITY_M_S2)
        bias = rng.normal(0, (0.1 if rng.random() < 0.15 else 0.02, 0.15, 0.15))
        if rng.random() < _OFFSET_SHARE:
            bias[1:] = _cheap_offsets_m_s2(rng, 2)
        noise = rng.normal(0, 1, axes.shape) * (0.03, 0.15, 0.15) * rng.random()
        return np.asarray(axes + bias + noise)


def _cheap_offsets_m_s2(rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
    """What a cheap accelerometer may read too much, on each axis."""
    return np.asarray(rng.uniform(-1, 1, size) * rng.uniform(1, _MOST_OFFSET_M_S2, size))


def _gravity(pitch_rad: Floats) -> np.ndarray:
    return np.asarray(1j * GRAVITY_M_S2 * np.exp(1j * pitch_rad))


def fidget(rng: np.random.Generator, count: int) -> Segment:
    """A shank that rests, sways, taps or dangles from a still knee. None of it is a step."""
    time_s = np.arange(count) / RATE_HZ
    bouts = smoothed(np.repeat(rng.random(count // 150 + 1) < 0.7, 150)[:count].astype(float), 0.8)
    frequency_hz = np.exp(rng.uniform(np.log(0.3), np.log(5)))
    size_rad = rng.uniform(0, min(0.6, 0.55 / frequency_hz)) * (rng.random() < 0.85)
    wander = smoothed(rng.normal(0, 1, count), 0.4)
    swing = np.sin(2 * np.pi * frequency_hz * time_s + 3 * wander + rng.uniform(0, 7))
    pitch = rng.normal(0, 0.3) + size_rad * bouts * (swing + wander + rng.uniform(-0.5, 0.5))
    rate = np.gradient(pitch) * RATE_HZ
    below_pivot_m = rng.uniform(-0.3, 0.4)
    return Segment(rate, pitch, below_pivot_m * (1j * rate**2 - np.gradient(rate) * RATE_HZ))
