"""Finds where a serialised ROS message really ends.

rclpy's serialiser makes room to align an array of 8-byte numbers even if it is empty, and leaves
those bytes at the end. rosbags takes them for damage.
"""

import struct

from rosbags.typesys.store import Typestore

_LITTLE_ENDIAN, _HEADER_BYTES = b"\0\1", 4


def can_be_padded(definition: str) -> bool:
    """Saves decoding the messages of a type that has no such array."""
    return "64[]" in definition or "64[<=" in definition


def without_padding(data: bytes, message_type: str, store: Typestore) -> bytes:
    """Bytes that are no such message are returned as they are."""
    if not data.startswith(_LITTLE_ENDIAN):
        return data
    definition = store.get_msgdef(message_type)
    try:
        _, length = definition.deserialize_cdr_le(data[_HEADER_BYTES:], 0, definition.cls, store)
    except (struct.error, ValueError):
        return data
    return data[: _HEADER_BYTES + length]
