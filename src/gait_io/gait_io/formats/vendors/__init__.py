"""Other tools' text files and workbooks. Each reader says whether a file's start is its own."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path

from gait_core.parts import KINDS
from gait_io.formats.plug_ins import PlugInFormat
from gait_io.formats.vendors import opensim, xsens
from gait_io.sensor_map import Found, SensorMap
from gait_io.tables.source_lines import open_lines

Reader = Callable[[Path, SensorMap], Found]

_START_LINES = 40
# These tools write one trial as several files, whose names differ after the last underscore.
_IN_PARTS = (xsens.read, opensim.read)


def reader_of(path: Path) -> Reader | None:
    with open_lines(path) as lines:
        start = [line.strip() for line in islice(lines, _START_LINES)]
    kind = KINDS["format"]
    # Others' come first, since a lab's own format is often a variant of a maker's.
    formats = [PlugInFormat(name) for name in kind if name not in kind.built_in]
    formats += [kind[name] for name in kind.built_in]
    return next((one.read for one in formats if start and one.recognises(start)), None)


def with_siblings(path: Path, reader: Reader) -> list[Path]:
    prefix = path.name.rpartition("_")[0]
    if reader not in _IN_PARTS or not prefix:
        return [path]
    others = (one for one in sorted(path.parent.iterdir()) if one.name.rpartition("_")[0] == prefix)
    return [
        path,
        *(one for one in others if one != path and one.is_file() and reader_of(one) is reader),
    ]
