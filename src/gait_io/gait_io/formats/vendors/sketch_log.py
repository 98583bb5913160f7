"""Labelled lines from a sketch: `MPU1 Acc: x, y, z | Gyro: x, y, z || Time: 120 ms`, in °/s."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gait_core.samples import GRAVITY_M_S2, IMU_AXES, STANDARD_GRAVITY_M_S2
from gait_io.columns import Rows, scaled
from gait_io.sensor_map import Found, SensorMap
from gait_io.tables.source_lines import open_lines

_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_THREE = ",".join([_NUMBER] * 3)
_IMU = re.compile(rf"(\w+) Acc:{_THREE}\|\s*Gyro:{_THREE}")
_TIME = re.compile(rf"Time:{_NUMBER}ms")
_ANGLE = re.compile(rf"Angle:{_NUMBER}")


def recognises(start: Sequence[str]) -> bool:
    return any(_IMU.search(line) and _TIME.search(line) for line in start)


def read(path: Path, _: SensorMap) -> Found:
    rows: dict[str, Rows] = defaultdict(lambda: Rows(1 + len(IMU_AXES)))
    angles, found, broken = Rows(2), Found(), 0
    with open_lines(path) as lines:
        for line in lines:
            if not (time := _TIME.search(line)):
                broken += "Acc:" in line
                continue
            time_s = float(time[1]) / 1000
            for name, *numbers in _IMU.findall(line):
                rows[name].add([time_s, *map(float, numbers)])
            if angle := _ANGLE.search(line):
                angles.add((time_s, math.radians(float(angle[1]))))
    for name, table in rows.items():
        times_s, *columns = table.finish()
        axes = dict(
            zip(IMU_AXES[:3], (scaled(c, math.radians(1)) for c in columns[3:]), strict=True)
        )
        # The lines name no unit, but gravity shows it, unless the sketch has taken gravity off.
        size = np.median(np.hypot.reduce([column[:20] for column in columns[:3]]))
        for gravity, scale in ((1, STANDARD_GRAVITY_M_S2), (GRAVITY_M_S2, 1)):
            if abs(size / gravity - 1) < 0.2:
                axes |= dict(
                    zip(IMU_AXES[3:], (scaled(c, scale) for c in columns[:3]), strict=True)
                )
        if len(axes) < len(IMU_AXES):
            found.warnings.append(f"{name}'s accelerations show no gravity, and were left out")
        found.add_imu(name, times_s, axes)
    if angles.count:
        times_s, angles_rad = angles.finish()
        found.signals["Angle"] = (times_s, angles_rad)
    if broken:
        found.warnings.append(f"{broken} incomplete line(s) were left out")
    return found
