"""Xsens MT Manager's text export: one file a sensor, in rad/s and m/s²."""

from collections.abc import Sequence
from pathlib import Path

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S
from gait_io.columns import derived
from gait_io.sensor_map import Found, SensorMap


def recognises(start: Sequence[str]) -> bool:
    return any(line.startswith("PacketCounter") for line in start)


def read(path: Path, sensor_map: SensorMap) -> Found:
    """It is a table like any other, which `_formats` describes."""
    from gait_io.tables.source import open_table  # which needs this package

    source = open_table(path, sensor_map.pairs)
    best = {one.axis: one for one in sorted(source.channels, key=lambda c: c.rank) if one.axis}
    if not any(axis.startswith("gyro") for axis in best):
        raise UserError(f"{path}: {source.without_gyro()}")
    (track,) = source.load(dict.fromkeys(best.values(), False))
    tick = track.first_tick
    found = Found(first_tick=tick and (tick.value, int(tick.wrap), tick.rate_hz))
    time_s = derived(lambda stamps_ns: stamps_ns / NS_PER_S, track.stamps_ns)
    found.add_imu(source.sensor, time_s, {axis: track.columns[one] for axis, one in best.items()})
    return found
