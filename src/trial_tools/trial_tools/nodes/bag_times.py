"""The time under which a message from DDS goes into a trial's bag."""

import time
from collections.abc import Mapping
from typing import Any

from gait_core.clock import StampClock
from gait_core.ros.sensor_messages import serialized_stamp_ns
from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT, TOPICS
from gait_core.samples import NS_PER_S, SENSOR_STREAMS

_MAX_WAITED_NS = 10 * NS_PER_S  # any more is a step of the wall clock
_RISING = frozenset((*SENSOR_STREAMS, GAIT_STATE, INTENT, ACTUATOR_STATE))


def arrival_ns(clock: StampClock, info: Mapping[str, Any]) -> int:
    """For a live leg. `info` is what rclpy says of the message."""
    waited_ns: int = time.time_ns() - info["received_timestamp"]
    return clock.now_ns() - waited_ns * (0 < waited_ns < _MAX_WAITED_NS)


class ReplayTimes:
    """A replay's bag keeps the recording's pace at any rate, and has only its first pass."""

    def __init__(self) -> None:
        self.repeating = False  # whether a later pass has begun
        self._stamps_ns: dict[str, int] = {}  # the latest of each topic
        self._shift_ns: int | None = None

    def time_ns(self, topic: str, data: bytes) -> int | None:
        """None is for what the bag leaves out."""
        if topic in _RISING:
            stamp_ns = serialized_stamp_ns(data)
            self.repeating |= stamp_ns < self._stamps_ns.get(topic, stamp_ns)
            self._stamps_ns[topic] = stamp_ns
        elif topic in TOPICS:
            stamp_ns = serialized_stamp_ns(data)
        elif GAIT_STATE in self._stamps_ns:
            stamp_ns = self._stamps_ns[GAIT_STATE]
        else:
            return None
        if self._shift_ns is None:  # a bag's times cannot be negative, as a recording's can
            self._shift_ns = 0 if stamp_ns >= 0 else NS_PER_S - stamp_ns
        return None if self.repeating else max(stamp_ns + self._shift_ns, 0)
