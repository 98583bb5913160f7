"""Reads the sensor topics of a rosbag2, in either storage, by their header stamps."""

import json
from array import array
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from rosbags.highlevel import AnyReader
from rosbags.interfaces import Connection
from rosbags.typesys import Stores, get_typestore

from gait_core.errors import UserError
from gait_core.ros.sensor_messages import decode_sample, sensor_type
from gait_core.samples import NS_PER_S, SENSOR_STREAMS, Sample
from trial_tools.recordings.recording import Recording, Stream


def read_bag(path: Path) -> Recording:
    if path.is_dir() and not (path / "metadata.yaml").exists():
        raise UserError(
            f"{path} has no metadata.yaml, so it is not a finished rosbag2: name a bag or a table"
        )
    builders: dict[str, _StreamBuilder] = {}
    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
            calibration = _recorded_calibration(path)
            streams = _sensor_topics(reader.connections, path)
            wanted = [one for one in reader.connections if one.topic in streams]
            for connection, _, data in reader.messages(wanted):
                name = streams[connection.topic]
                if name not in builders:
                    builders[name] = _StreamBuilder(f"{connection.topic} in {path}")
                builders[name].add(
                    decode_sample(name, reader.deserialize(data, connection.msgtype))
                )
    except UserError:
        raise
    except Exception as error:  # a damaged bag fails in any of the layers beneath rosbags
        raise UserError(f"cannot read the bag {path}, which may be damaged: {error}") from None
    found = {name: builder.stream() for name, builder in builders.items()}
    recording = Recording(found, calibration=calibration)
    if not recording.columns:
        raise UserError(f"the bag {path} holds no sensor samples: record the trial again")
    return recording


def _recorded_calibration(path: Path) -> dict[str, Any]:
    metadata = (path if path.is_dir() else path.parent) / "metadata.yaml"
    if not metadata.exists():
        return {}
    custom = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"].get("custom_data")
    return dict(json.loads((custom or {}).get("gaitloop_profile", "{}")).get("calibration", {}))


def _sensor_topics(connections: Iterable[Connection], path: Path) -> dict[str, str]:
    """Each sensor topic's stream, in whatever namespace the bag was recorded."""
    types = {connection.topic: connection.msgtype for connection in connections}
    streams = {}
    for stream in SENSOR_STREAMS:
        topics = [topic for topic in types if f"/{topic}".endswith(f"/{stream}")]
        if len(topics) > 1:
            raise UserError(f"{path} has {' and '.join(topics)}: keep one leg's topics in a bag")
        for topic in topics:
            expected = sensor_type(stream).__name__
            if not types[topic].endswith(f"/{expected}"):
                raise UserError(f"{topic} in {path} is {types[topic]}: it must be {expected}")
            streams[topic] = stream
    if not streams:
        raise UserError(
            f"{path} has no sensor topic such as imu/shank, only {', '.join(types) or 'nothing'}: "
            "record under gaitloop's topic names"
        )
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
