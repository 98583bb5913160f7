"""Gathers a table's `ref_` column."""

import math
from collections.abc import Callable

from gait_io.columns import Column, blocks
from gait_io.recording import Floats

_MAX_NUMBERS_AS_WORDS = 4096


class ReferenceColumn:
    """It is of numbers unless some cell turns out to be a word."""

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
