"""Writes a rosbag2 (compressed MCAP, with message definitions) that is readable at every moment."""

import os
import time
from collections import Counter
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import gait_msgs
import yaml
from mcap.writer import CompressionType, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gait_core.profile import Profile
from gait_core.saving import save_text, saving
from gait_io.bags.cdr_padding import can_be_padded, without_padding

BAG_FORMAT_VERSION = 1
_ROSBAG2_VERSION = 8  # the oldest that carries definitions, so that every Jazzy reads it
# A chunk is all that a power cut can tear, so one never spans long, in the clock or in the stamps.
# Each is compressed by itself, so the rest can be read without it.
_CHUNK_S, _CHUNK_NS = 0.3, 400_000_000  # so a live leg's mostly ends by the clock


@cache
def typestore() -> Typestore:
    # Installed by pip or by colcon, the definitions are under the same prefix as the module.
    prefixes = Path(gait_msgs.__file__).parents
    folder = next(f for f in (p / "share/gait_msgs/msg" for p in prefixes) if f.is_dir())
    definitions: dict[str, Any] = {}
    for file in folder.glob("*.msg"):
        definitions |= get_types_from_msg(file.read_text("utf-8"), f"gait_msgs/msg/{file.stem}")
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(definitions)
    return store


def type_name(message_type: Any) -> str:
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


class Bag:
    def __init__(
        self,
        path: Path,
        types: Mapping[str, str],
        store: Typestore,
        custom_data: Mapping[str, str],
        durable: bool = True,
    ) -> None:
        """`store` defines the `types`, which are by topic. `durable` waits for the disk."""
        self._path, self._durable = path / "bag_0.mcap", durable
        self._types, self._store, self._custom = dict(types), store, dict(custom_data)
        self._counts: Counter[str] = Counter()
        self._first_ns: int | None = None
        self._last_ns = 0
        self._flushed_s, self._flushed_ns = time.monotonic(), 0
        with saving(self._path) as draft:
            self._file = draft.open("xb")
        self._writer = Writer(self._file, compression=CompressionType.ZSTD)
        self._writer.start("ros2", "gaitloop")
        self._writer.add_metadata("gaitloop", self._custom)
        texts = {name: store.generate_msgdef(name, ros_version=2)[0] for name in types.values()}
        self._padded = {name for name, text in texts.items() if can_be_padded(text)}
        schemas = {
            name: self._writer.register_schema(name, "ros2msg", text.encode())
            for name, text in texts.items()
        }
        self._channels = {
            topic: self._writer.register_channel(
                topic, "cdr", schemas[name], {"offered_qos_profiles": ""}
            )
            for topic, name in self._types.items()
        }

    def write(self, topic: str, time_ns: int, data: bytes, exact: bool = False) -> None:
        """Bytes that are `exact` are known to have no padding at their end."""
        if time_ns - self._flushed_ns > _CHUNK_NS:
            self._flushed_ns = time_ns
            self._writer.flush()  # type: ignore[no-untyped-call]
        if not exact and self._types[topic] in self._padded:
            data = without_padding(data, self._types[topic], self._store)
        self._writer.add_message(self._channels[topic], time_ns, data, time_ns)
        self._counts[topic] += 1
        if self._first_ns is None or time_ns < self._first_ns:
            self._first_ns = time_ns
        if time_ns > self._last_ns:
            self._last_ns = time_ns

    def sync(self, now_s: float) -> None:
        """Call this often. It puts what has been written on the disk, when that is due."""
        if self._durable and now_s - self._flushed_s >= _CHUNK_S:
            self._flushed_s, self._flushed_ns = now_s, self._last_ns
            self._writer.flush()  # type: ignore[no-untyped-call]
            os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            self._writer.finish()  # type: ignore[no-untyped-call]
        metadata = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()})
        save_text(self._path.with_name("metadata.yaml"), metadata)

    def _metadata(self) -> dict[str, Any]:
        first_ns, last_ns = self._first_ns or 0, self._last_ns

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first_ns},
                "duration": {"nanoseconds": last_ns - first_ns},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "message_count": self._counts[topic],
                "topic_metadata": {
                    "name": topic,
                    "type": name,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",
                    "type_description_hash": self._store.hash_rihs01(name),
                },
            }
            for topic, name in self._types.items()
        ]
        return extent() | {
            "version": _ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            "ros_distro": "jazzy",
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [extent() | {"path": self._path.name}],
            "topics_with_message_count": topics,
            "custom_data": self._custom,
        }


class BagWriter(Bag):
    """A new bag of a leg's messages. `message_types` gives each topic's message class."""

    def __init__(
        self, path: Path, message_types: Mapping[str, Any], profile: Profile, durable: bool = True
    ) -> None:
        types = {topic: type_name(kind) for topic, kind in message_types.items()}
        custom_data = {
            "gaitloop_format_version": str(BAG_FORMAT_VERSION),
            "gaitloop_profile": profile.model_dump_json(),
        }
        super().__init__(path, types, typestore(), custom_data, durable)
