"""Matches streams by stamp, so that the order in which samples arrive does not matter."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from gait_core.bounds import at_most
from gait_core.continuity import MAX_GAP_NS
from gait_core.samples import Sample

# Sensors read a moment after the lead count as simultaneous with it. Less than half a step, so
# that a neighbouring sample never does.
_TOLERANCE_STEPS = 0.45
_MAX_TOLERANCE_NS = 5_000_000
MAX_AGE_NS = 60_000_000  # an older companion is left out
_STAND_IN_AFTER_NS = MAX_AGE_NS  # any sooner, and later nodes would still see the lost lead
_PAUSE_S = 1.0
_TAKEOVER_S = 0.02
_MAX_BUFFERED = 4096  # bounds memory while the lead is silent


class Stamped(Protocol):
    @property
    def stamp_ns(self) -> int: ...


@dataclass(slots=True)
class Match:
    """One sample of the lead stream, and each companion's sample for that time, by stream."""

    stamp_ns: int
    items: dict[str, Any]
    # Each companion's samples that no earlier match has covered, oldest first.
    news: dict[str, list[Any]] = field(default_factory=dict)


def in_step_matches(streams: Sequence[str], rows: Iterable[Sequence[Stamped]]) -> Iterator[Match]:
    """What `Matcher` gives for streams that share their rising stamps, and so need no matching."""
    companions = list(enumerate(streams))[1:]
    for row in rows:
        items, news = {streams[0]: row[0]}, {}
        for index, stream in companions:
            items[stream] = item = row[index]
            news[stream] = [item]
        yield Match(row[0].stamp_ns, items, news)


