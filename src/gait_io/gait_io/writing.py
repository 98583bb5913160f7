"""Writes a recording as a table or as a bag."""

import csv
import gzip
import heapq
import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from gait_core.profile import build_profile
from gait_core.samples import seconds_text
from gait_core.saving import saving
from gait_io.recording import Recording, Stream

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def text_cell(text: str) -> str:
    """Text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def is_table(destination: Path) -> bool:
    """Any other name is a bag's."""
    return destination.name.lower().endswith((".csv", ".csv.gz"))


def write_recording(recording: Recording, path: Path) -> list[str]:
    """Returns warnings."""
    with saving(path) as draft:
        (_write_table if is_table(path) else _write_bag)(recording, draft)
    untuned = ["the settings that were changed during the trial are left out"] * bool(
        recording.changes
    )
    if is_table(path):
        return untuned + ["a table holds no calibration: pass it as --calibration"] * bool(
            recording.calibration.get("imu")
        )
    left_out = [*recording.references, *recording.labels]
    return untuned + [f"a bag holds only sensors, so it lacks {', '.join(left_out)}"] * bool(
        left_out
    )


def _write_table(recording: Recording, path: Path) -> None:
    """Streams with stamps of their own get rows of their own, so that no sample is lost."""
    lead_ns, labels = recording.lead.stamps_ns, recording.labels
    streams = (*recording.streams.values(), Stream(lead_ns, recording.references))
    parts: list[Iterator[tuple[int, Mapping[str, Any]]]] = [
        ((sample.stamp_ns, sample.values) for sample in stream.samples()) for stream in streams
    ]
    parts.append(
        (sample.stamp_ns, {name: words[row] for name, words in labels.items()})
        for row, sample in enumerate(Stream(lead_ns, {}).samples())
    )
    names = [*recording.columns, *recording.references, *labels]
    with (
        gzip.open(path, "xt", newline="")
        if path.suffix.lower() == ".gz"
        else path.open("x", newline="") as file
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(text_cell, names)])
        for stamp_ns, found in groupby(heapq.merge(*parts, key=itemgetter(0)), itemgetter(0)):
            row = {name: value for _, values in found for name, value in values.items()}
            writer.writerow([seconds_text(stamp_ns), *(_cell(row.get(n, "")) for n in names)])


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return text_cell(value)
    return "" if math.isnan(value) else repr(float(value))


def _write_bag(recording: Recording, path: Path) -> None:
    from gait_core.ros.topics import TOPICS
    from gait_io.bags.writer import BagWriter

    types = {f"/{stream}": TOPICS[stream].message_type for stream in recording.streams}
    profile = build_profile({"name": "converted", "calibration": recording.calibration})
    shift_ns = max(-min(int(stream.stamps_ns[0]) for stream in recording.streams.values()), 0)
    with closing(BagWriter(path, types, profile, durable=False)) as bag:
        for stream, sample in recording.samples(recording.streams):
            bag.write(f"/{stream}", sample.stamp_ns + shift_ns, TOPICS[stream].pack(sample))
