"""Other tools' text files and workbooks. Each reader says whether a file's start is its own."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from trial_tools.recordings.sensor_map import Found, SensorMap
from trial_tools.recordings.source_lines import open_lines
from trial_tools.recordings.vendors import apdm, hugadb, knee_log, opensim, sketch_log, xsens

Reader = Callable[[Path, SensorMap], Found]

_START_LINES = 40
_READERS: tuple[tuple[Callable[[Sequence[str]], bool], Reader], ...] = tuple(
    (module.recognises, module.read)
    for module in (xsens, apdm, opensim, hugadb, knee_log, sketch_log)
)
# These tools write one trial as several files, whose names differ after the last underscore.
_IN_PARTS = (xsens.read, opensim.read)


def reader_of(path: Path) -> Reader | None:
    with open_lines(path) as lines:
        start = [line.strip() for line in islice(lines, _START_LINES)]
    return next((read for recognises, read in _READERS if start and recognises(start)), None)


def with_siblings(path: Path, reader: Reader) -> list[Path]:
    prefix = path.name.rpartition("_")[0]
    if reader not in _IN_PARTS or not prefix:
        return [path]
    others = (one for one in sorted(path.parent.iterdir()) if one.name.rpartition("_")[0] == prefix)
    return [
        path,
        *(one for one in others if one != path and one.is_file() and reader_of(one) is reader),
    ]