class Matcher:
    """Gives one `Match` for each sample of the first stream, in order.

    A lead sample waits until every other stream has caught up with it. A stream that keeps it
    waiting for `max_wait_s` is silent, and is not waited for until it speaks again.

    Where the lead has a gap, the stream named as `stand_in` sets the pace, with empty lead samples.
    A slower stream whose period is known is not waited for while no sample of it is due.
    """

    def __init__(
        self,
        streams: Sequence[str],
        max_wait_s: float = math.inf,
        stand_in: str | None = None,
        periods_ns: Mapping[str, int] | None = None,
    ) -> None:
        self._lead, self._stand_in = streams[0], stand_in
        self._max_wait_s, self._periods_ns = max_wait_s, periods_ns or {}
        self._waiting: deque[tuple[Stamped, float]] = deque()  # with their times of arrival
        limit = _MAX_BUFFERED if max_wait_s < math.inf else None
        self._buffers: dict[str, deque[Stamped]] = {s: deque(maxlen=limit) for s in streams[1:]}
        self._last_ns: dict[str, int] = {}  # received
        self._covered_ns: dict[str, int] = {}  # given out
        self._matched_ns: int | None = None
        self._lead_heard_s: float | None = None
        self._spare_since_s = 0.0  # when the stand-in's oldest unmatched sample came
        self._silent: set[str] = set()
        self.dropped: Counter[str] = Counter()  # samples with a repeated or overtaken stamp

    def push(self, stream: str, item: Stamped, now_s: float = 0.0) -> list[Match]:
        """Takes a sample that arrived at `now_s`, and returns the matches that are complete."""
        last_ns = self._last_ns.get(stream)
        step_ns = 0 if last_ns is None else item.stamp_ns - last_ns
        if last_ns is not None and -MAX_GAP_NS <= step_ns <= 0:
            self.dropped[stream] += 1
            return []
        # A long step back is a looped bag or a restarted clock.
        earlier = self._restart(stream, item.stamp_ns - step_ns) if step_ns < 0 else []
        self._last_ns[stream] = item.stamp_ns
        self._silent.discard(stream)
        if stream == self._lead and self._silent and now_s - (self._lead_heard_s or 0) >= _PAUSE_S:
            # Those that stopped only when the lead did have been paused with it.
            ended_ns = item.stamp_ns - step_ns - MAX_GAP_NS
            self._silent = {s for s in self._silent if self._last_ns.get(s, -math.inf) < ended_ns}
        if stream == self._lead or self._lead_heard_s is None:
            self._lead_heard_s = now_s
        if stream == self._lead:
            self._waiting.append((item, now_s))
        else:
            buffer = self._buffers[stream]
            if stream == self._stand_in and (
                not buffer or buffer[-1].stamp_ns <= self._covered_ns.get(stream, -math.inf)
            ):
                self._spare_since_s = now_s
            buffer.append(item)
            if not self._waiting and not self._may_stand_in(now_s):
                return earlier  # as usual, since the lead is sent last
        return earlier + self.poll(now_s)

    def poll(self, now_s: float) -> list[Match]:
        """The matches that are complete, or that have waited long enough by `now_s`."""
        matches: list[Match] = []
        while head := self._head(now_s):
            item, since_s = head
            stamp_ns = item.stamp_ns
            step_ns = 0 if self._matched_ns is None else stamp_ns - self._matched_ns
            tolerance_ns = at_most(int(_TOLERANCE_STEPS * step_ns), _MAX_TOLERANCE_NS)
            for stream, buffer in self._buffers.items():
                if stream not in self._silent and (
                    not buffer
                    or (
                        (ahead_ns := buffer[-1].stamp_ns - stamp_ns) < -tolerance_ns
                        and ahead_ns + self._periods_ns.get(stream, 0) <= tolerance_ns
                    )
                ):
                    if now_s - since_s < self._max_wait_s:
                        return matches
                    self._silent.add(stream)
            if self._waiting and self._waiting[0] is head:
                self._waiting.popleft()
                self._covered_ns[self._lead] = stamp_ns
            self._matched_ns = stamp_ns
            matches.append(self._match(item, tolerance_ns))
        return matches

    @property
    def is_waiting(self) -> bool:
        """Whether a lead sample waits for another stream."""
        return bool(self._waiting)

    def flush(self) -> list[Match]:
        """Everything that still waits, for when no more will come."""
        silent = set(self._silent)
        matches = self.poll(math.inf)
        self._silent = silent
        return matches

    def _may_stand_in(self, now_s: float) -> bool:
        heard_s = self._lead_heard_s
        overdue = heard_s is not None and now_s - heard_s >= self._max_wait_s
        return overdue and self._stand_in in self._buffers

    def _head(self, now_s: float) -> tuple[Stamped, float] | None:
        """The next sample to set the pace, and since when it has waited."""
        head = self._waiting[0] if self._waiting else None
        if head is None and not self._may_stand_in(now_s):
            return None
        if self._stand_in not in self._buffers:
            return head
        # After a stall of both, the stand-in may be read just before the lead, which is not lost.
        taking_over = self._matched_ns == self._covered_ns.get(self._lead)
        if head is None and taking_over and now_s - self._spare_since_s < _TAKEOVER_S:
            return None
        covered_ns = self._covered_ns.get(self._lead, -math.inf)
        if head and head[0].stamp_ns - covered_ns < _STAND_IN_AFTER_NS:  # no gap to fill, as usual
            return head
        after_ns = max(
            covered_ns + _STAND_IN_AFTER_NS,
            -math.inf if self._matched_ns is None else self._matched_ns,
        )
        before_ns = head[0].stamp_ns - _MAX_TOLERANCE_NS if head else math.inf
        if self._lead not in self._covered_ns:  # sensors need not start at the same instant
            before_ns -= _STAND_IN_AFTER_NS
        for spare in self._buffers[self._stand_in]:
            if spare.stamp_ns >= before_ns:
                break
            if spare.stamp_ns > after_ns:
                self._last_ns[self._lead] = max(
                    spare.stamp_ns, self._last_ns.get(self._lead, spare.stamp_ns)
                )
                return Sample(spare.stamp_ns, {}), head[1] if head else self._spare_since_s
        return head

    def _restart(self, stream: str, ended_ns: int) -> list[Match]:
        if stream != self._lead:
            self._buffers[stream].clear()
            self._covered_ns.pop(stream, None)
            return []
        matches = self.flush()
        self._covered_ns.clear()
        self._silent.clear()
        self._matched_ns = None
        for buffer in self._buffers.values():
            while buffer and buffer[0].stamp_ns >= ended_ns - MAX_AGE_NS:
                buffer.popleft()
        return matches

    def _match(self, lead: Stamped, tolerance_ns: int) -> Match:
        stamp_ns = lead.stamp_ns
        match = Match(stamp_ns, {self._lead: lead}, {})
        for stream, buffer in self._buffers.items():
            passed = []
            while (
                len(buffer) > 1
                and buffer[0].stamp_ns < stamp_ns - tolerance_ns
                and buffer[1].stamp_ns <= stamp_ns + tolerance_ns
            ):
                passed.append(buffer.popleft())
            if buffer and -MAX_AGE_NS <= buffer[0].stamp_ns - stamp_ns <= tolerance_ns:
                match.items[stream] = buffer[0]
                covered_ns = self._covered_ns.get(stream, stamp_ns - MAX_AGE_NS - 1)
                passed.append(buffer[0])
                while passed and passed[0].stamp_ns <= covered_ns:
                    del passed[0]
                match.news[stream] = passed
                self._covered_ns[stream] = buffer[0].stamp_ns
        return match
