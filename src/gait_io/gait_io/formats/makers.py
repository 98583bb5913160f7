"""Makers' tables. Each says only what its titles do not: one reader does the rest."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gait_io.formats.vendors import apdm
from gait_io.meaning.units import SI
from gait_io.tables.layout import Layout
from gait_io.tables.source_lines import open_lines


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[Layout], bool]
    units: Mapping[str, str] = field(default_factory=dict)  # of gyro and accel
    sensor: str = ""  # a pattern for the sensor's name, in the lines above the header
    sensor_in_name: str = ""  # or else in the file's name
    trial: str = ""  # a pattern for the part of their names that a trial's files share
    unsynced: str = ""  # a pattern for a line above the header that says so of its clock
    clock: str = ""  # the column of the sensor's own clock, which is counted from 0 here
    tick_s: float | None = None
    clock_wrap: float | None = None
    counter_wrap: int | None = None  # of a count of samples, which times them instead of the clock
    counts_samples: bool = True  # False where the counter counts other packets too
    epoch_is_zero: bool = False  # a time of day is counted from the first sample
    stated_rate_hz: Callable[[Path], float | None] = lambda _: None
    starts_with_zeros: bool = False
    without_gyro: str = ""  # the mend
    without_time: str = ""


def _is_dot(layout: Layout) -> bool:
    """MT Manager has the same titles, but comments its notes, and its clock is 100 times slower."""
    if "sampletimefine" not in layout.names or layout.has(r"^\W?//"):
        return False
    steps = layout.steps(layout.names.index("sampletimefine"))
    return layout.has(r"^\W?DeviceTag") or (bool(steps) and sorted(steps)[len(steps) // 2] > 2000)


def _is_mt_manager(layout: Layout) -> bool:
    counted = {"packetcounter", "sampletimefine"} & {*layout.names}
    return bool(counted) or ("counter" in layout.names and layout.has(r"^\W?//"))


def _x_imu_rate_hz(path: Path) -> float | None:
    """From the settings that are exported beside it, where n stands for 2^(n − 1) Hz."""
    registers = path.with_name(f"{path.name.rpartition('_')[0]}_Registers.csv")
    if registers.is_file():
        with open_lines(registers) as lines:
            for line in lines:
                if found := re.fullmatch(
                    r"\d+,\d+,(\d\d?),\w*,InertialAndMagneticDataRate\s*", line
                ):
                    return float(2 ** (int(found[1]) - 1))
    return None


FORMATS = (
    Format(
        "Movella DOT",
        _is_dot,
        units={"gyro": "deg/s", "accel": "m/s2"},
        sensor=r"DeviceTag\W+([^,;\t\"\r\n]*[^,;\"\s])",
        sensor_in_name=r"^(.+?)(?:_[0-9A-F]{12})?_\d{8}_\d{6}",
        trial=r"_(\d{8}_\d{6})",
        unsynced=r"SyncStatus\W+(Un|Not)",
        clock="sampletimefine",
        tick_s=1e-6,
        clock_wrap=2**32,
        starts_with_zeros=True,
        without_gyro="export or stream it again with acceleration and angular velocity",
    ),
    Format(
        "MT Manager",
        _is_mt_manager,
        units=SI,
        sensor=r"DeviceId:\s*(\w+)",
        sensor_in_name=r"([^_]*)$",
        trial=r"^(.+)_",
        clock="sampletimefine",
        tick_s=1e-4,
        clock_wrap=2**32,
        counter_wrap=2**16,
        without_gyro="export it again with rate of turn (Gyr) ticked",
    ),
    Format(
        "Shimmer",
        lambda layout: any(re.search(r"timestamp\w*_(un)?cal$", name) for name in layout.names),
        units={"gyro": "deg/s"},
        trial=r"^(.*Session\d+)_",
        without_gyro="record and export it again with the gyroscope enabled",
    ),
    Format(
        "x-IMU",
        lambda layout: layout.names[0] == "packet_number",
        counts_samples=False,
        stated_rate_hz=_x_imu_rate_hz,
        without_time="put its _Registers.csv beside it, or give the rate, as in --map rate_hz=256",
    ),
    Format(
        "OpenSense",
        lambda layout: layout.has(r"^\W?DataType=(Vec3|Quaternion)"),
        units=SI,
        without_gyro="give the trial's _angular_velocity.sto, or if this is it, add "
        "--map shank_gyro=SENSOR",
    ),
    Format(
        "APDM",
        lambda layout: apdm.recognises([*layout.above, ",".join(layout.titles)]),
        units=SI,
        epoch_is_zero=True,
    ),
)
# x-io's later sensors and phyphox state every unit in their titles, so they are plain tables.
PLAIN = Format("table", lambda _: True)
