"""Matches streams by stamp, so that the order in which samples arrive does not matter."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from gait_core.continuity import MAX_GAP_NS

# Sensors read a moment after the lead count as simultaneous with it. Less than half a step, so
# that a neighbouring sample never does.
_TOLERANCE_STEPS = 0.45
_MAX_TOLERANCE_NS = 5_000_000
_MAX_AGE_NS = 60_000_000  # an older companion is left out
_MAX_BUFFERED = 4096  # bounds memory while the lead is silent


class Stamped(Protocol):
    @property
    def stamp_ns(self) -> int: ...


@dataclass(frozen=True, slots=True)
class Match:
    """One sample of the lead stream, and each companion's sample for that time, by stream."""

    stamp_ns: int
    items: dict[str, Any]


@dataclass(frozen=True, slots=True)
class _Waiting:
    item: Stamped
    tolerance_ns: int
    since_s: float


class Matcher:
    """Gives one `Match` for each sample of the first stream, in order.

    A lead sample waits until every other stream has caught up with it. A stream that keeps it
    waiting for `max_wait_s` is silent, and is not waited for until it speaks again.
    """

    def __init__(self, streams: Sequence[str], max_wait_s: float = math.inf) -> None:
        self._lead = streams[0]
        self._max_wait_s = max_wait_s
        self._waiting: deque[_Waiting] = deque()
        self._buffers: dict[str, deque[Stamped]] = {
            stream: deque(maxlen=_MAX_BUFFERED) for stream in streams[1:]
        }
        self._last_ns: dict[str, int] = {}
        self._silent: set[str] = set()
        self.dropped: Counter[str] = Counter()  # samples with a repeated or overtaken stamp

    def push(self, stream: str, item: Stamped, now_s: float = 0.0) -> list[Match]:
        """Takes a sample that arrived at `now_s`, and returns the matches that are complete."""
        last_ns = self._last_ns.get(stream)
        step_ns = 0 if last_ns is None else item.stamp_ns - last_ns
        if last_ns is not None and -MAX_GAP_NS <= step_ns <= 0:
            self.dropped[stream] += 1
            return []
        self._last_ns[stream] = item.stamp_ns
        # A long step back is a looped bag or a restarted clock.
        earlier = self._restart(stream, item.stamp_ns - step_ns) if step_ns < 0 else []
        if stream == self._lead:
            tolerance_ns = min(int(_TOLERANCE_STEPS * max(step_ns, 0)), _MAX_TOLERANCE_NS)
            self._waiting.append(_Waiting(item, tolerance_ns, now_s))
        else:
            self._buffers[stream].append(item)
            self._silent.discard(stream)
        return earlier + self.poll(now_s)

    def poll(self, now_s: float) -> list[Match]:
        """The matches that are complete, or that have waited long enough by `now_s`."""
        matches = []
        while self._waiting:
            head = self._waiting[0]
            from_ns = head.item.stamp_ns - head.tolerance_ns
            behind = [
                stream
                for stream, buffer in self._buffers.items()
                if stream not in self._silent and (not buffer or buffer[-1].stamp_ns < from_ns)
            ]
            if behind and now_s - head.since_s < self._max_wait_s:
                break
            self._silent.update(behind)
            matches.append(self._match(self._waiting.popleft()))
        return matches

    def flush(self) -> list[Match]:
        """Everything that still waits, for when no more will come."""
        return [self._match(self._waiting.popleft()) for _ in range(len(self._waiting))]

    def _restart(self, stream: str, ended_ns: int) -> list[Match]:
        if stream != self._lead:
            self._buffers[stream].clear()
            return []
        matches = self.flush()
        for buffer in self._buffers.values():
            while buffer and buffer[0].stamp_ns >= ended_ns - _MAX_AGE_NS:
                buffer.popleft()
        return matches

    def _match(self, lead: _Waiting) -> Match:
        stamp_ns = lead.item.stamp_ns
        items = {self._lead: lead.item}
        for stream, buffer in self._buffers.items():
            while (
                len(buffer) > 1
                and buffer[0].stamp_ns < stamp_ns - lead.tolerance_ns
                and buffer[1].stamp_ns <= stamp_ns + lead.tolerance_ns
            ):
                buffer.popleft()
            if buffer and -_MAX_AGE_NS <= buffer[0].stamp_ns - stamp_ns <= lead.tolerance_ns:
                items[stream] = buffer[0]
        return Match(stamp_ns, items)
