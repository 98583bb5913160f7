"""Turns what a chip or a microcontroller reads into columns: SI units, in the body frame."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gait_core.profile.sensors import (
    Channels,
    Encoders,
    Fsrs,
    Imu,
    Loads,
    Potentiometers,
    Pressures,
    Sensors,
    axes_matrix,
)
from gait_core.samples import CHANNEL_PREFIXES, MARKER, PA_PER_PSI, imu_columns

Conversion = Callable[[Sequence[float]], dict[str, float]]


def conversion(sensors: Sensors, stream: str) -> Conversion:
    if stream == MARKER:
        return lambda levels: {MARKER: float(levels[0] > 0)}
    if stream.startswith("imu/"):
        segment = stream.removeprefix("imu/")
        return _mounting(getattr(sensors.imu, segment), segment)
    if stream == "encoder":
        return _joint_angles(sensors.encoder, sensors.columns()[stream])
    if stream == "load":
        return _loads(sensors.load, sensors.columns()[stream])
    return _analogue(getattr(sensors, stream), CHANNEL_PREFIXES[stream])


def _mounting(imu: Imu, segment: str) -> Conversion:
    picks = [
        next((axis, sign) for axis, sign in enumerate(row) if sign) for row in axes_matrix(imu.axes)
    ]
    picks += [(axis + 3, sign) for axis, sign in picks]
    biases, columns = (*imu.gyro_bias_rad_s, *imu.accel_offset_m_s2), imu_columns(segment)
    parts = [(c, axis, sign, biases[axis]) for c, (axis, sign) in zip(columns, picks, strict=True)]
    return lambda read: {column: sign * (read[axis] - bias) for column, axis, sign, bias in parts}


def _joint_angles(group: Encoders, columns: Sequence[str]) -> Conversion:
    """Half a turn either side of the zero, so a sensor's own wrap may lie anywhere."""
    lines = _lines(group, np.radians(group.for_each(group.deg_per_v)).tolist())
    zeros_rad = map(math.radians, group.for_each(group.zero_deg))
    parts = list(zip(columns, lines, zeros_rad, group.signed_gains(), strict=True))
    return lambda read: {
        column: gain * math.remainder(slope * (one - offset) - zero_rad, math.tau)
        for (column, (slope, offset), zero_rad, gain), one in zip(parts, read, strict=True)
    }


def _loads(group: Loads, columns: Sequence[str]) -> Conversion:
    per_v = np.divide(group.for_each(group.rated_load), group.for_each(group.rated_v))
    lines, zeros = _lines(group, per_v.tolist()), group.for_each(group.zero_load)
    parts = list(zip(columns, lines, zeros, group.signed_gains(), strict=True))
    return lambda read: {
        column: gain * (slope * (one - offset) - zero)
        for (column, (slope, offset), zero, gain), one in zip(parts, read, strict=True)
    }


def _lines(group: Channels, per_v: Sequence[float]) -> list[tuple[float, float]]:
    """Each channel's slope and offset. A chip of its own already reads in the right unit."""
    if group.own_chip():
        return [(1.0, 0.0)] * len(per_v)
    return list(zip(per_v, group.for_each(group.offset_v), strict=True))


def _analogue(group: Channels, prefix: str) -> Conversion:
    offsets_v, gains = group.for_each(group.offset_v), group.for_each(group.gain)
    slope, start = _line(group)
    columns = [prefix + name for name in group.channels]
    parts = list(enumerate(zip(columns, offsets_v, gains, strict=True)))
    curves = (
        {prefix + n: np.transpose(c) for n, c in group.force_curves.items()}
        if isinstance(group, Fsrs)
        else {}
    )

    def convert(volts: Sequence[float]) -> dict[str, float]:
        values = {}
        for place, (column, offset_v, gain) in parts:
            values[column] = start + slope * gain * (volts[place] - offset_v)
        for column, (known_v, known_n) in curves.items():
            values[f"{column}_force"] = float(np.interp(values[column], known_v, known_n))
        return values

    return convert


def _line(group: Channels) -> tuple[float, float]:
    """The slope and the value at 0 V of a group's unit."""
    if isinstance(group, Pressures):
        return group.full_scale_psig * PA_PER_PSI / group.full_scale_v, 0.0
    if isinstance(group, Potentiometers):
        rad_v = group.travel_m / group.lever_m / (group.end_v - group.start_v)
        slope, first_v = (-rad_v, group.end_v) if group.reverse else (rad_v, group.start_v)
        return slope, math.radians(group.start_deg) - slope * first_v
    return 1.0, 0.0
