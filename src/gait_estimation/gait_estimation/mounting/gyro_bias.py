"""Takes a large bias off a gyro that was never calibrated, once the leg has rested.

A cheap gyro can read 0.2 rad/s at rest, which tips a pitch filter by 15°. The filters find a small
bias themselves.
"""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from gait_core.samples import Frame, imu_columns

_LARGE_RAD_S, _LARGEST_RAD_S = 0.06, 0.35
_REST_NS = 1_000_000_000
_QUIET_RAD_S = 0.03
_STEADY_M_S2 = 0.15  # between a rest's two halves, so that a slow lean is no bias
_RESTS = 9


class GyroBias:
    def __init__(self, segment: str) -> None:
        self._columns = imu_columns(segment)
        self._start_again()

    def _start_again(self) -> None:
        self._still: list[Mapping[str, float]] = []
        self._since_ns, self._last_ns = 0, -math.inf
        self._seen_rad_s: deque[list[float]] = deque(maxlen=_RESTS)
        self._biases_rad_s: dict[str, float] = {}

    def removed(self, frame: Frame) -> Frame:
        if frame.stamp_ns <= self._last_ns:  # another recording, and perhaps another gyro
            self._start_again()
        self._last_ns = frame.stamp_ns
        if abs(frame.values.get(self._columns[1], math.inf)) > _LARGEST_RAD_S:
            self._still.clear()
        else:
            self._watch(frame)
        if not self._biases_rad_s:
            return frame
        values = dict(frame.values)
        for column in self._biases_rad_s.keys() & values.keys():
            values[column] -= self._biases_rad_s[column]
        return Frame(frame.stamp_ns, values, frame.rejected, frame.bursts)

    def _watch(self, frame: Frame) -> None:
        if not self._still:
            self._since_ns = frame.stamp_ns
        self._still.append(frame.values)
        if frame.stamp_ns - self._since_ns < _REST_NS:
            return
        rows = [[values.get(column, 0.0) for column in self._columns] for values in self._still]
        rates, felt = np.hsplit(np.array(rows), 2)
        self._still.clear()
        early, late = (half.mean(axis=0) for half in np.array_split(felt, 2))
        if rates.std(axis=0).max() < _QUIET_RAD_S and np.abs(late - early).max() < _STEADY_M_S2:
            self._seen_rad_s.append(rates.mean(axis=0))
            biases_rad_s = np.median(self._seen_rad_s, axis=0)
            large = _LARGE_RAD_S < np.abs(biases_rad_s).max() < _LARGEST_RAD_S
            by_column = dict(zip(self._columns[:3], biases_rad_s.tolist(), strict=True))
            self._biases_rad_s = by_column if large else {}
