"""Reads the sensor topics of a ROS 1 or ROS 2 bag, by their header stamps."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from rosbags.highlevel import AnyReader
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from gait_core.errors import UserError
from gait_core.ros.sensor_messages import decode_sample
from gait_core.samples import NS_PER_S
from trial_tools.recordings.bag_topics import sensor_topics
from trial_tools.recordings.bag_writer import BAG_FORMAT_VERSION
from trial_tools.recordings.mcap_salvage import McapFile
from trial_tools.recordings.recording import Recording
from trial_tools.recordings.sensor_map import SensorMap
from trial_tools.recordings.stream_builder import StreamBuilder

_MOST_SPARE_BYTES = 24


class _Reading:
    def __init__(self, path: Path, sensor_map: SensorMap) -> None:
        self.path, self.sensor_map = path, sensor_map
        self.types: dict[str, str] = {}
        self.custom: dict[str, str] = {}
        self.warnings: list[str] = []
        self.builders: dict[str, StreamBuilder] = defaultdict(StreamBuilder)
        self._streams: dict[str, str] = {}

    def take(
        self,
        types: Mapping[str, str],
        messages: Iterable[tuple[str, str, bytes]],
        decode: Callable[[bytes, str], Any],
    ) -> None:
        """`types` may grow as the messages are read."""
        for topic, message_type, data in messages:
            if topic not in self.types:
                self.types |= types
                self._streams = sensor_topics(self.types, self.path, self.sensor_map)
            if name := self._streams.get(topic):
                sample = decode_sample(name, _decoded(decode, data, message_type))
                if not self.builders[name].add(sample):
                    repeats = sample.stamp_ns == self.builders[name].last_ns
                    raise UserError(
                        f"time {'repeats' if repeats else 'runs backwards'} on {topic} in "
                        f"{self.path}, at {sample.stamp_ns / NS_PER_S} s: "
                        "its driver must stamp each message with the time of the read"
                    )
        self.types |= types


def _decoded(decode: Callable[[bytes, str], Any], data: bytes, message_type: str) -> Any:
    """rclpy's serialiser leaves spare bytes after empty arrays, which rosbags takes for damage."""
    for spare in range(0, _MOST_SPARE_BYTES, 4):
        with suppress(SerdeError):
            return decode(data[: len(data) - spare], message_type)
    return decode(data, message_type)  # for its error


def read_bag(path: Path, sensor_map: SensorMap) -> Recording:
    reading = _Reading(path, sensor_map)
    try:
        _read_messages(path, reading)
        custom = reading.custom or _custom_data(path if path.is_dir() else path.parent)
        if (version := custom.get("gaitloop_format_version", "1")) != str(BAG_FORMAT_VERSION):
            raise UserError(f"the bag {path} is of format {version}: upgrade gaitloop")
        calibration = json.loads(custom.get("gaitloop_profile", "{}")).get("calibration", {})
    except UserError:
        raise
    except Exception as error:  # a damaged bag fails in any of the layers beneath rosbags
        raise UserError(f"cannot read the bag {path}, which may be damaged: {error}") from None
    found = {name: builder.stream() for name, builder in reading.builders.items()}
    recording = Recording(found, warnings=tuple(reading.warnings), calibration=calibration)
    if not recording.columns:
        raise UserError(_why_empty(path, reading))
    return sensor_map.turn(recording)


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
    information = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]
    return information.get("custom_data") or {}


def _why_empty(path: Path, reading: _Reading) -> str:
    if reading.warnings:
        return f"the bag {path} is damaged, or was cut off before its first sample"
    if sensor_topics(reading.types, path, reading.sensor_map):
        return f"the bag {path} holds no sensor samples: record the trial again"
    imus = [topic for topic, kind in reading.types.items() if kind.endswith("/Imu")]
    mend = f"say which is where, as in --map shank={imus[0]}" if imus else "record an IMU's topic"
    return (
        f"{path} has no sensor topic such as imu/shank, "
        f"only {', '.join(reading.types) or 'nothing'}: {mend}"
    )


def _read_mcap(parts: list[Path], reading: _Reading) -> None:
    for part in parts:
        file = McapFile(part)
        reading.take(file.types, file.messages(), file.deserialize)
        reading.custom |= {
            key: text for key, text in file.metadata.items() if key.startswith("gaitloop")
        }
        if file.cut_short:
            reading.warnings.append(f"{part.name} was cut off or damaged, and was read up to there")


def _read_indexed(path: Path, reading: _Reading) -> None:
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:

        def messages() -> Iterator[tuple[str, str, bytes]]:
            for connection, _, data in reader.messages():
                yield connection.topic, connection.msgtype, data

        reading.take(
            {one.topic: one.msgtype for one in reader.connections}, messages(), reader.deserialize
        )
