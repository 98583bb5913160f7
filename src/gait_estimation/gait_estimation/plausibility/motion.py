"""Two seconds of one segment's motion, and what can be worked out from it.

A vector in the walking plane is a complex number, up - j * forward, so that turning is multiplying.
"""

import cmath
import math
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 25
LENGTH = 50  # samples: more than one stride of all but the slowest walk

Array = NDArray[Any]
_TAPER = np.hanning(LENGTH + 2)[1:-1] / np.hanning(LENGTH + 2).sum()
_HALF = LENGTH // 2
# From rates to how much further the segment has turned, on average, in the second half.
_SHIFT = np.repeat([-1, 1], _HALF) @ np.tri(LENGTH) / (_HALF * RATE_HZ)
_INTEGRAL = (np.tri(LENGTH) - np.eye(LENGTH) / 2) / RATE_HZ


def _smoothing(size: int, passes: int) -> Array:
    matrix = np.eye(size)
    for _ in range(passes):
        matrix = (matrix[:-2] + 2 * matrix[1:-1] + matrix[2:]) / 4
    return matrix.astype(complex)


# They pass what is under about 2 Hz. Above that, flesh and straps move as well as the bone.
_SMOOTH = _smoothing(LENGTH, 7)
_SMOOTH_SECOND_DERIVATIVE = _smoothing(LENGTH - 2, 6) @ np.diff(np.eye(LENGTH), 2, 0) * RATE_HZ**2


@cache
def _evenly(count: int) -> Array:
    return np.full(count, 1 / count)


def _mean(rows: Array) -> Any:
    """On so few values, numpy's own `mean` and `var` spend most of their time on options."""
    return _evenly(len(rows)).dot(rows)


def _variance(rows: Array) -> Any:
    return _mean(np.square(rows - _mean(rows)))


def _spread(vectors: Array) -> float:
    apart = vectors - _mean(vectors)
    return math.sqrt(np.vdot(apart, apart).real / len(apart))


def _skew(values: Array) -> float:
    values = values - _TAPER.dot(values)
    squares = values * values
    return float(_TAPER.dot(squares * values) / max(_TAPER.dot(squares), 1e-6) ** 1.5)


class Motion:
    def __init__(self, axes: Array) -> None:
        """A row a sample, in the order of `IMU_AXES`."""
        self._axes = axes
        self.rate_rad_s = axes[:, 1]
        self._felt = axes[:, 5] - 1j * axes[:, 3]
        self.spreads_rad_s: list[float] = np.sqrt(_variance(axes[:, :3])).tolist()
        self.swing_rad_s = self.spreads_rad_s[1]
        self.mean_accel_m_s2: list[float] = _mean(axes[:, 3:]).tolist()

    def with_gyro_times(self, scale: float) -> "Motion":
        return self if scale == 1 else Motion(self._axes * (scale, scale, scale, 1, 1, 1))

    def turned_round(self) -> "Motion":
        """As it would read if it were turned half-way round the segment."""
        return Motion(self._axes * (-1, -1, 1, -1, -1, 1))

    @cached_property
    def keeps_turning(self) -> bool:
        rates = self._axes[:, :3]
        return min(_spread(rates[:_HALF]), _spread(rates[_HALF:])) > 0.5

    @cached_property
    def keeps_moving(self) -> bool:
        """To and fro about one posture, unlike in a fall or when sitting down."""
        if not self.keeps_turning:
            return False
        return math.hypot(*_SHIFT.dot(self._axes[:, :3]).tolist()) < math.radians(35)

    @cached_property
    def mean_size_m_s2(self) -> float:
        return float(_mean(np.hypot(np.abs(self._felt), self._axes[:, 4])))

    @cached_property
    def accel_spread_m_s2(self) -> float:
        return _spread(self._felt)

    @cached_property
    def shaking_m_s2(self) -> float:
        """How much the accelerometer varies at the pace of walking, beyond what the gyro explains.

        A slow and steady turn, as of a knee that yields, moves gravity from one axis to the other.
        """
        return min(_spread(_SMOOTH @ self._felt), _spread(self.in_world[0]))

    @cached_property
    def gravity_m_s2(self) -> float:
        """The mean acceleration in a frame that does not turn, since the wearer's own is zero."""
        return math.hypot(abs(self._mean_in_world), self.mean_accel_m_s2[1])

    @cached_property
    def pitch_rad(self) -> Array:
        return np.asarray(self._turned_rad + cmath.phase(self._mean_in_world))

    @cached_property
    def range_deg(self) -> float:
        return math.degrees(self._turned_rad.max() - self._turned_rad.min())

    @cached_property
    def skew(self) -> float:
        """Negative when the fast turn is forwards, as a shank's is in swing."""
        return _skew(self.rate_rad_s)

    @cached_property
    def pitch_skew(self) -> float:
        """Positive when the brief lean is forwards. It is the same when walking backwards."""
        return _skew(self._turned_rad)

    @cached_property
    def in_world(self) -> tuple[Array, Array, Array]:
        """Smoothed: its acceleration, what a metre along the segment adds, and its direction."""
        direction = np.exp(-1j * self.pitch_rad)
        return (
            _SMOOTH @ (self._felt * direction),
            _SMOOTH_SECOND_DERIVATIVE @ direction,
            _SMOOTH @ direction,
        )

    @cached_property
    def _turned_rad(self) -> Array:
        return np.asarray(_INTEGRAL.dot(self.rate_rad_s))

    @cached_property
    def _mean_in_world(self) -> complex:
        return complex(_TAPER @ (self._felt * np.exp(-1j * self._turned_rad)))
