"""Opens text that people and their tools wrote."""

import gzip
import json
import math
from functools import lru_cache
from pathlib import Path
from typing import TextIO

_GZIP_MAGIC = b"\x1f\x8b"
_SMALL_BYTES = 64 * 10**6  # unpacked; any such file is soon read
_MAX_PACKING = 200  # measurements pack about 4 to 1, and a resting sensor's 30 to 1


def open_text(
    path: Path,
    errors: str = "strict",
    *,
    most_bytes: float = math.inf,
    most_lines: float = math.inf,
) -> TextIO:
    """Opens a plain or gzipped file of UTF-8, UTF-16 or UTF-32.

    A gzipped file that would unpack past the limits, or absurdly far, raises OSError at once.
    """
    with path.open("rb") as probe:
        zipped = probe.read(2) == _GZIP_MAGIC
    if zipped:
        status = path.stat()
        _check_unpacking(path, status.st_size, status.st_mtime_ns, most_bytes, most_lines)
    opened = gzip.open if zipped else open
    with opened(path, "rb") as probe:
        encoding = json.detect_encoding(probe.read(4))  # its rule holds for any Unicode text
    return opened(path, "rt", encoding=encoding, errors=errors, newline="")


@lru_cache(maxsize=16)
def _check_unpacking(path: Path, size: int, _: int, most_bytes: float, most_lines: float) -> None:
    """Unpacking alone is a hundred times faster than parsing, and the start foretells the rest."""
    unpacked = lines = 0
    with path.open("rb") as packed, gzip.open(packed) as file:
        while chunk := file.read(2**20):
            unpacked, lines = unpacked + len(chunk), lines + chunk.count(b"\n")
            if unpacked <= _SMALL_BYTES:
                continue
            share = packed.tell() / size
            if unpacked > share * most_bytes or lines > share * most_lines:
                raise OSError(
                    f"it unpacks to over {most_lines} lines or {most_bytes} bytes: split it"
                )
            if unpacked > _MAX_PACKING * packed.tell():
                raise OSError(
                    f"it unpacks to over {_MAX_PACKING} times its size, past the limit for a "
                    "gzip file: if it is the right file, unpack it first"
                )
