"""Reads a table's column titles: `Shank Gyro Y (deg/s)` is `shank_gyro_y`, scaled to SI."""

import math
import re

from gait_core.errors import UserError
from gait_core.samples import PA_PER_PSI, STANDARD_GRAVITY_M_S2

_DEGREE = math.radians(1)
TIME_UNITS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_ANGLE_UNITS = {"rad": 1.0, "deg": _DEGREE, "°": _DEGREE}
# \ufffd is what ° and ² of a legacy code page are read as.
# The first pattern that a column's name contains decides which units it may have.
_UNITS = {
    "^time$": TIME_UNITS,
    "^ref_.*(angle|pitch)$": _ANGLE_UNITS,
    "^ref_force$": {"n": 1.0},
    "^ref_|^marker$": {},
    "^potentiometer_": _ANGLE_UNITS,
    "^pressure_": {"pa": 1.0, "kpa": 1e3, "bar": 1e5, "psi": PA_PER_PSI, "psig": PA_PER_PSI},
    "_gyro_": {"rad/s": 1.0, "deg/s": _DEGREE, "°/s": _DEGREE, "\ufffd/s": _DEGREE, "dps": _DEGREE},
    "_accel_": {
        "m/s2": 1.0,
        "m/s²": 1.0,
        "m/s\ufffd": 1.0,
        "m/s^2": 1.0,
        "g": STANDARD_GRAVITY_M_S2,
    },
    "": {"v": 1.0, "mv": 1e-3},
}
_TITLE = re.compile(r"(?P<name>.*?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?", re.DOTALL)


def split_title(title: str) -> tuple[str, str]:
    """A title's column name, and its unit if it gives one."""
    found = _TITLE.fullmatch(title.strip().strip("\ufeff\u200b").lower())
    assert found is not None  # every text matches
    name = re.sub(r"[\s_-]+", "_", found["name"]).strip("_")
    if name.startswith("time_") and name.removeprefix("time_") in TIME_UNITS:
        return "time", name.removeprefix("time_")
    return name, (found["unit"] or "").replace(" ", "")


def scale_to_si(name: str, unit: str, origin: str) -> float:
    units = next(units for pattern, units in _UNITS.items() if re.search(pattern, name))
    if not unit or not units:
        return 1.0
    if unit not in units:
        raise UserError(
            f"{origin}: {name} has the unknown unit {unit!r}: use one of {', '.join(units)}"
        )
    return units[unit]
