"""Labelled lines from a sketch: `MPU1 Acc: x, y, z | Gyro: x, y, z || Time: 120 ms`, in °/s."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from gait_io.channels import Channel, Source, Track
from gait_io.clocks.timebase import to_stamps
from gait_io.columns import Rows
from gait_io.meaning.map_expressions import contents
from gait_io.sensor_map import SensorMap
from gait_io.tables.source_lines import open_lines

_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_THREE = ",".join([_NUMBER] * 3)
_IMU = re.compile(rf"(\w+) Acc:{_THREE}\|\s*Gyro:{_THREE}")
_TIME = re.compile(rf"Time:{_NUMBER}ms")
_ANGLE = re.compile(rf"Angle:{_NUMBER}")
# In a line's order. Gravity will show the accelerometer's unit.
_UNITS = {
    f"{kind}_{letter}": unit
    for kind, unit in (("accel", ""), ("gyro", "deg/s"))
    for letter in "xyz"
}


def recognises(start: Sequence[str]) -> bool:
    return any(_IMU.search(line) and _TIME.search(line) for line in start)


def read(path: Path, _: SensorMap) -> Source:
    imus: dict[str, Rows] = defaultdict(lambda: Rows(1 + len(_UNITS)))
    angles, broken = Rows(2), 0
    with open_lines(path) as lines:
        for line in lines:
            if not (time := _TIME.search(line)):
                broken += "Acc:" in line
                continue
            time_s = float(time[1]) / 1000
            for name, *numbers in _IMU.findall(line):
                imus[name].add([time_s, *map(float, numbers)])
            if angle := _ANGLE.search(line):
                angles.add((time_s, math.radians(float(angle[1]))))
    tracks = []
    for name, rows in imus.items():
        channels = [
            Channel(path, f"{name} {axis}", sensor=name, axis=axis, unit=unit)
            for axis, unit in _UNITS.items()
        ]
        tracks.append(_track(name, channels, rows))
    if angles.count:
        tracks.append(_track("Angle", [Channel(path, "Angle")], angles))
    channels = [channel for track in tracks for channel in track.columns]
    warnings = [f"{broken} incomplete line(s) were left out"] * bool(broken)
    return Source(path, channels, lambda _: tracks, contents(channels), warnings)


def _track(name: str, channels: list[Channel], rows: Rows) -> Track:
    time_s, *columns = rows.finish()
    return Track(name, to_stamps(time_s, 1), dict(zip(channels, columns, strict=True)))
