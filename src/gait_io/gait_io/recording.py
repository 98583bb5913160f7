"""A recording: its sensor streams and its references."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S, Sample, stream_of, streams_of
from gait_core.states import Change
from gait_io.clocks.timing import Timing, timing
from gait_io.columns import blocks, derived

Floats = NDArray[np.float64]
Stamps = NDArray[np.int64]

MIN_RATE_HZ = 10
MAX_RATE_HZ = 20_000


def to_stamps_ns(time_s: Floats) -> Stamps:
    return derived(lambda block: np.rint(block * NS_PER_S), time_s, typecode="q")


def check_rate(stamps_ns: Stamps, origin: str, is_table: bool = False) -> Timing | None:
    found = timing(stamps_ns)
    if found and not MIN_RATE_HZ * 0.999 <= found.rate_hz <= MAX_RATE_HZ:
        unit = "their unit, as in --map time_unit=ms or a header of `time (ms)`, or " * is_table
        raise UserError(
            f"{origin} has {found.rate_hz:.3g} samples a second, and {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ} are needed: if its times are wrong, give {unit}the rate, as in "
            "--map rate_hz=100"
        )
    return found


@dataclass(frozen=True)
class Stream:
    stamps_ns: Stamps
    columns: dict[str, Floats]

    def samples(self) -> Iterator[Sample]:
        names = repeat(tuple(self.columns))
        for stamps_ns, *columns in blocks(self.stamps_ns, *self.columns.values()):
            rows = zip(*(one.tolist() for one in columns), strict=True) if columns else repeat(())
            yield from map(Sample, stamps_ns.tolist(), map(dict, map(zip, names, rows)))


@dataclass(frozen=True)
class Recording:
    """Sensor streams by topic. The `ref_` columns are kept apart, where no method can see them."""

    streams: dict[str, Stream]
    references: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)  # references that are words
    warnings: tuple[str, ...] = ()
    calibration: dict[str, Any] = field(default_factory=dict)  # that a bag was recorded with
    changes: tuple[Change, ...] = ()  # of settings, made while it was

    @classmethod
    def from_columns(cls, stamps_ns: Stamps, columns: dict[str, Floats]) -> "Recording":
        streams = {
            stream: Stream(stamps_ns, {c: v for c, v in columns.items() if stream_of(c) == stream})
            for stream in streams_of(columns)
        }
        return cls(streams, {c: v for c, v in columns.items() if c.startswith("ref_")})

    @property
    def columns(self) -> dict[str, Floats]:
        return {c: v for stream in self.streams.values() for c, v in stream.columns.items()}

    @property
    def lead(self) -> Stream:
        """The stream that paces the loop. References share its stamps."""
        return self.streams[streams_of(self.columns)[0]]

    def samples(self, streams: Iterable[str]) -> Iterator[tuple[str, Sample]]:
        """The samples of those of `streams` that the recording has, in order of stamp."""
        chosen = [zip(repeat(s), self.streams[s].samples()) for s in streams if s in self.streams]
        return heapq.merge(*chosen, key=lambda pair: pair[1].stamp_ns)

    def part(self, from_share: float, to_share: float) -> "Recording":
        """The samples between two shares of the recording's length."""
        stamps_ns = self.lead.stamps_ns
        rows = slice(int(from_share * len(stamps_ns)), max(int(to_share * len(stamps_ns)), 1))
        first_ns, last_ns = stamps_ns[rows][[0, -1]]
        streams = {}
        for name, stream in self.streams.items():
            kept = (stream.stamps_ns >= first_ns) & (stream.stamps_ns <= last_ns)
            streams[name] = Stream(
                stream.stamps_ns[kept], {c: v[kept] for c, v in stream.columns.items()}
            )
        references = {column: values[rows] for column, values in self.references.items()}
        labels = {column: words[rows] for column, words in self.labels.items()}
        return replace(self, streams=streams, references=references, labels=labels)

    def checked(self, origin: str) -> "Recording":
        """Refuses an impossible rate, and warns of gaps, uneven rates and plainly wrong units."""
        from gait_io.meaning.scaling import unit_warnings  # which needs this module

        found = check_rate(self.lead.stamps_ns, origin)
        of_time = found.warnings() if found else []
        for name, stream in self.streams.items():
            if name.startswith("imu/") and stream.stamps_ns is not self.lead.stamps_ns:
                gaps = own._gap_warnings() if (own := timing(stream.stamps_ns)) else []
                of_time += [f"{name} has {text}" for text in gaps if text not in of_time]
        return replace(self, warnings=(*self.warnings, *unit_warnings(self.streams), *of_time))
