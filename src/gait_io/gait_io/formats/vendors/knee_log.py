"""The log of Galey's knee: °/s and g, with sensor 1 on the thigh and 2 on the shank."""

import math
from collections.abc import Sequence
from pathlib import Path

from gait_core.samples import STANDARD_GRAVITY_M_S2
from gait_io.columns import scaled
from gait_io.formats.vendors.grid import header_of, read_grid
from gait_io.sensor_map import Found, SensorMap
from gait_io.tables.source_lines import open_lines

_KINDS = {"g": ("gyro", math.radians(1)), "a": ("accel", STANDARD_GRAVITY_M_S2)}


def recognises(start: Sequence[str]) -> bool:
    return start[0].replace(" ", "").startswith("frequency,duration,")


def read(path: Path, _: SensorMap) -> Found:
    # Its `frequency` is the loop's and not the rows', so only the time column counts.
    with open_lines(path) as lines:
        number, header, _above = header_of(path, lines, "time,")
        titles = [title.strip() for title in header.split(",")]
        wanted = [
            t for t in titles if t == "stumble" or (t[:1] in _KINDS and t[1:3] in ("1_", "2_"))
        ]
        time_s, *columns = read_grid(path, lines, number + 1, ",", [0, *map(titles.index, wanted)])
    found = Found(usual={"thigh": "1", "shank": "2"})
    for title, values in zip(wanted, columns, strict=True):
        if title == "stumble":
            found.signals[title], found.usual["marker"] = (time_s, values), title
        else:
            kind, scale = _KINDS[title[0]]
            found.add_imu(title[1], time_s, {f"{kind}_{title[3:]}": scaled(values, scale)})
    return found
