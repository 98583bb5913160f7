"""Makes recordings to feed in, and reads the files that come out."""

import csv
import json

import numpy as np

from gait_io import Recording


def edited(recording, rows=slice(None), **columns):
    """A copy with only some rows, and with columns replaced or, if None, removed."""
    merged = recording.columns | recording.references | columns
    kept = {name: values[rows].copy() for name, values in merged.items() if values is not None}
    return Recording.from_columns(recording.lead.stamps_ns[rows], kept)


def assert_same(first, second):
    assert first.streams.keys() == second.streams.keys()
    for name, stream in first.streams.items():
        assert list(stream.stamps_ns) == list(second.streams[name].stamps_ns)
    for column, values in first.columns.items():
        assert np.array_equal(values, second.columns[column], equal_nan=True), column


def write_table(path, recording):
    columns = {"time": recording.lead.stamps_ns / 1e9} | recording.columns | recording.references
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.5f", ",", header=",".join(columns), comments="")
    return path


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read_summary(trial):
    return json.loads((trial / "summary.json").read_text())


def pins(trial):
    """What each simulated output holds now."""
    return {row["output"]: float(row["value"]) for row in read_rows(trial / "outputs.csv")}
