"""Gathers one topic's samples into a stream."""

import math

import numpy as np

from gait_core.samples import Sample
from gait_io.columns import BLOCK_ROWS, Column, has_value
from gait_io.recording import Stream


class StreamBuilder:
    def __init__(self) -> None:
        self.last_ns: float = -math.inf
        self._count = 0
        self._stamps_ns = Column("q")
        self._columns: dict[str, Column] = {}

    def add(self, sample: Sample) -> bool:
        """Returns False, and leaves the sample out, unless it is later than the last."""
        if sample.stamp_ns <= self.last_ns:
            return False
        for name in sample.values:
            if name not in self._columns:
                column = self._columns[name] = Column()
                for start in range(0, self._count, BLOCK_ROWS):
                    column.extend(np.full(min(BLOCK_ROWS, self._count - start), np.nan))
        self._stamps_ns.append(sample.stamp_ns)
        for name, column in self._columns.items():
            column.append(sample.values.get(name, math.nan))
        self.last_ns, self._count = sample.stamp_ns, self._count + 1
        return True

    def stream(self) -> Stream:
        # An IMU message has a place for all six axes, measured or not.
        columns = {name: column.finish() for name, column in self._columns.items()}
        return Stream(self._stamps_ns.finish(), {c: v for c, v in columns.items() if has_value(v)})
