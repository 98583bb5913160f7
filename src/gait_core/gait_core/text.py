"""Opens text that people and their tools wrote."""

import codecs
import gzip
import io
from pathlib import Path
from typing import BinaryIO, cast

_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def open_text(path: Path, errors: str = "strict") -> io.TextIOWrapper:
    """Opens a plain or gzipped file as UTF-8, unless its first bytes show UTF-16 or UTF-32."""
    with path.open("rb") as probe:
        zipped = probe.read(2) == _GZIP_MAGIC
    stream = cast(BinaryIO, gzip.open(path) if zipped else path.open("rb"))  # noqa: SIM115
    try:
        start = stream.read(4)
        stream.seek(0)
    except BaseException:
        stream.close()
        raise
    return io.TextIOWrapper(stream, encoding=_encoding(start), errors=errors, newline="")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8-sig"
