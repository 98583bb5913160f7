"""Rows of numbers, as the vendors' readers all need them."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from gait_core.errors import UserError
from gait_io.columns import Rows
from gait_io.recording import Floats


def read_grid(
    path: Path, lines: Iterable[str], first_line: int, separator: str, wanted: Sequence[int]
) -> list[Floats]:
    """The wanted columns of the lines that follow a header. A cut-off last line is left out."""
    rows, short, last = Rows(len(wanted)), None, max(wanted)
    for number, line in enumerate(lines, start=first_line):
        cells = line.rstrip("\r\n").split(separator)
        if not line.strip(f"{separator} \r\n"):
            continue
        if short is not None:
            raise UserError(f"{path}, line {short}: too few cells: mend or remove the line")
        if len(cells) <= last:
            short = number
            continue
        try:
            rows.add([float(cells[index].strip() or math.nan) for index in wanted])
        except ValueError as error:
            raise UserError(f"{path}, line {number}: {error}: export the file again") from None
    if not rows.count:
        raise UserError(f"{path} has a header and no samples: check the export")
    return rows.finish()


def header_of(path: Path, lines: Iterable[str], start: str) -> tuple[int, str, list[str]]:
    """Reads up to the line that starts so. Returns its number, the line, and the lines above."""
    above: list[str] = []
    for line in lines:
        if line.lower().startswith(start):
            return len(above) + 1, line.rstrip("\r\n"), above
        above.append(line)
    raise UserError(f"{path} has no header that starts with {start!r}: export the file again")
