"""Learns, from finished strides, how one wearer's stride differs from the model's idea of it."""

import numpy as np

_KNOTS = np.linspace(0, 1, 21)
_SPANS, _LAST_PLACE = len(_KNOTS) - 1, len(_KNOTS) - 1.001
_MIN_GAIN = 0.15
_MAX_ERROR = 0.1  # a stride that is further off is a stumble or a turn, and teaches nothing


class CycleTrim:
    """Once a stride is over its true gait cycle is known, since that is linear in time."""

    def __init__(self) -> None:
        self._offsets = [0.0] * len(_KNOTS)
        self._strides = 0
        self._start_ns: int | None = None
        self._seen_ns: list[int] = []
        self._seen: list[float] = []

    def trimmed(self, stamp_ns: int, cycle: float) -> float:
        """Takes the model's share of the cycle, from 0 to 1, and returns it corrected."""
        if self._start_ns is not None:
            self._seen_ns.append(stamp_ns)
            self._seen.append(cycle)
        if (place := cycle * _SPANS) > _LAST_PLACE:
            place = _LAST_PLACE
        knot = int(place)
        below, above = self._offsets[knot], self._offsets[knot + 1]
        return (cycle + below + (above - below) * (place - knot)) % 1.0

    def pause(self) -> None:
        self._start_ns, self._seen_ns, self._seen = None, [], []

    def strike(self, at_ns: int) -> bool:
        """Whether the model followed the stride that this ends."""
        start_ns, seen_ns, seen = self._start_ns, self._seen_ns, self._seen
        self._start_ns, self._seen_ns, self._seen = at_ns, [], []
        if start_ns is None or len(seen) < len(_KNOTS):
            return False
        true = (np.array(seen_ns) - start_ns) / (at_ns - start_ns)
        errors = (true - seen + 0.5) % 1 - 0.5
        if np.abs(errors).max() > _MAX_ERROR:
            return False
        self._strides += 1
        offsets = np.array(self._offsets)
        wanted = np.interp(_KNOTS, true - errors, errors, period=1)
        offsets += max(1 / (self._strides + 2), _MIN_GAIN) * (wanted - offsets)
        self._offsets = offsets.tolist()
        return True
