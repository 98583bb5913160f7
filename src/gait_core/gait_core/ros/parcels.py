"""Sends a process's messages to the recorder many at a time.

DDS charges by the message, in both processes, and hardly at all by the byte. A parcel is the bytes
of a `std_msgs/UInt8MultiArray`, whose data are whole messages, each with its topic and its time.
"""

import struct
from collections.abc import Callable, Iterator
from typing import Any

from gait_core.ros.topics import TOPICS

_TOPICS = tuple(TOPICS)
_START = struct.Struct("<4s8xI")  # little-endian CDR, no dimensions, no offset, and the length
_LABEL = struct.Struct("<BqI")  # the topic's place, when it was sent in ns, and the length
_FULL_BYTES = 30_000  # well within one datagram


class Parcels:
    def __init__(self, topic: str, now_ns: Callable[[], int]) -> None:
        self.topic, self._now_ns = topic, now_ns
        self.publisher: Any = None  # made by the first node that sends anything
        self._data = bytearray()

    def adder(self, topic: str) -> Callable[[bytes], None]:
        place, data = _TOPICS.index(topic), self._data

        def add(message: bytes) -> None:
            data.extend(_LABEL.pack(place, self._now_ns(), len(message)) + message)
            if len(data) >= _FULL_BYTES:
                self.send()

        return add

    def send(self) -> None:
        if self._data:
            self.publisher.publish(_START.pack(b"\0\1\0\0", len(self._data)) + self._data)
            self._data.clear()


def contents(parcel: bytes) -> Iterator[tuple[str, int, bytes]]:
    """Each message's topic, the time at which it was sent, and its bytes."""
    at, end = _START.size, _START.size + _START.unpack_from(parcel)[1]
    while at < end:
        place, sent_ns, length = _LABEL.unpack_from(parcel, at)
        at += _LABEL.size + length
        yield _TOPICS[place], sent_ns, parcel[at - length : at]
