"""OpenSim's .trc files of IMU signals, and its .mot and .sto files of other signals."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gait_core.errors import UserError
from gait_core.samples import GRAVITY_M_S2
from gait_io.columns import glimpse
from gait_io.formats.vendors.grid import header_of, read_grid
from gait_io.sensor_map import Found, SensorMap
from gait_io.tables.source_lines import open_lines


def recognises(start: Sequence[str]) -> bool:
    return start[0].startswith("PathFileType") or "endheader" in start


def read(path: Path, _: SensorMap) -> Found:
    found = Found()
    with open_lines(path) as lines:
        if not next(lines).startswith("PathFileType"):
            number, header, _above = header_of(path, lines, "time\t")
            titles = header.split()
            time_s, *columns = read_grid(path, lines, number + 2, "\t", range(len(titles)))
            found.signals = {
                title: (time_s, v) for title, v in zip(titles[1:], columns, strict=True)
            }
            return found
        number, header, _above = header_of(path, lines, "frame#")
        names = [name for name in header.split("\t")[2:] if name.strip()]
        next(lines, "")  # X1, Y1, Z1 and so on
        time_s, *columns = read_grid(path, lines, number + 3, "\t", range(1, 2 + 3 * len(names)))

    # The format is for markers, so its unit is always a length. The name or the size must tell.
    size, hint = (
        np.nanmedian(np.hypot.reduce([*map(glimpse, columns[:3])])),
        path.stem.rpartition("_")[2].lower(),
    )
    if hint.startswith(("gyr", "ang")):
        kind = "gyro"
    elif hint.startswith("acc") or abs(size / GRAVITY_M_S2 - 1) < 0.15:
        kind = "accel"
    else:
        raise UserError(f"{path} does not say what it holds: end its name in _Gyro or _Accel")
    for index, name in enumerate(names):
        found.add_imu(
            name, time_s, {f"{kind}_{axis}": columns[3 * index + n] for n, axis in enumerate("xyz")}
        )
    return found
