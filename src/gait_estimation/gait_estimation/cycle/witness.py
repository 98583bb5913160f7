"""Checks the estimate against a sensor that had no part in it."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from gait_core.samples import Frame
from gait_core.states import EventKind, GaitState

_BINS = 12
_MIN_CORRELATION = 0.5
_STRIDES_TO_DISAGREE = 3


class Witness:
    """A working sensor on a walking leg repeats itself in step with a true gait cycle.

    When it does not, either the sensor or the estimate is wrong, and nobody can tell which.
    """

    def __init__(self, columns: Sequence[str]) -> None:
        self.needs = tuple(columns)
        self._read = itemgetter(*columns)
        self._bins: list[list[Any]] = [[] for _ in range(_BINS)]
        self._last_curves: np.ndarray | None = None
        self._misses = 0

    def update(self, frame: Frame, state: GaitState) -> bool:
        """Whether it disagrees."""
        if state.gait_percent is None:
            self._bins, self._last_curves = [[] for _ in range(_BINS)], None
        else:
            if state.events and any(event.kind is EventKind.HEEL_STRIKE for event in state.events):
                self._end_stride()
            self._bins[int(state.gait_percent * _BINS / 100)].append(self._read(frame.values))
        return self._misses >= _STRIDES_TO_DISAGREE

    def _end_stride(self) -> None:
        bins, self._bins = self._bins, [[] for _ in range(_BINS)]
        last, self._last_curves = self._last_curves, None
        if not all(bins):
            return
        curves = np.array([np.add.reduce(rows) / len(rows) for rows in bins]).reshape(_BINS, -1)
        curves -= curves.mean(axis=0)
        self._last_curves = curves = curves / (np.linalg.norm(curves, axis=0) + 1e-12)
        if last is not None:
            agrees = np.median((curves * last).sum(axis=0)) >= _MIN_CORRELATION
            # Noise agrees by chance now and then, so one good stride does not clear the doubt.
            change = -2 if agrees else 1
            self._misses = min(max(self._misses + change, 0), 2 * _STRIDES_TO_DISAGREE)
