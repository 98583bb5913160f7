"""HuGaDB: raw 16-bit counts at ±2 g and ±2000°/s, with no time column."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gait_core.errors import UserError
from gait_core.samples import STANDARD_GRAVITY_M_S2
from gait_io.columns import blocks, scaled
from gait_io.formats.vendors.grid import header_of, read_grid
from gait_io.sensor_map import Found, SensorMap
from gait_io.tables.source_lines import open_lines

_RATE_HZ = 58.8
_KINDS = {
    "acc": ("accel", 2 * STANDARD_GRAVITY_M_S2 / 32768),
    "gyro": ("gyro", math.radians(2000) / 32768),
}


def recognises(start: Sequence[str]) -> bool:
    return any(line.startswith("acc_rf_x\t") for line in start)


def read(path: Path, sensor_map: SensorMap) -> Found:
    with open_lines(path) as lines:
        number, header, _ = header_of(path, lines, "acc_rf_x")
        titles = header.split()
        grid = read_grid(path, lines, number + 1, "\t", range(len(titles)))
    found, time_s = Found(), np.arange(len(grid[0])) / sensor_map.rate_hz(path, _RATE_HZ)
    for title, counts in zip(titles, grid, strict=True):
        if title.partition("_")[0] in _KINDS:
            if any((block % 1 > 0).any() for (block,) in blocks(counts)):
                raise UserError(
                    f"{path}: {title} is not in whole counts: use the file as published"
                )
            prefix, sensor, axis = title.split("_")
            kind, scale = _KINDS[prefix]
            found.add_imu(sensor, time_s, {f"{kind}_{axis}": scaled(counts, scale)})
        else:
            found.signals[title] = (time_s, counts)
    return found
