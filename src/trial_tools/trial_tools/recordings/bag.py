"""Reads the sensor topics of a ROS 1 or ROS 2 bag, by their header stamps."""

import json
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from rosbags.highlevel import AnyReader
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from gait_core.errors import UserError
from gait_core.ros.sensor_messages import decode_sample, sensor_type
from gait_core.samples import NS_PER_S, SEGMENTS, SENSOR_STREAMS, Sample
from trial_tools.recordings.mcap_salvage import McapFile
from trial_tools.recordings.recording import Recording, Stream
from trial_tools.recordings.sensor_map import SensorMap

_MOST_SPARE_BYTES = 24


class _Reading:
    def __init__(self, path: Path, sensor_map: SensorMap) -> None:
        self.path, self.sensor_map = path, sensor_map
        self.types: dict[str, str] = {}
        self.custom: dict[str, str] = {}
        self.warnings: list[str] = []
        self.builders: dict[str, _StreamBuilder] = {}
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
                self._streams = _sensor_topics(self.types, self.path, self.sensor_map)
            if name := self._streams.get(topic):
                if name not in self.builders:
                    self.builders[name] = _StreamBuilder(f"{topic} in {self.path}")
                self.builders[name].add(decode_sample(name, _decoded(decode, data, message_type)))
        self.types |= types


def _decoded(decode: Callable[[bytes, str], Any], data: bytes, message_type: str) -> Any:
    """rclpy's serialiser leaves spare bytes after empty arrays, which rosbags takes for damage."""
    for spare in range(0, _MOST_SPARE_BYTES, 4):
        with suppress(SerdeError):
            return decode(data[: len(data) - spare], message_type)
    return decode(data, message_type)  # for its error


def read_bag(path: Path, sensor_map: SensorMap) -> Recording:
    reading = _Reading(path, sensor_map)
    # Numbered parts sort by length first, so that 10 comes after 9.
    parts = (
        sorted(path.glob("*.mcap"), key=lambda p: (len(p.name), p.name))
        if path.is_dir()
        else [path]
    )
    try:
        if parts and parts[0].suffix.lower() == ".mcap":
            _read_mcap(parts, reading)
        elif path.is_dir() and not (path / "metadata.yaml").exists():
            raise UserError(f"{path} has no metadata.yaml and no .mcap file: name a bag or a table")
        else:
            _read_indexed(path, reading)
        metadata = (path if path.is_dir() else path.parent) / "metadata.yaml"
        if not reading.custom and metadata.exists():
            reading.custom = (
                yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"].get(
                    "custom_data"
                )
                or {}
            )
        calibration = json.loads(reading.custom.get("gaitloop_profile", "{}")).get(
            "calibration", {}
        )
    except UserError:
        raise
    except Exception as error:  # a damaged bag fails in any of the layers beneath rosbags
        raise UserError(f"cannot read the bag {path}, which may be damaged: {error}") from None
    found = {name: builder.stream() for name, builder in reading.builders.items()}
    recording = Recording(found, warnings=tuple(reading.warnings), calibration=calibration)
    if recording.columns:
        return sensor_map.turn(recording)
    if reading.warnings:
        raise UserError(f"the bag {path} is damaged, or was cut off before its first sample")
    if _sensor_topics(reading.types, path, sensor_map):
        raise UserError(f"the bag {path} holds no sensor samples: record the trial again")
    imus = [topic for topic, kind in reading.types.items() if kind.endswith("/Imu")]
    mend = f"say which is where, as in --map shank={imus[0]}" if imus else "record an IMU's topic"
    raise UserError(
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


def _sensor_topics(types: Mapping[str, str], path: Path, sensor_map: SensorMap) -> dict[str, str]:
    """Each sensor topic's stream, in whatever namespace the bag was recorded."""
    mapped = {
        f"imu/{s}": "/" + sensor_map.pairs[s].lstrip("/") for s in SEGMENTS if s in sensor_map.pairs
    }
    # Mapping one leg's shank chooses that leg's other topics too.
    namespace = mapped.get("imu/shank", "").removesuffix("/imu/shank") if mapped else None
    streams = {}
    for stream in SENSOR_STREAMS:
        name = mapped.get(stream, f"{namespace}/{stream}")
        topics = [
            t
            for t in types
            if (
                f"/{t}".endswith(f"/{stream}") if namespace is None else f"/{t.lstrip('/')}" == name
            )
        ]
        if len(topics) > 1:
            raise UserError(
                f"{path} has {' and '.join(topics)}: choose one leg, as in --map shank={topics[0]}"
            )
        for topic in topics:
            expected = sensor_type(stream).__name__
            if not types[topic].endswith(f"/{expected}"):
                raise UserError(f"{topic} in {path} is {types[topic]}: it must be {expected}")
            streams[topic] = stream
    return streams


class _StreamBuilder:
    def __init__(self, origin: str) -> None:
        self._origin = origin
        self._stamps_ns = array("q")
        self._columns: dict[str, array[float]] = {}

    def add(self, sample: Sample) -> None:
        if self._stamps_ns and sample.stamp_ns <= self._stamps_ns[-1]:
            fault = "repeats" if sample.stamp_ns == self._stamps_ns[-1] else "runs backwards"
            raise UserError(
                f"time {fault} on {self._origin}, at {sample.stamp_ns / NS_PER_S} s: "
                "its driver must stamp each message with the time of the read"
            )
        for column in sample.values:
            if column not in self._columns:
                self._columns[column] = array("d", [np.nan]) * len(self._stamps_ns)
        self._stamps_ns.append(sample.stamp_ns)
        for column, values in self._columns.items():
            values.append(sample.values.get(column, np.nan))

    def stream(self) -> Stream:
        # An IMU message has a place for all six axes, measured or not.
        columns = {c: np.asarray(v) for c, v in self._columns.items() if not np.isnan(v).all()}
        return Stream(np.asarray(self._stamps_ns), columns)
