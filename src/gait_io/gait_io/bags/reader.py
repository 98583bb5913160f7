"""Reads the sensor topics of a ROS 1 or ROS 2 bag, by their header stamps."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from gait_core.errors import UserError
from gait_core.profile.calibration import Calibration
from gait_core.ros.topics import CHANGES, TOPICS
from gait_core.states import Change
from gait_core.yaml_text import parse_yaml
from gait_io.bags.cdr_padding import without_padding
from gait_io.bags.mcap_salvage import McapFile
from gait_io.bags.topic import Topic, sensor_topics
from gait_io.bags.writer import BAG_FORMAT_VERSION
from gait_io.channels import Source
from gait_io.meaning.map_expressions import listed
from gait_io.sensor_map import SensorMap


class _Reading:
    def __init__(self, pairs: Mapping[str, str]) -> None:
        self._pairs = pairs
        self.types: dict[str, str] = {}
        self.custom: dict[str, str] = {}
        self.warnings: list[str] = []
        self.topics: dict[str, Topic | None] = {}
        self.changes: dict[str, list[Change]] = defaultdict(list)  # by topic

    def take(
        self,
        types: Mapping[str, str],
        messages: Iterable[tuple[str, str, bytes, int]],
        reader: McapFile | AnyReader,
    ) -> None:
        """`types` may grow as the messages are read."""
        for name, message_type, data, received_ns in messages:
            if message_type == "gait_msgs/msg/Change":
                message = _decoded(reader, data, message_type)
                self.changes[name].append(TOPICS[CHANGES].decode(message))
                continue
            if name not in self.topics:
                self.topics[name] = Topic.if_wanted(name, message_type, self._pairs)
            if topic := self.topics[name]:
                topic.add(_decoded(reader, data, message_type), received_ns)
        self.types |= types


def _decoded(reader: McapFile | AnyReader, data: bytes, message_type: str) -> Any:
    try:
        return reader.deserialize(data, message_type)
    except SerdeError:
        exact = without_padding(data, message_type, reader.typestore)
        return reader.deserialize(exact, message_type)


def open_bag(path: Path, sensor_map: SensorMap) -> Source:
    reading = _Reading(sensor_map.pairs)
    try:
        _read_messages(path, reading)
        custom = reading.custom or _custom_data(path if path.is_dir() else path.parent)
        if (version := custom.get("gaitloop_format_version", "1")) != str(BAG_FORMAT_VERSION):
            raise UserError(f"the bag {path} is of format {version}: upgrade gaitloop")
        calibration = _calibration_in(custom)
    except UserError:
        raise
    except Exception as error:  # a damaged bag fails in any of the layers beneath rosbags
        raise UserError(f"cannot read the bag {path}, which may be damaged: {error}") from None
    streams = sensor_topics(reading.types, path, sensor_map.pairs)
    tracks = [
        topic.track(path, streams.get(topic.name, ""), "gaitloop_format_version" in custom)
        for topic in reading.topics.values()
        if topic
    ]
    channels = [channel for track in tracks for channel in track.columns]
    if not channels and (reading.warnings or streams):
        raise UserError(
            f"the bag {path} is damaged, or was cut off before its first sample"
            if reading.warnings
            else f"the bag {path} holds no sensor samples: record the trial again"
        )
    topics = listed(f"{name} ({kind.rpartition('/')[2]})" for name, kind in reading.types.items())
    fields = listed(one.title for one in channels if not one.axis and not one.own)
    return Source(
        path,
        channels,
        lambda _: tracks,
        (f"the topics {topics}" if topics else "no topic")
        + f", and the fields {fields}" * bool(fields),
        reading.warnings,
        lambda: (
            "name a topic's fields, as in --map shank_gyro=/TOPIC.FIELD or "
            "--map shank_gyro_y=/TOPIC.data.1"
        ),
        calibration=calibration,
        changes=_changes_of(reading, streams),
    )


def _calibration_in(custom: Mapping[str, str]) -> dict[str, Any]:
    profile = json.loads(custom.get("gaitloop_profile", "{}"))
    calibration: dict[str, Any] = profile.get("calibration", {})
    if profile.get("name") == "converted" and Calibration(**calibration) == Calibration():
        return {}  # no leg ran with it, so its mounting is still to be found
    return calibration


def _changes_of(reading: _Reading, streams: Mapping[str, str]) -> tuple[Change, ...]:
    """Those of the leg whose sensors are read, where a bag holds two."""
    names = {topic.removesuffix(stream) + CHANGES for topic, stream in streams.items()}
    found = (change for name in names for change in reading.changes.get(name, ()))
    return tuple(sorted(found, key=lambda change: (change.stamp_ns, change.part)))


def _read_messages(path: Path, reading: _Reading) -> None:
    parts = [path]
    if path.is_dir():  # by length first, so that part 10 comes after 9
        parts = sorted(path.glob("*.mcap"), key=lambda part: (len(part.name), part.name))
    if parts and parts[0].suffix.lower() == ".mcap":
        _read_mcap(parts, reading)
    elif path.is_dir() and not (path / "metadata.yaml").exists():
        raise UserError(f"{path} has no metadata.yaml and no .mcap file: name a bag or a table")
    else:
        _read_indexed(path, reading)


def _custom_data(folder: Path) -> dict[str, str]:
    if not (metadata := folder / "metadata.yaml").exists():
        return {}
    settings = parse_yaml(metadata.read_text("utf-8"), str(metadata))
    return settings["rosbag2_bagfile_information"].get("custom_data") or {}


def _read_mcap(parts: list[Path], reading: _Reading) -> None:
    for part in parts:
        file = McapFile(part)
        reading.take(file.types, file.timed_messages(), file)
        reading.custom |= {
            key: text for key, text in file.metadata.items() if key.startswith("gaitloop")
        }
        if file.cut_short:
            reading.warnings.append(f"{part.name} was cut off or damaged, and was read up to there")


def _read_indexed(path: Path, reading: _Reading) -> None:
    _custom_data(path)  # refuses runaway aliases, which rosbags would follow
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        messages = ((one.topic, one.msgtype, data, at_ns) for one, at_ns, data in reader.messages())
        reading.take({one.topic: one.msgtype for one in reader.connections}, messages, reader)
