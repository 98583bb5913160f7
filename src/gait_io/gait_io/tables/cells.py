"""Reads a table's cells as numbers, times and words."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime

from gait_io.columns import Column, blocks
from gait_io.recording import Floats

_MAX_NUMBERS_AS_WORDS = 4096
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
_LOOSE_STAMP = re.compile(
    r"(?:(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"|\d\d?[-/.]\d\d?[-/.]\d{2,4})[ T_]+)?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d?):(?P<second>\d\d?(?:[.,]\d+)?)(?::(?P<ms>\d{1,3}))?"
    r" ?(?P<half>[AP]M)?"
)
_EPOCH = {"year": 1970, "month": 1, "day": 1}
_STOPWATCH = re.compile(r"(\d+):(\d\d[.,]\d+)")


class Cells:
    def __init__(self, separator: str) -> None:
        self.decimal_mark = "." if separator == "," else ""

    def number(self, cell: str) -> float | None:
        """NaN for no value, and None for what is no number."""
        # The first mark seen is the file's decimal mark, so 1,234 beside 0.5 is never guessed at.
        mark = self.decimal_mark or ("," if "," in cell else "." * ("." in cell))
        text = cell
        if mark == ",":
            text = "?" if "." in cell else cell.replace(",", ".")
        try:
            number = float(text.replace("−", "-"))
        except ValueError:
            return math.nan if cell.strip().lower() in _NO_VALUE else None
        self.decimal_mark = mark
        return number

    def mend(self) -> str:
        return f"write a plain number such as 1234{self.decimal_mark or '.'}5, or nothing"

    def time(self, cell: str) -> float:
        """A number, or a date and time as seconds. A ValueError says how to mend it."""
        if ":" in cell:
            return _date_time_s(cell.strip())
        if (number := self.number(cell)) is None:
            raise ValueError(self.mend())
        return number


def _date_time_s(text: str) -> float:
    """A stamp with no zone is taken as UTC, so that summer time cannot make it jump."""
    if found := _STOPWATCH.fullmatch(text):
        return 60 * int(found[1]) + float(found[2].replace(",", "."))
    found = _LOOSE_STAMP.fullmatch(text)
    try:
        if not (found and found["ms"]):
            stamp = datetime.fromisoformat(f"1970-01-01T{text}" if text[2:3] == ":" else text)
            return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()
    except ValueError:
        pass
    if not found:
        raise ValueError("write seconds, or a stamp such as 2026-01-31 12:00:00.010")
    # Of 01/02/2026, which may be in either order, only the time of day is used.
    year, month, day = (int(found[part] or usual) for part, usual in _EPOCH.items())
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "PM")
    minute = datetime(year, month, day, hour, int(found["minute"]), tzinfo=UTC)
    seconds = float(found["second"].replace(",", ".")) + int(found["ms"] or 0) / 1000
    return minute.timestamp() + seconds


class ReferenceColumn:
    """Gathers a `ref_` column, which is of numbers unless some cell turns out to be a word."""

    def __init__(self, parse: Callable[[str], float | None]) -> None:
        self.is_words = False
        self._parse = parse
        self._numbers, self._codes = Column(), Column("i")
        self._known: dict[str, tuple[float, int]] = {}

    def add(self, cell: str) -> None:
        if (known := self._known.get(cell)) is None:
            number = self._parse(cell)
            self.is_words = self.is_words or number is None
            if number is None or len(self._known) < _MAX_NUMBERS_AS_WORDS:
                known = self._known[cell] = (
                    math.nan if number is None else number,
                    len(self._known),
                )
            else:
                known = (number, -1)
        self._numbers.append(known[0])
        self._codes.append(known[1])

    def numbers(self) -> Floats:
        return self._numbers.finish()

    def words(self) -> list[str]:
        texts = [cell.strip() for cell in self._known]
        return [
            texts[code] if code >= 0 else repr(number)
            for codes, numbers in blocks(self._codes.finish(), self.numbers())
            for code, number in zip(codes.tolist(), numbers.tolist(), strict=True)
        ]
