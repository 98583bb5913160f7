"""Finds the good lines of numbers in a stream of bytes, whatever else is in it."""

import math
import operator
import re
from functools import reduce

MAX_LINE_BYTES = 2048
_SEPARATORS = re.compile(rb"\s*[,;]\s*|\s+")


class LineParser:
    def __init__(self, count: int, checksum: bool) -> None:
        self._count, self._checksum = count, checksum
        self._pending = b""
        # Without a checksum, the tail of a line can look like a whole one, less its first digits.
        self._in_step = checksum
        self.rejected = 0

    def feed(self, data: bytes) -> list[list[float]]:
        *lines, self._pending = (self._pending + data).replace(b"\r", b"\n").split(b"\n")
        rows = []
        for line in lines:
            if self._in_step and line.strip():
                row = self._numbers(line) if len(line) <= MAX_LINE_BYTES else None
                self.rejected += row is None
                rows += [row] if row else []
            self._in_step = True
        self._pending = self._pending[: MAX_LINE_BYTES + 1]  # enough to know that it is too long
        return rows

    def _numbers(self, line: bytes) -> list[float] | None:
        try:
            if self._checksum:
                line, _, digits = line.rstrip().rpartition(b"*")
                if len(digits) != 2 or reduce(operator.xor, line, 0) != int(digits, 16):
                    return None
            row = [float(cell) for cell in _SEPARATORS.split(line.strip(b" \t,;"))]
        except ValueError:
            return None
        return row if len(row) == self._count and all(map(math.isfinite, row)) else None
