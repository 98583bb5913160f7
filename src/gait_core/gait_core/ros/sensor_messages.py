"""Which field of a sensor's message holds what, and the stamp that every message starts with."""

import math
import struct
from functools import lru_cache
from itertools import repeat
from typing import Any

from builtin_interfaces.msg import Time
from gait_msgs.msg import Channels, Marker
from sensor_msgs.msg import Imu, JointState

from gait_core.ros.cdr import Codec, Fields
from gait_core.samples import CHANNEL_PREFIXES, MARKER, NS_PER_S, Sample, imu_columns

STAMP = ("header.stamp.sec", "header.stamp.nanosec")
_NOT_REPORTED = -1.0  # REP 145: as a covariance's first element


def read_stamp(stamp: Any) -> int:
    return int(stamp.sec) * NS_PER_S + int(stamp.nanosec)


def serialized_stamp_ns(data: bytes) -> int:
    """The stamp of a message that starts with a header, without decoding the rest."""
    seconds, nanoseconds = struct.unpack_from(_stamp_format(data), data, 4)
    return int(seconds * NS_PER_S + nanoseconds)


def restamped(data: bytes, stamp_ns: int) -> bytes:
    """Such a message with another stamp."""
    return data[:4] + struct.pack(_stamp_format(data), *divmod(stamp_ns, NS_PER_S)) + data[12:]


def _stamp_format(data: bytes) -> str:
    return "<iI" if data[1] & 1 else ">iI"


def write_stamp(stamp: Time, stamp_ns: int) -> None:
    stamp.sec, stamp.nanosec = divmod(stamp_ns, NS_PER_S)


def sensor_codec(stream: str) -> Codec:
    if stream.startswith("imu/"):
        return _imu_codec(stream.removeprefix("imu/"))
    if stream == MARKER:
        return Codec(Marker, (), (*STAMP, "pressed"), _split_marker, _join_marker)
    if stream in ("potentiometer", "encoder"):
        return channels_codec(CHANNEL_PREFIXES[stream], JointState, "name", "position")
    return channels_codec(CHANNEL_PREFIXES[stream])


def _imu_codec(segment: str) -> Codec:
    columns = imu_columns(segment)
    fields = (
        *STAMP,
        *(f"angular_velocity.{axis}" for axis in "xyz"),
        *(f"linear_acceleration.{axis}" for axis in "xyz"),
        "angular_velocity_covariance[0]",
        "linear_acceleration_covariance[0]",
        "orientation_covariance[0]",
        "orientation.w",
    )

    def split(sample: Sample) -> tuple[Fields, Fields]:
        readings = map(sample.values.get, columns, repeat(math.nan))
        stamp = divmod(sample.stamp_ns, NS_PER_S)
        return (segment,), (*stamp, *readings, 0.0, 0.0, _NOT_REPORTED, 1.0)

    def join(_: Fields, numbers: Fields) -> Sample:
        seconds, nanoseconds, gx, gy, gz, ax, ay, az, gyro_variance, accel_variance = numbers[:10]
        if gyro_variance == _NOT_REPORTED:
            gx = gy = gz = math.nan
        if accel_variance == _NOT_REPORTED:
            ax = ay = az = math.nan
        values = dict(zip(columns, (gx, gy, gz, ax, ay, az), strict=True))
        return Sample(seconds * NS_PER_S + nanoseconds, values)

    return Codec(Imu, ("header.frame_id",), fields, split, join)


def _split_marker(sample: Sample) -> tuple[Fields, Fields]:
    return (), (*divmod(sample.stamp_ns, NS_PER_S), sample.values[MARKER] > 0.5)


def _join_marker(_: Fields, numbers: Fields) -> Sample:
    seconds, nanoseconds, pressed = numbers
    return Sample(seconds * NS_PER_S + nanoseconds, {MARKER: float(pressed)})


def channels_codec(
    prefix: str, message_type: Any = Channels, names: str = "names", values: str = "values"
) -> Codec:
    """A column is the `prefix` and then a channel's name. `names` and `values` are fields."""

    @lru_cache(maxsize=64)
    def labels_of(columns: Fields) -> Fields:
        return (tuple(column.removeprefix(prefix) for column in columns),)

    @lru_cache(maxsize=64)
    def columns_of(labels: Fields) -> Fields:
        return tuple(prefix + name for name in labels[0])

    def split(sample: Sample) -> tuple[Fields, Fields]:
        stamp = divmod(sample.stamp_ns, NS_PER_S)
        return labels_of(tuple(sample.values)), (*stamp, *sample.values.values())

    def join(labels: Fields, numbers: Fields) -> Sample:
        seconds, nanoseconds, *readings = numbers
        columns = columns_of(labels)
        if len(columns) != len(readings):  # no way to tell which value is whose
            readings = [math.nan] * len(columns)
        return Sample(seconds * NS_PER_S + nanoseconds, dict(zip(columns, readings, strict=True)))

    return Codec(message_type, (names,), (*STAMP, values), split, join)
