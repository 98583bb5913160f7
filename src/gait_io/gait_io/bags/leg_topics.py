"""Tells which of a bag's topics are one leg's sensors."""

from collections.abc import Mapping
from pathlib import Path

from gait_core.errors import UserError
from gait_core.ros.topics import TOPICS
from gait_core.samples import SEGMENTS, SENSOR_STREAMS
from gait_io.sensor_map import SensorMap


def sensor_topics(types: Mapping[str, str], path: Path, sensor_map: SensorMap) -> dict[str, str]:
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
            expected = TOPICS[stream].message_type.__name__
            if not types[topic].endswith(f"/{expected}"):
                raise UserError(f"{topic} in {path} is {types[topic]}: it must be {expected}")
            streams[topic] = stream
    return streams
