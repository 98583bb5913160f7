"""How much room a disk has for trials."""

import shutil
from pathlib import Path
from typing import NamedTuple

_RESERVE_BYTES, _RESERVE_SHARE = 50e6, 0.05  # left for the summary, the report and the system
_NEARLY_FULL_BYTES, _NEARLY_FULL_SHARE = 1e9, 0.5


class Room(NamedTuple):
    spare_bytes: float  # beyond the reserve
    is_low: bool


def room_at(folder: Path) -> Room:
    """The folder need not exist yet."""
    folder = folder.absolute()
    total, _, free = shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists()))
    if not total:  # some network file systems do not tell
        return Room(float("inf"), False)
    spare = free - min(_RESERVE_BYTES, _RESERVE_SHARE * total)
    return Room(spare, free < min(_NEARLY_FULL_BYTES, _NEARLY_FULL_SHARE * total))
