"""Converts sensor samples to and from messages.

The decoders only read attributes, so they also take the messages that a bag reader makes.
"""

import math
import struct
from typing import Any

from builtin_interfaces.msg import Time
from gait_msgs.msg import Channels, Marker
from sensor_msgs.msg import Imu, JointState

from gait_core.samples import CHANNEL_PREFIXES, MARKER, NS_PER_S, Sample, imu_columns

NOT_REPORTED = -1.0  # REP 145: as a covariance's first element


def read_stamp(stamp: Any) -> int:
    return int(stamp.sec) * NS_PER_S + int(stamp.nanosec)


def serialized_stamp_ns(data: bytes) -> int:
    """The stamp of a message that starts with a header, without decoding the rest."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
    return int(seconds * NS_PER_S + nanoseconds)


def write_stamp(stamp: Time, stamp_ns: int) -> None:
    stamp.sec, stamp.nanosec = divmod(stamp_ns, NS_PER_S)


def sensor_type(stream: str) -> Any:
    if stream.startswith("imu/"):
        return Imu
    return {"potentiometer": JointState, MARKER: Marker}.get(stream, Channels)


def encode_sample(stream: str, sample: Sample, message: Any = None) -> Any:
    message = message or sensor_type(stream)()
    write_stamp(message.header.stamp, sample.stamp_ns)
    if stream.startswith("imu/"):
        segment = message.header.frame_id = stream.removeprefix("imu/")
        gyro, accel = message.angular_velocity, message.linear_acceleration
        gyro.x, gyro.y, gyro.z, accel.x, accel.y, accel.z = (
            sample.values.get(column, math.nan) for column in imu_columns(segment)
        )
        message.orientation_covariance[0] = NOT_REPORTED
        return message
    if stream == MARKER:
        message.pressed = sample.values[MARKER] > 0.5
        return message
    names = [column.removeprefix(CHANNEL_PREFIXES[stream]) for column in sample.values]
    if stream == "potentiometer":
        message.name, message.position = names, list(sample.values.values())
    else:
        message.names, message.values = names, list(sample.values.values())
    return message


def decode_sample(stream: str, message: Any) -> Sample:
    stamp_ns = read_stamp(message.header.stamp)
    if stream.startswith("imu/"):
        gyro, accel = message.angular_velocity, message.linear_acceleration
        readings = [gyro.x, gyro.y, gyro.z, accel.x, accel.y, accel.z]
        if message.angular_velocity_covariance[0] == NOT_REPORTED:
            readings[:3] = [math.nan] * 3
        if message.linear_acceleration_covariance[0] == NOT_REPORTED:
            readings[3:] = [math.nan] * 3
        columns = imu_columns(stream.removeprefix("imu/"))
        return Sample(stamp_ns, dict(zip(columns, readings, strict=True)))
    if stream == MARKER:
        return Sample(stamp_ns, {MARKER: float(message.pressed)})
    if stream == "potentiometer":
        names, readings = message.name, message.position
    else:
        names, readings = message.names, message.values
    if len(names) != len(readings):  # no way to tell which value is whose
        readings = [math.nan] * len(names)
    prefix = CHANNEL_PREFIXES[stream]
    return Sample(stamp_ns, {prefix + n: float(v) for n, v in zip(names, readings, strict=True)})
