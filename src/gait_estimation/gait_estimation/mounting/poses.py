"""Measures the leg's posture at rest and over each stride, as its IMUs sit.

It needs no pitch filter and no gait estimate, since a tilt misleads both. Over a stride the leg
ends at the speed at which it began, so what it has felt on average is gravity.

A vector in the walking plane is the complex number forward + 1j * up. Arrays of segments have the
shank first.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gait_core.bounds import at_least
from gait_core.samples import GRAVITY_M_S2

Array = NDArray[Any]

_STILL_RAD_S, _STILL_M_S2, _REST_S = 0.3, 1.0, 0.3
_SWINGING_RAD_S, _LEAST_SWING_RAD_S, _LEAST_SWING_RAD = 0.2, 0.8, math.radians(10)
_PLANTED_S = 0.2  # after a swing's end, the shank turns about a still ankle
_SHORTEST_STRIDE_S, _LONGEST_STRIDE_S = 0.5, 3.0
_LONGEST_STEP_S = 0.075  # between samples: a longer one hides how far the leg turned
_ABOVE_ANKLE_M = 0.2
_ABOVE_KNEE_M = np.array([-0.22, 0.17])  # where each IMU is, at a guess
_BIAS_STRIDES, _SURE_BIAS_STRIDES = 7, 3
_AT_STOP_RAD, _AT_STOP_RAD_S, _ROLLING_RAD_S = math.radians(5), 0.6, 0.2
# Of a stride. Recorded prostheses rest on their stop for 0.3 to 0.6, and most knees for under 0.2.
_END_STOP_SHARE = 0.25
_STOPPED_RAD, _STOPPED_SHARE = math.radians(2), 0.35  # of a landing. A knee of flesh turns at once
_LOADED_RAD = math.radians(7)  # a knee of flesh bends further as it takes the weight
_STRAIGHTEST_SHARE = 0.15  # flesh and straps overshoot for less than this, as a swing ends


@dataclass(frozen=True)
class Rest:
    pitches_rad: Array  # with one IMU and an encoder, that of the line from ankle to hip
    knee_rad: float | None = None


@dataclass(frozen=True)
class Stride:
    """From one planted foot to the next. Of one that is not whole, only the knee is well known."""

    whole: bool  # or it began at rest, or at the first sample
    start_s: float
    period_s: float
    travel_m: complex  # which no tilt changes
    lean_rad: float  # the middle of the range of the line from ankle to hip, or the shank's mean
    knee_rad: float | None = None  # at its straightest
    on_end_stop: bool = False
    # How much further forward the shank landed than last time, so far as the knee stayed bent too.
    tipped_rad: float = 0.0
    landed_rad: float | None = None  # the knee, if its swing ended against a stop


class Poses:
    def __init__(self, segments: int) -> None:
        self._knee_rad: float | None = None  # from the last pose, carried on by the gyros
        self._biases_rad_s = [0.0] * segments
        self._mean_rates: deque[Array] = deque(maxlen=_BIAS_STRIDES)
        self._last_s = self._swung_s = -math.inf
        self._swing_rad = self._swing_rad_s = 0.0
        self._begun = self._landing = self._whole = False
        self._still: list[Sequence[float]] = []
        self._stride: list[Sequence[float]] = []

    @property
    def planted_knee_rad(self) -> float | None:
        """The knee's angle now, but not in a swing or as the foot lands."""
        return None if self._swing_rad or self._landing else self._knee_rad

    def update(self, row: Sequence[float]) -> Rest | Stride | None:
        """Takes the time, and then `gyro_y`, `accel_x` and `accel_z` of each segment.

        The knee's angle from an encoder may stand in place of the thigh's three.
        """
        now_s = row[0]
        step_s, self._last_s = now_s - self._last_s, now_s
        if step_s > _LONGEST_STEP_S:
            step_s, self._knee_rad, self._whole = 0.0, None, False
            self._stride, self._still = [], []
        if self._knee_rad is not None:
            shank_bias, thigh_bias = self._biases_rad_s
            self._knee_rad += (row[1] - shank_bias - row[4] + thigh_bias) * step_s
        self._stride.append(row)
        if now_s - self._stride[0][0] > _LONGEST_STRIDE_S:
            self._stride, self._whole = [row], False
        self._follow_swing(now_s, step_s, row[1] - self._biases_rad_s[0])
        if self._landing and now_s - self._swung_s >= _PLANTED_S:
            stride = self._measured(_table(self._stride))
            self._stride, self._landing, self._whole = [row], False, True
            return stride
        return self._rest(row)

    def _follow_swing(self, now_s: float, step_s: float, rate_rad_s: float) -> None:
        if rate_rad_s < -_SWINGING_RAD_S:
            self._swing_rad -= rate_rad_s * step_s
            self._swing_rad_s = at_least(self._swing_rad_s, -rate_rad_s)
            return
        if self._swing_rad > _LEAST_SWING_RAD and self._swing_rad_s > _LEAST_SWING_RAD_S:
            self._swung_s, self._landing = now_s, True
        self._swing_rad = self._swing_rad_s = 0.0

    def _rest(self, row: Sequence[float]) -> Rest | None:
        """One for each spell of stillness, but for the pauses within a slow stride."""
        first, self._begun = not self._begun, True  # a leg that stands need not wait at its start
        if abs(row[1]) > _STILL_RAD_S or row[0] - self._swung_s < _LONGEST_STRIDE_S / 3:
            self._still.clear()
            return None
        self._still.append(row)
        if row[0] - self._still[0][0] < _REST_S and not first:
            return None
        table, self._still = _table(self._still), []
        rates, felt, encoder_rad = self._split(table)
        gravity = felt.mean(axis=1)
        moving = np.abs(rates).max() > _STILL_RAD_S or felt.std(axis=1).max() > _STILL_M_S2
        # One sample in mid-stride can be as slow as rest, but it seldom feels gravity alone.
        spare_m_s2 = _STILL_M_S2 if first else GRAVITY_M_S2 / 2
        if moving or np.abs(np.abs(gravity) - GRAVITY_M_S2).max() > spare_m_s2:
            return None
        self._stride, self._whole = [row], False
        pitches_rad = np.angle(gravity / 1j)
        if len(pitches_rad) > 1:
            self._knee_rad = float(pitches_rad[0] - pitches_rad[1])
        elif encoder_rad is not None:
            knee_rad = float(encoder_rad.mean())
            return Rest(pitches_rad - max(knee_rad, 0) / 2, knee_rad)  # less is its zero's error
        return Rest(pitches_rad, self._knee_rad)

    def _split(self, table: Array) -> tuple[Array, Array, Array | None]:
        """Each segment's rates and what it felt, and the encoder's angles."""
        end = 1 + 3 * len(self._biases_rad_s)
        imus = table[1:end]
        return imus[0::3], imus[1::3] + 1j * imus[2::3], table[end] if len(table) > end else None

    def _measured(self, table: Array) -> Stride | None:
        time_s = table[0] - table[0, 0]
        if time_s[-1] < _SHORTEST_STRIDE_S:
            return None
        rates, felt, knee_rad = self._split(table)
        if self._whole:  # so each segment ends as it began, and its mean rate is its gyro's bias
            self._mean_rates.append(rates[:, 1:].mean(axis=1))
            # An odd count, so that one stride in which a strap slipped has no part in it.
            count = len(self._mean_rates) - (len(self._mean_rates) + 1) % 2
            self._biases_rad_s = np.sort(list(self._mean_rates)[:count], 0)[count // 2].tolist()
        rates = rates - np.array(self._biases_rad_s)[:, None]
        turned_rad = _integral(rates, time_s)
        turns = np.exp(-1j * turned_rad)
        gained_m_s = _integral(felt * turns, time_s)
        # What the turning of each segment has added to its speed, for each metre up it.
        swung = rates[:, -1] * turns[:, -1] - rates[:, 0]
        gravity = (gained_m_s[0, -1] - _ABOVE_ANKLE_M * swung[0]) / time_s[-1]
        if abs(gravity) < GRAVITY_M_S2 / 2:
            return None
        to_world = 1j * abs(gravity) / gravity
        velocity_m_s = _ABOVE_ANKLE_M * rates[0, 0] + (gained_m_s[0] - gravity * time_s) * to_world
        travel_m = complex(_integral(velocity_m_s, time_s)[-1])
        shank_rad = turned_rad[0] + np.angle(gravity / 1j)
        course = (self._whole, float(table[0, 0]), float(time_s[-1]), travel_m)
        if len(rates) > 1:
            # The knee is a point of both segments, so each must have felt the same there.
            at_knee = gained_m_s[:, -1] - _ABOVE_KNEE_M * swung
            knee_rad = turned_rad[0] - turned_rad[1] + np.angle(at_knee[0] * at_knee[1].conjugate())
            self._knee_rad, knee_rates = float(knee_rad[-1]), rates[0] - rates[1]
        elif knee_rad is not None:
            knee_rates = np.gradient(knee_rad, time_s)
        else:
            return Stride(*course, float(shank_rad.mean()))

        lean_rad = shank_rad - knee_rad / 2
        straightest_rad = float(np.sort(knee_rad)[int(_STRAIGHTEST_SHARE * len(knee_rad))])
        straight = knee_rad < straightest_rad + _AT_STOP_RAD
        rolling = rates[0] > _ROLLING_RAD_S  # any knee is still while its owner stands
        at_stop = straight & rolling & (np.abs(knee_rates) < _AT_STOP_RAD_S)
        lands_straight = knee_rad[-1] < straightest_rad + _LOADED_RAD
        landing = time_s > time_s[-1] - 2 * _PLANTED_S
        landing_rad = float(knee_rad[landing].min())
        stopped = np.mean(knee_rad[landing] < landing_rad + _STOPPED_RAD) > _STOPPED_SHARE
        tipped_rad = min(turned_rad[0, -1], landing_rad - knee_rad[0])
        if len(self._mean_rates) < _SURE_BIAS_STRIDES:  # one uneven stride passes for a bias
            tipped_rad -= max(-self._biases_rad_s[0], 0) * time_s[-1]
        return Stride(
            *course,
            tipped_rad=float(tipped_rad),
            landed_rad=landing_rad if stopped else None,
            lean_rad=float(lean_rad.min() + lean_rad.max()) / 2,
            knee_rad=straightest_rad,
            on_end_stop=bool(at_stop.mean() > _END_STOP_SHARE and lands_straight),
        )


def _table(rows: Sequence[Sequence[float]]) -> Array:
    """A row for each column. `np.array` takes twice as long."""
    return np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1).T


def _integral(values: Array, time_s: Array) -> Array:
    """By trapezoids. scipy's would add a third of a second to a leg's start."""
    areas = np.zeros_like(values)
    areas[..., 1:] = (values[..., 1:] + values[..., :-1]) / 2 * (time_s[1:] - time_s[:-1])
    return np.asarray(areas.cumsum(axis=-1))
