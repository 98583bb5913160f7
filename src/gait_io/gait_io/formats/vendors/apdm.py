"""APDM Opal exports, as CSV in two layouts or as a workbook."""

import re
from collections.abc import Sequence
from itertools import accumulate, chain
from pathlib import Path

from gait_io.columns import derived, scaled
from gait_io.formats.vendors.grid import header_of, read_grid
from gait_io.meaning.header import scale_to_si
from gait_io.sensor_map import Found, SensorMap
from gait_io.tables.source_lines import open_lines

_TITLE = re.compile(
    r"(?P<sensor>.+?)[ /](?P<kind>Acceleration|Accelerometer|Angular Velocity|Gyroscope)[ /]"
    r"(?P<axis>[XYZ])(?: \((?P<unit>.+)\))?",
    re.IGNORECASE,
)
_MICROSECONDS_FROM = 1e12  # as seconds, that is thirty thousand years


def recognises(start: Sequence[str]) -> bool:
    headers = (line for line in map(_with_commas, start) if line.lower().startswith("time,"))
    return any(
        start[0].startswith("Format=") or any(map(_TITLE.fullmatch, h.split(","))) for h in headers
    )


def read(path: Path, _: SensorMap) -> Found:
    with open_lines(path) as saved:
        lines = map(_with_commas, saved)
        number, header, above = header_of(path, lines, "time,")
        titles, below = header.split(","), next(lines, "")
        units = [""] * len(titles)
        if above and above[0].startswith("Format="):
            titles, below = (
                _three_row_titles(above[0].split(","), titles, below.strip().split(",")),
                "",
            )
        elif below.startswith("s,"):
            units, below = below.strip().split(","), ""
        wanted = {
            index: match for index, title in enumerate(titles) if (match := _TITLE.fullmatch(title))
        }
        time, *columns = read_grid(path, chain([below], lines), number + 1, ",", [0, *wanted])
    time_s = (
        derived(lambda us: (us - time[0]) / 1e6, time) if time[0] > _MICROSECONDS_FROM else time
    )
    found = Found()
    for (index, match), values in zip(wanted.items(), columns, strict=True):
        kind = "accel" if match["kind"].lower().startswith("acc") else "gyro"
        axis = f"{kind}_{match['axis'].lower()}"
        scale = scale_to_si(f"_{axis}", (match["unit"] or units[index]).lower(), str(path))
        found.add_imu(match["sensor"], time_s, {axis: scaled(values, scale)})
    return found


def _with_commas(line: str) -> str:
    """As it was exported, for a file that a spreadsheet has saved again."""
    if line.count(";") > line.count(",") / 2:
        line = line.replace(",", ".").replace(";", ",")
    if "\t" in line or '"' in line or " " in line:
        line = ",".join(cell.strip(' "\r\n') for cell in re.split("[,\t]", line))
    return line


def _three_row_titles(sensors: list[str], kinds: list[str], axes: list[str]) -> list[str]:
    """A sensor's number stands over its first column, and its name three cells on."""
    names = [
        (sensors[index + 3].strip() or sensors[index]) if kind == "Accelerometer" else ""
        for index, kind in enumerate(kinds)
    ]
    return ["/".join(parts) for parts in zip(_filled(names), _filled(kinds), axes, strict=False)]


def _filled(cells: list[str]) -> list[str]:
    def carried(last: str, cell: str) -> str:
        return cell or last

    return list(accumulate(cells, carried))
