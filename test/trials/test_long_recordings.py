"""Long columns are mapped from files and read in blocks, which must change nothing."""

import sys

import numpy as np
import pytest

from bringup.analysis import analyze
from gait_core.samples import NS_PER_S
from gait_io import Recording, Stream, columns, read_recording
from gait_io.writing import write_recording
from tables import assert_same, edited, write_table
from trial_tools.trials.processing import matches

PEAK_MB = """
import pathlib, re, sys
from gait_io import read_recording
from gait_views.report.quality import stream_quality
stream_quality(read_recording(pathlib.Path(sys.argv[1])).lead)
print(int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]) / 1000)
"""


@pytest.fixture
def shrink_blocks(monkeypatch):
    return lambda: monkeypatch.setattr(columns, "BLOCK_ROWS", 7)


def test_a_trial_is_the_same_in_blocks_of_any_size(walk, shrink_blocks, tmp_path):
    table = write_table(tmp_path / "w.csv", edited(walk, slice(1000)))
    analyze(table, tmp_path / "whole")
    shrink_blocks()
    analyze(table, tmp_path / "blocks")
    for name in ("samples.csv", "summary.json", "report.html"):
        assert (tmp_path / "blocks" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


@pytest.mark.parametrize("name", ["a.csv", "bag"])
def test_streams_at_their_own_rates_go_through_blocks_whole(name, walk, shrink_blocks, tmp_path):
    streams = dict(edited(walk, slice(200)).streams)
    streams["fsr"] = Stream(streams["fsr"].stamps_ns[::2] + 3, {"fsr_heel": np.arange(100.0)})
    shrink_blocks()
    write_recording(Recording(streams), tmp_path / name)
    assert_same(Recording(streams), read_recording(tmp_path / name))


def test_a_reference_that_turns_to_words_late_keeps_every_cell(tmp_path):
    cells = ["none", *(f"{n}.5" for n in range(5000)), "level"]
    rows = (f"{n / 100},0,{cell}\n" for n, cell in enumerate(cells))
    (tmp_path / "a.csv").write_text("time,shank_gyro_y,ref_mode\n" + "".join(rows))
    assert read_recording(tmp_path / "a.csv").labels == {"ref_mode": cells}


def test_memory_does_not_grow_with_a_tables_length(gaitloop, tmp_path):
    header, cells = ",".join(f"socket_{n}" for n in range(30)), ",0.5" * 30
    peaks_mb = []
    for count in (100_000, 300_000):  # the second has 50 MB more of numbers
        rows = "".join(f"{n / 100:.2f}{cells}\n" for n in range(count))
        (tmp_path / "a.csv").write_text(f"time,{header}\n{rows}")
        peaks_mb.append(float(gaitloop.spawn(sys.executable, "-c", PEAK_MB, "a.csv").wait().stdout))
    assert peaks_mb[1] - peaks_mb[0] < 20


def test_a_sensor_that_stops_holds_up_only_a_second_of_samples(walk, monkeypatch):
    thigh = edited(walk, slice(10)).streams["imu/thigh"]
    recording, read_ns = Recording(walk.streams | {"imu/thigh": thigh}), []
    samples = list(recording.samples(["imu/shank", "imu/thigh"]))
    watched = ((name, sample) for name, sample in samples if not read_ns.append(sample.stamp_ns))
    monkeypatch.setattr(Recording, "samples", lambda *_: watched)
    found = matches(recording, ["shank_gyro_y", "thigh_gyro_y"])
    assert max(read_ns[-1] - match.stamp_ns for match in found) <= 1.02 * NS_PER_S


def test_an_uneven_rate_is_reported(tmp_path):
    time_s = np.cumsum(np.resize([0.01, 0.01, 0.01, 0.02], 101))
    (tmp_path / "a.csv").write_text("time,fsr_heel\n" + "".join(f"{at:.2f},1\n" for at in time_s))
    (warning,) = read_recording(tmp_path / "a.csv").warnings
    assert "uneven: 25% of steps are far from the usual 10 ms" in warning
