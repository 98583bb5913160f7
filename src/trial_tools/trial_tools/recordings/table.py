"""Reads the table form: a header, then a row for each sample."""

import csv
import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import compress, islice
from pathlib import Path

import numpy as np

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S, stream_of
from trial_tools.recordings.columns import Rows, blocks, derived, scaled
from trial_tools.recordings.header import TIME_UNITS, scale_to_si, split_title
from trial_tools.recordings.recording import Recording, Stream, to_stamps_ns
from trial_tools.recordings.reference_column import ReferenceColumn
from trial_tools.recordings.source_lines import SEPARATORS, open_lines

_MAX_LINES_ABOVE_HEADER = 50
_MAX_COLUMNS = 2000
_OWN_RATE_SHARE = 0.15
_MAX_TIME_S = 2**31 - 1  # the range of a ROS stamp
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}


def read_table(path: Path) -> Recording:
    with open_lines(path) as lines:
        return _Table(str(path), lines).read()


def _thinned(recording: Recording) -> Recording:
    """Drops a stream's empty rows if it has many short runs of them: it has a rate of its own."""
    streams, lead = {}, recording.lead
    for name, stream in recording.streams.items():
        filled = derived(
            lambda *values: ~np.isnan(values).all(axis=0), *stream.columns.values(), typecode="b"
        ).view(bool)
        runs = sum(np.sum(before & ~after) for before, after in blocks(filled[:-1], filled[1:]))
        if runs > max(_OWN_RATE_SHARE * filled.sum(), 2):
            if stream is lead:
                references = {c: _kept(v, filled) for c, v in recording.references.items()}
                labels = {c: list(compress(words, filled)) for c, words in recording.labels.items()}
                recording = replace(recording, references=references, labels=labels)
            columns = {c: _kept(v, filled) for c, v in stream.columns.items()}
            stream = Stream(_kept(stream.stamps_ns, filled), columns)
        streams[name] = stream
    return replace(recording, streams=streams)


def _kept(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return derived(np.compress, rows, values, typecode=values.dtype.char)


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
        if self._width > _MAX_COLUMNS:
            raise UserError(f"{origin} has over {_MAX_COLUMNS} columns: remove those not needed")
        self._titles = titles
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
        sensors = {name: index for name, index in self._indices.items() if stream_of(name)}
        references = {
            name: ReferenceColumn(self._parse) for name in self._indices if not stream_of(name)
        }
        rows, time_s = Rows(1 + len(sensors)), -math.inf
        for cells in self._rows():
            if not rows.count and self._take_units(cells, time_index):
                continue
            time_s = self._time(cells[time_index], time_s)
            rows.add([time_s, *self._numbers(cells, sensors)])
            for name, reference in references.items():
                reference.add(cells[self._indices[name]])
        if not rows.count:
            raise UserError(f"{self._origin} has a header and no samples: check the export")

        times_s, *values = rows.finish()
        numbers = dict(zip(sensors, values, strict=True))
        numbers |= {name: one.numbers() for name, one in references.items() if not one.is_words}
        labels = {name: one.words() for name, one in references.items() if one.is_words}
        columns = {name: scaled(v, self._scales[name]) for name, v in numbers.items()}
        recording = Recording.from_columns(to_stamps_ns(times_s), columns)
        return _thinned(replace(recording, labels=labels, warnings=tuple(self._warnings)))

    def _take_units(self, cells: list[str], time_index: int) -> bool:
        """A row under the header that has a unit for time, or a dash, is a row of units."""
        units = [cell.strip(" ()[]").lower().replace(" ", "") for cell in cells]
        if units[time_index] not in ("-", *TIME_UNITS):
            return False
        for name, index in {"time": time_index, **self._indices}.items():
            if units[index] not in ("", "-") and not split_title(self._titles[index])[1]:
                self._scales[name] = scale_to_si(name, units[index], self._origin)
        return True

    def _find_header(self) -> tuple[int, str, list[str]]:
        blank = True
        for number, line in enumerate(islice(self._lines, _MAX_LINES_ABOVE_HEADER), start=1):
            blank = blank and not line.strip()
            if "\0" in line:
                raise UserError(
                    f"{self._origin} is not text: give a .csv or .csv.gz table, or a rosbag2"
                )
            for separator in SEPARATORS:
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
        time_s = (
            self._date_time_s(cell)
            if ":" in cell
            else self._number(cell, "time") * self._scales["time"]
        )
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

    def _date_time_s(self, cell: str) -> float:
        """A stamp with no zone is taken as UTC, so that summer time cannot make it jump."""
        text = cell.strip()
        try:
            stamp = datetime.fromisoformat(f"1970-01-01T{text}" if text[2:3] == ":" else text)
        except ValueError:
            raise self._error(
                f"time is {cell[:40]!r}: write seconds, or a stamp such as 2026-01-31 12:00:00.010"
            ) from None
        return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()

    def _numbers(self, cells: list[str], indices: dict[str, int]) -> list[float]:
        if self._decimal_mark == ".":
            try:  # the usual row, at a fraction of the cost
                return [float(cells[index]) for index in indices.values()]
            except ValueError:
                pass
        return [self._number(cells[index], name) for name, index in indices.items()]

    def _number(self, cell: str, column: str) -> float:
        if (number := self._parse(cell)) is None:
            example = f"1234{self._decimal_mark or '.'}5"
            raise self._error(
                f"{column} is {cell[:40]!r}: write a plain number such as {example}, or nothing"
            )
        return number

    def _parse(self, cell: str) -> float | None:
        # The first mark seen is the file's decimal mark, so 1,234 beside 0.5 is never guessed at.
        mark = self._decimal_mark or ("," if "," in cell else "." * ("." in cell))
        text = cell
        if mark == ",":
            text = "?" if "." in cell else cell.replace(",", ".")
        try:
            number = float(text.replace("−", "-"))
        except ValueError:
            return math.nan if cell.strip().lower() in _NO_VALUE else None
        self._decimal_mark = mark
        return number

    def _error(self, text: str) -> UserError:
        return UserError(f"{self._origin}, line {self._line}: {text}")
