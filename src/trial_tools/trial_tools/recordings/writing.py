"""Writes a recording as a table or as a bag."""

import csv
import dataclasses
import gzip
import math
from array import array
from pathlib import Path
from typing import Any

import numpy as np

from gait_core.profile import build_profile
from gait_core.samples import seconds_text
from trial_tools.recordings.recording import Recording

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def text_cell(text: str) -> str:
    """Text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def write_recording(recording: Recording, path: Path) -> list[str]:
    """A name that ends in .csv or .csv.gz is a table, and any other a bag. Returns warnings."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.name.lower().endswith((".csv", ".csv.gz")):
        _write_table(recording, path)
        return ["a table holds no calibration: pass it as --calibration"] * bool(
            recording.calibration.get("imu")
        )
    _write_bag(recording, path)
    left_out = [*recording.references, *recording.labels]
    return [f"a bag holds only sensors, so it lacks {', '.join(left_out)}"] * bool(left_out)


def _write_table(recording: Recording, path: Path) -> None:
    """Streams with stamps of their own get rows of their own, so that no sample is lost."""
    stamps_ns = np.unique(
        np.concatenate([stream.stamps_ns for stream in recording.streams.values()])
    )
    parts: list[tuple[Any, dict[str, Any]]] = [
        (s.stamps_ns, s.columns) for s in recording.streams.values()
    ]
    parts.append((recording.lead.stamps_ns, recording.references | recording.labels))
    rows_of = [
        (np.searchsorted(own_ns, stamps_ns).clip(max=len(own_ns) - 1), own_ns, c)
        for own_ns, c in parts
    ]
    with (
        gzip.open(path, "xt", newline="")
        if path.suffix.lower() == ".gz"
        else path.open("x", newline="") as file
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *(text_cell(name) for _, columns in parts for name in columns)])
        for index, stamp_ns in enumerate(stamps_ns.tolist()):
            cells = [seconds_text(stamp_ns)]
            for rows, own_ns, columns in rows_of:
                here = own_ns[rows[index]] == stamp_ns
                cells += [_cell(values[rows[index]]) if here else "" for values in columns.values()]
            writer.writerow(cells)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return text_cell(value)
    return "" if math.isnan(value) else repr(float(value))


def _write_bag(recording: Recording, path: Path) -> None:
    from gait_core.ros.topics import TOPICS
    from trial_tools.recordings.bag_writer import BagWriter, type_name, typestore

    def plain(value: Any) -> Any:
        """A ROS message as the bag library's own, so that writing one needs no rclpy."""
        if not hasattr(value, "get_fields_and_field_types"):
            return np.asarray(value) if isinstance(value, array) else value
        twin: Any = typestore().types[type_name(type(value))]
        fields = (
            f.name for f in dataclasses.fields(twin) if f.name in value.get_fields_and_field_types()
        )
        return twin(**{name: plain(getattr(value, name)) for name in fields})

    types = {f"/{stream}": TOPICS[stream].message_type for stream in recording.streams}
    profile = build_profile({"name": "converted", "calibration": recording.calibration})
    bag = BagWriter(path, types, profile, durable=False)
    shift_ns = max(-min(int(stream.stamps_ns[0]) for stream in recording.streams.values()), 0)
    for stream, sample in recording.samples(recording.streams):
        message = TOPICS[stream].encode(sample)
        data = typestore().serialize_cdr(plain(message), type_name(type(message)))
        bag.write(f"/{stream}", sample.stamp_ns + shift_ns, bytes(data))
    bag.close()
