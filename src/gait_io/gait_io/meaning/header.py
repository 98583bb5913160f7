"""Reads a table's column titles: `Shank Gyro Y (deg/s)` is `shank_gyro_y`, scaled to SI."""

import re

from gait_core.errors import UserError
from gait_io.meaning.units import spelt, units_of

TIME_UNITS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_IN_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]$")


def without_unit(title: str) -> tuple[str, str]:
    """A title as it was typed, and what it has in brackets at its end."""
    title = title.strip().strip("\ufeff\u200b")
    found = _IN_BRACKETS.search(title)
    return (title[: found.start()].rstrip(), found[1].strip()) if found else (title, "")


def split_title(title: str) -> tuple[str, str]:
    """A title's column name, and its unit if it gives one."""
    text, unit = without_unit(title.lower())
    name = re.sub(r"[\s_-]+", "_", text).strip("_")
    if name.startswith("time_") and name.removeprefix("time_") in TIME_UNITS:
        return "time", name.removeprefix("time_")
    return name, unit.replace(" ", "")


def scale_to_si(name: str, unit: str, origin: str) -> float:
    units = units_of(name)
    if not unit or not units:
        return 1.0
    if spelt(unit) not in units:
        raise UserError(
            f"{origin}: {name} has the unknown unit {unit!r}: use one of {', '.join(units)}"
        )
    return units[spelt(unit)]
