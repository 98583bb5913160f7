"""Sensor samples, and the names of their streams and columns.

A value has one name everywhere, its column in the table form: `shank_gyro_y`, `fsr_heel`.
A stream is the columns that one sensor reads together, and is named as its topic is.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from sys import intern
from typing import Final

NS_PER_S: Final = 1_000_000_000
GRAVITY_M_S2: Final = 9.81
STANDARD_GRAVITY_M_S2: Final = 9.80665  # the g in which sensors are rated
PA_PER_PSI: Final = 6894.757

SEGMENTS: Final = ("shank", "thigh", "foot")
IMU_AXES: Final = ("gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z")
CHANNEL_PREFIXES: Final = {
    "fsr": "fsr_",
    "piezo": "socket_",
    "emg": "emg_",
    "pressure": "pressure_",
    "potentiometer": "potentiometer_",
    "encoder": "encoder_",
    "load": "load_",
}
# In rad. Flexion is positive, and at the ankle dorsiflexion.
ENCODER_COLUMNS: Final = ("encoder_hip", "encoder_knee", "encoder_ankle")
LOAD_AXIAL: Final = "load_axial"  # N along the shank, with compression positive
LOAD_MOMENT: Final = "load_moment"  # N·m in the walking plane, positive with weight on the toes
CHANNEL_NAME: Final = r"[a-z0-9][a-z0-9_]*"
MARKER: Final = "marker"  # both the stream and its one column: 1 while the button is down
# In order of preference for setting the loop's pace.
SENSOR_STREAMS: Final = (*(f"imu/{segment}" for segment in SEGMENTS), *CHANNEL_PREFIXES, MARKER)
# What plug-in actuators' devices read. The actuator node sends it, and a replay plays it again.
READBACK: Final = "actuator/readback"
READBACK_PREFIX: Final = "readback_"
RECORDED_STREAMS: Final = (*SENSOR_STREAMS, READBACK)


@dataclass(slots=True)  # frozen, it would take twice as long to make
class Sample:
    """What one sensor read at one time, in SI units and the body frame, by column."""

    stamp_ns: int
    values: Mapping[str, float]


@dataclass(slots=True)
class Frame:
    """Every usable value at one time. This is all that a method sees of the sensors."""

    stamp_ns: int
    values: Mapping[str, float]
    rejected: Mapping[str, str] = field(default_factory=dict)  # column: why it was left out
    # For a stream that is faster than the loop: its samples since the last frame, unscreened.
    bursts: Mapping[str, Sequence[Sample]] = field(default_factory=dict)

    def samples(self, stream: str) -> Sequence[Sample]:
        """Every new sample of a stream, for a method that must not miss any."""
        return self.bursts.get(stream, (Sample(self.stamp_ns, self.values),))

    @property
    def time_s(self) -> float:
        return self.stamp_ns / NS_PER_S

    def problem(self, needs: Iterable[str]) -> str:
        """Why this frame cannot serve a method that needs these columns; empty if it can."""
        values = self.values
        for column in needs:
            if column not in values:
                return f"{column} is {self.rejected.get(column, 'missing')}"
        return ""


def to_ns(time_s: float) -> int:
    return round(time_s * NS_PER_S)


def seconds_text(stamp_ns: int) -> str:
    """Exactly, which a float cannot do for the time of day."""
    if stamp_ns < 0:
        return "-" + seconds_text(-stamp_ns)
    digits = str(stamp_ns).zfill(10)
    return f"{digits[:-9]}.{digits[-9:]}".rstrip("0").rstrip(".")


def imu_columns(segment: str) -> tuple[str, ...]:
    """Interned, since a dictionary finds a key sooner by its identity."""
    return tuple(intern(f"{segment}_{axis}") for axis in IMU_AXES)


def sagittal_columns(segment: str) -> tuple[str, ...]:
    """The three of an IMU's columns that describe motion in the walking plane."""
    return imu_columns(segment)[1::2]


_FIXED_STREAMS: Final = {
    **{column: f"imu/{segment}" for segment in SEGMENTS for column in imu_columns(segment)},
    # Many a table has an `encoder_count` or a `load_left`, which are not these.
    **dict.fromkeys(ENCODER_COLUMNS, "encoder"),
    **dict.fromkeys((LOAD_AXIAL, LOAD_MOMENT), "load"),
    MARKER: MARKER,
}
_FREELY_NAMED: Final = {
    stream: re.compile(prefix + CHANNEL_NAME)
    for stream, prefix in (*CHANNEL_PREFIXES.items(), (READBACK, READBACK_PREFIX))
    if stream not in _FIXED_STREAMS.values()
}


def stream_of(column: str) -> str | None:
    """The stream that carries a column. None for any other column, `ref_` ones included."""
    for stream, pattern in _FREELY_NAMED.items():
        if pattern.fullmatch(column):
            return stream
    return _FIXED_STREAMS.get(column)


def streams_of(columns: Iterable[str]) -> tuple[str, ...]:
    """The streams that carry these columns. The first is the one to set the pace."""
    present = {stream_of(column) for column in columns}
    return tuple(stream for stream in RECORDED_STREAMS if stream in present)
