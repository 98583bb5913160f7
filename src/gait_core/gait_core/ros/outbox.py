"""Holds back publishing, which costs more than the loop's arithmetic, until the pins are set."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

_BATCH_S = 0.045
_LEAST_SPARE_S = 0.0002  # about one message


class Outlet:
    """A topic's publisher, and on a live leg its way to the recorder.

    rclpy does not say who sent a message, so only a way of its own keeps a trial unmixed.
    """

    def __init__(
        self,
        publisher: Any,
        encode: Callable[[Any], bytes],
        record: Callable[[bytes], None] | None = None,
    ) -> None:
        self.publisher, self.encode, self.record = publisher, encode, record
        self.urgent = True
        # Past rclpy's wrapper, which costs more than the count.
        self.subscribers: Callable[[], int] = publisher.handle.get_subscription_count

    @property
    def is_watched(self) -> bool:
        """By anybody but the recorder, which subscribes where it has no way of its own."""
        return self.subscribers() > (self.record is None)

    def publish(self, value: Any) -> None:
        data = self.encode(value)
        if self.record is None or self.subscribers():  # a replay's is kept for late joiners
            self.publisher.publish(data)
        if self.record is not None:
            self.record(data)


class Outbox:
    """With `batching`, what only the recorder listens to goes in bursts, which cost less."""

    def __init__(self, batching: bool = False, after_burst: Callable[[], object] = bool) -> None:
        self._batching, self._after_burst = batching, after_burst
        self._recorded: list[Outlet] = []
        self._urgent: deque[tuple[Outlet, Any]] = deque()
        self._held: deque[tuple[Outlet, Any]] = deque()
        self._burst_s = 0.0

    def putter(self, outlet: Outlet) -> Callable[[Any], None]:
        """What it returns takes a value to be published."""
        if outlet.record is not None:
            self._recorded.append(outlet)
        urgent, held = self._urgent.append, self._held.append
        return lambda value: (urgent if outlet.urgent else held)((outlet, value))

    def send(self, spare_s: Callable[[], float]) -> None:
        """`spare_s` gives the time until the loop is next needed. A burst keeps within it."""
        while self._urgent:
            outlet, value = self._urgent.popleft()
            outlet.publish(value)
        if self._batching and (now_s := time.monotonic()) - self._burst_s >= _BATCH_S:
            # A loop with no time to spare must still be recorded.
            overdue = now_s - self._burst_s > 3 * _BATCH_S
            self._burst(math.inf if overdue else now_s + spare_s() - _LEAST_SPARE_S)
            if not self._held:
                self._burst_s = now_s

    def flush(self) -> None:
        self._held += self._urgent
        self._urgent.clear()
        self._burst(math.inf)

    def _burst(self, end_s: float) -> None:
        watched, held = [one for one in self._recorded if one.subscribers()], self._held
        while held and time.monotonic() < end_s:
            outlet, value = held.popleft()
            if outlet.record is None or outlet in watched:
                outlet.publish(value)
            else:
                outlet.record(outlet.encode(value))
        if not held:  # so a topic's messages stay in order when it changes queue
            self._after_burst()
            for outlet in self._recorded if self._batching else ():
                outlet.urgent = outlet in watched
