"""Xsens MT Manager's text export: one file a sensor, in rad/s and m/s²."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gait_core.errors import UserError
from gait_core.samples import IMU_AXES
from trial_tools.recordings.columns import Column, blocks, derived
from trial_tools.recordings.recording import Floats
from trial_tools.recordings.sensor_map import Found, SensorMap
from trial_tools.recordings.source_lines import open_lines
from trial_tools.recordings.vendors.grid import header_of, read_grid

_TITLES = dict(zip(("Gyr_X", "Gyr_Y", "Gyr_Z", "Acc_X", "Acc_Y", "Acc_Z"), IMU_AXES, strict=True))
_COUNTER_WRAP = 2**16
_FINE_TICK_S = 1e-4


def recognises(start: Sequence[str]) -> bool:
    return any(line.startswith("PacketCounter") for line in start)


def read(path: Path, sensor_map: SensorMap) -> Found:
    with open_lines(path) as lines:
        number, header, above = header_of(path, lines, "packetcounter")
        separator = header[len("PacketCounter") :][:1] or "\t"
        titles = header.split(separator)
        names = ["PacketCounter", *(t for t in ("SampleTimeFine", *_TITLES) if t in titles)]
        columns = dict(
            zip(
                names,
                read_grid(path, lines, number + 1, separator, [*map(titles.index, names)]),
                strict=True,
            )
        )
    notes = "".join(above)
    device = re.search(r"DeviceId:\s*(\w+)", notes)
    name = device[1] if device else path.stem.rpartition("_")[2]
    axes = {axis: columns[title] for title, axis in _TITLES.items() if title in columns}
    if not any(axis.startswith("gyro") for axis in axes):
        raise UserError(
            f"{path} has no gyro columns: export it again with rate of turn (Gyr) ticked"
        )

    counter, fine = columns["PacketCounter"], columns.get("SampleTimeFine")
    packets = _unwrapped(counter, _COUNTER_WRAP)
    stated = re.search(r"Update Rate:\s*([\d.]+)", notes)
    span_s = math.nan if fine is None else _unwrapped(fine, 2**32)[-1] * _FINE_TICK_S
    if span_s > 0:
        rate_hz = packets[-1] / span_s
    else:
        rate_hz = sensor_map.rate_hz(path, float(stated[1]) if stated else None)
    # The sensors of one trial share the counter, which is how their files line up.
    found = Found(first_tick=(counter[0], _COUNTER_WRAP, rate_hz))
    found.add_imu(name, derived(lambda block: block / rate_hz, packets), axes)
    return found


def _unwrapped(counter: Floats, wrap: int) -> Floats:
    """Counts since the first row."""
    counts, total = Column(), 0.0
    counts.append(total)
    for before, after in blocks(counter[:-1], counter[1:]):
        counts.extend(sums := total + np.cumsum((after - before) % wrap))
        total = sums[-1]
    return counts.finish()
