"""Reads the table form: a header, then a row for each sample."""

import csv
import math
import zlib
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S, stream_of
from gait_core.text import open_text
from trial_tools.recordings.header import scale_to_si, split_title
from trial_tools.recordings.recording import Recording

_SEPARATORS = ",;\t|"
_MAX_LINES_ABOVE_HEADER = 50
_MAX_TIME_S = 2**31 - 1  # the range of a ROS stamp
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}


def read_table(path: Path) -> Recording:
    try:
        # Only titles can hold anything but ASCII, so a legacy code page needs no guess.
        with open_text(path, errors="replace") as file:
            return _Table(str(path), file).read()
    except (EOFError, zlib.error) as error:
        raise UserError(f"{path} is damaged or cut off ({error}): copy it again") from None
    except (OSError, UnicodeError, csv.Error) as error:
        raise UserError(f"cannot read {path} as a table: {error}") from None


class _Table:
    def __init__(self, origin: str, lines: Iterator[str]) -> None:
        self._origin = origin
        self._lines = lines
        self._header_line, self._separator, titles = self._find_header()
        self._line = self._header_line
        self._unterminated = False
        self._decimal_mark = "." if self._separator == "," else ""
        while not titles[-1].strip():
            titles.pop()
        self._width = len(titles)
        self._indices: dict[str, int] = {}
        self._scales: dict[str, float] = {}
        ignored = []
        for index, title in enumerate(titles):
            name, unit = split_title(title)
            if name in self._indices:
                raise UserError(f"{origin} has two {name} columns: remove or rename one")
            if name == "time" or name.startswith("ref_") or stream_of(name):
                self._indices[name], self._scales[name] = index, scale_to_si(name, unit, origin)
            elif name:
                ignored.append(title.strip())
        self._warnings = [f"ignored columns: {', '.join(ignored)}"] if ignored else []
        if not any(map(stream_of, self._indices)):
            raise UserError(f"{origin} has no sensor column: name them as in `shank_gyro_y`")

    def read(self) -> Recording:
        time_index = self._indices.pop("time")
        times = array("d")
        numbers = {name: array("d") for name in self._indices if stream_of(name)}
        texts: dict[str, list[str]] = {name: [] for name in self._indices if name not in numbers}
        for cells in self._rows():
            times.append(self._time(cells[time_index], times[-1] if times else -math.inf))
            for name, values in numbers.items():
                values.append(self._number(cells[self._indices[name]], name))
            for name, words in texts.items():
                words.append(cells[self._indices[name]].strip())
        if not times:
            raise UserError(f"{self._origin} has a header and no samples: check the export")

        labels = {}
        for name, words in texts.items():
            try:
                numbers[name] = array("d", (self._number(word, name) for word in words))
            except UserError:
                labels[name] = words
        stamps_ns = np.rint(np.asarray(times) * NS_PER_S).astype(np.int64)
        columns = {name: np.asarray(v) * self._scales[name] for name, v in numbers.items()}
        recording = Recording.from_columns(stamps_ns, columns)
        return replace(recording, labels=labels, warnings=tuple(self._warnings))

    def _find_header(self) -> tuple[int, str, list[str]]:
        blank = True
        for number, line in enumerate(islice(self._lines, _MAX_LINES_ABOVE_HEADER), start=1):
            blank = blank and not line.strip()
            if "\0" in line:
                raise UserError(
                    f"{self._origin} is not text: give a .csv or .csv.gz table, or a rosbag2"
                )
            for separator in _SEPARATORS:
                titles = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if len(titles) > 1 and any(split_title(title)[0] == "time" for title in titles):
                    return number, separator, titles
        if blank:
            raise UserError(f"{self._origin} is empty: give a recording with a header and samples")
        raise UserError(
            f"{self._origin} has no `time` column: it needs a header such as `time,shank_gyro_y`"
        )

    def _watched_lines(self) -> Iterator[str]:
        for line in self._lines:
            self._line += 1
            self._unterminated = not line.endswith(("\n", "\r"))
            if not line.startswith(("# ", "\x1a")):  # a comment, but not a #DIV/0! cell
                yield line

    def _rows(self) -> Iterator[list[str]]:
        lines = self._watched_lines()
        for cells in csv.reader(
            lines, delimiter=self._separator, skipinitialspace=True, strict=True
        ):
            if not any(map(str.strip, cells)):
                continue
            if len(cells) < self._width and self._unterminated:
                self._warnings.append(f"line {self._line} is cut off and was left out")
            elif len(cells) < self._width or any(map(str.strip, cells[self._width :])):
                raise self._error(
                    f"{len(cells)} cells under {self._width} titles: mend or remove the line"
                )
            else:
                yield cells

    def _time(self, cell: str, last_s: float) -> float:
        time_s = self._number(cell, "time") * self._scales["time"]
        if math.isnan(time_s):
            raise self._error("time is empty: fill it in or remove the line")
        if abs(time_s) > _MAX_TIME_S:
            raise self._error(
                f"time {cell} is too large for seconds: put its unit in the header, as in "
                "`time (ms)`"
            )
        if time_s < last_s:
            raise self._error(
                f"time runs backwards, from {last_s} to {time_s} s: sort the rows or split the file"
            )
        if time_s - last_s < 1 / NS_PER_S:
            raise self._error(f"time {cell} is repeated: remove the row or export more digits")
        return time_s

    def _number(self, cell: str, column: str) -> float:
        # The first mark seen is the file's decimal mark, so 1,234 beside 0.5 is never guessed at.
        if not self._decimal_mark and ("," in cell or "." in cell):
            self._decimal_mark = "," if "," in cell else "."
        text = cell
        if self._decimal_mark == ",":
            text = "?" if "." in cell else cell.replace(",", ".")
        try:
            return float(text)
        except ValueError:
            if cell.strip().lower() in _NO_VALUE:
                return math.nan
            example = f"1234{self._decimal_mark or '.'}5"
            raise self._error(
                f"{column} is {cell[:40]!r}: write a plain number such as {example}, or nothing"
            ) from None

    def _error(self, text: str) -> UserError:
        return UserError(f"{self._origin}, line {self._line}: {text}")
