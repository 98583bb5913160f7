"""Writes serialised messages to a rosbag2 (MCAP, with message definitions)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

import gait_msgs
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gait_core.profile import Profile

BAG_FORMAT_VERSION = 1
_ROSBAG2_VERSION: Final = 8  # the oldest that carries definitions, so that every Jazzy reads it


def _typestore() -> Typestore:
    # Installed by pip or by colcon, the definitions are under the same prefix as the module.
    prefixes = Path(gait_msgs.__file__).parents
    folder = next(f for f in (p / "share/gait_msgs/msg" for p in prefixes) if f.is_dir())
    definitions: dict[str, Any] = {}
    for file in folder.glob("*.msg"):
        definitions |= get_types_from_msg(file.read_text("utf-8"), f"gait_msgs/msg/{file.stem}")
    typestore = get_typestore(Stores.ROS2_JAZZY)
    typestore.register(definitions)
    return typestore


class BagWriter:
    def __init__(self, path: Path, message_types: Mapping[str, Any], profile: Profile) -> None:
        """`message_types` gives each topic's rclpy message class."""
        typestore = _typestore()
        self._writer = Writer(path, version=_ROSBAG2_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_custom_data("gaitloop_format_version", str(BAG_FORMAT_VERSION))
        self._writer.set_custom_data("gaitloop_profile", profile.model_dump_json())
        self._writer.open()
        self._connections = {
            topic: self._writer.add_connection(
                topic,
                f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}",
                typestore=typestore,
            )
            for topic, kind in message_types.items()
        }

    def write(self, topic: str, time_ns: int, data: bytes) -> None:
        self._writer.write(self._connections[topic], time_ns, data)

    def close(self) -> None:
        self._writer.close()
