"""What the mode model sees: how each segment leans, turns and travels relative to gravity.

A recording set's own look (its noise, range and filtering) lives in the raw accelerations, so the
model never gets those. Terrain lives in how the leg rises as it goes forward, and how it leans.
"""

import cmath
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gait_core.frames import pitch_rad
from gait_core.orientation import Orientation
from gait_core.samples import GRAVITY_M_S2

RATE_HZ = 50.0
INPUT_COUNT = 7
VELOCITY_KEPT = float(np.exp(-1 / (0.7 * RATE_HZ)))  # at each step, so that drift fades
UPSIDE_DOWN_RAD = 2.0  # a thigh's IMU that leans further is worn wrongly, and counts as absent

_OFFSET_KEPT = float(np.exp(-1 / (5 * RATE_HZ)))
_PRESUMED_TRUE_STEPS = 0.5 * RATE_HZ  # the first steps' motion would pass for an offset
_UPRIGHTNESS = 0.93  # the mean cosine of a walking shank's pitch

Floats = NDArray[np.float64]


class Lean:
    """A segment's pitch, for one row of `gyro_y`, `accel_x` and `accel_z` or for many."""

    def __init__(self) -> None:
        self._orientation = Orientation(RATE_HZ)

    def step(self, rate_rad_s: float, forward_m_s2: float, up_m_s2: float) -> float:
        axes = (0.0, rate_rad_s, 0.0, forward_m_s2, 0.0, up_m_s2)
        return pitch_rad(self._orientation.update(axes))

    def update(self, axes: Floats) -> Floats:
        gyro, accel = np.zeros((2, len(axes), 3))
        gyro[:, 1], accel[:, ::2] = axes[:, 0], axes[:, 1:]
        w, x, y, z = self._orientation.filter.updateBatch(gyro, accel)["quat6D"].T
        return np.asarray(np.arctan2(2 * (w * y - x * z), 1 - 2 * (x * x + y * y)))


class ModeFeatures:
    """`step` is for the loop, and `update` gives the same rows many at a time, for training."""

    def __init__(self, less_offset: bool = False) -> None:
        """`less_offset` takes off the accelerometer's offset along the shank.

        Nobody speeds upwards for long, so the mean upward acceleration shows that offset.
        """
        self._less_offset = less_offset
        self._upward_m_s2, self._weight = 0.0, _PRESUMED_TRUE_STEPS
        self._shank, self._thigh = Lean(), Lean()
        self._velocity = 0j  # forward + 1j * up

    def step(self, leg: Sequence[float]) -> list[float]:
        """Takes a row of `LegInput`. With numpy, one row would cost more than the model does."""
        rate, forward, up, thigh_rate, thigh_forward, thigh_up, has_thigh = leg
        pitch = self._shank.step(rate, forward, up)
        turn = cmath.exp(-1j * pitch)
        velocity = self._moved((forward + 1j * up) * turn - 1j * GRAVITY_M_S2, turn)
        row = [rate / 2.5, 2.0 * pitch, velocity.real, 3.0 * velocity.imag, 0.0, 0.0, 0.0]
        if has_thigh:
            lean = self._thigh.step(thigh_rate, thigh_forward, thigh_up)
            if abs(lean) <= UPSIDE_DOWN_RAD:
                row[4], row[5], row[6] = thigh_rate / 1.5, 3.0 * lean * has_thigh, has_thigh
        return row

    def update(self, leg: Floats) -> Floats:
        """Takes rows of `LegInput`."""
        pitch = self._shank.update(leg[:, :3])
        turns = np.exp(-1j * pitch)
        accel = (leg[:, 1] + 1j * leg[:, 2]) * turns - 1j * GRAVITY_M_S2
        rows = np.zeros((len(leg), INPUT_COUNT))
        velocities = np.array(list(map(self._moved, accel.tolist(), turns.tolist())))
        rows[:, 0], rows[:, 1] = leg[:, 0] / 2.5, 2 * pitch
        rows[:, 2], rows[:, 3] = np.real(velocities), 3 * np.imag(velocities)
        if leg[:, 6].any():
            lean = self._thigh.update(leg[:, 3:6])
            rows[:, 4:] = np.column_stack([leg[:, 3] / 1.5, 3 * lean * leg[:, 6], leg[:, 6]])
            rows[np.abs(lean) > UPSIDE_DOWN_RAD, 4:] = 0
        return rows

    def _moved(self, accel: complex, turn: complex) -> complex:
        if self._less_offset:
            self._weight = _OFFSET_KEPT * self._weight + 1
            self._upward_m_s2 += (accel.imag - self._upward_m_s2) / self._weight
            accel -= 1j * turn * self._upward_m_s2 / _UPRIGHTNESS
        self._velocity = VELOCITY_KEPT * self._velocity + accel / RATE_HZ
        return self._velocity
