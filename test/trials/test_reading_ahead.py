"""The desk's short cuts must give what the live loop's way gives."""

from dataclasses import replace

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.parts import KINDS
from gait_core.samples import streams_of
from gait_estimation.angles.vqf_pitch import VqfPitch
from gait_estimation.tracker import GaitTracker
from gait_io import Recording, read_recording
from gait_io.tables.rows import RowReader
from gait_pipeline import Pipeline
from gait_views.report.results import CODES, read_results
from trial_tools.simulator import Walker
from trial_tools.trials.folder import _text
from trial_tools.trials.processing import _matched, frames, matches, process


@pytest.fixture(scope="module")
def rough_walk():
    """With a short gap, a long one, bad samples, and a thigh that falls silent."""
    walk, kept = Walker("walk").record(), np.r_[:300, 304:600, 650:1200]
    columns = {name: values[kept] for name, values in walk.columns.items()}
    columns["shank_gyro_y"][[100, 255, 256, 700]] = np.nan
    columns["shank_accel_x"][800:840] = np.inf
    columns["thigh_gyro_y"][400:430] = np.nan
    return Recording.from_columns(walk.lead.stamps_ns[kept], columns)


def test_blocks_give_the_rows_of_single_frames_through_gaps_and_a_change(rough_walk):
    profile = load_profile("knee", ())
    pipeline, rows = Pipeline(profile), []
    for number, frame in enumerate(frames(rough_walk, profile)):
        if number == 10:
            pipeline.tune({"intent.stumble_threshold": 0.6})
        rows.append(pipeline.update(frame))
    changes = [change for row in rows for change in row.changes]
    assert changes
    assert list(process(rough_walk, profile, changes)) == rows
    assert list(process(rough_walk, profile, changes, two_cores=True)) == rows


@pytest.mark.parametrize("name", ["knee", "ankle"])
def test_two_cores_give_the_rows_of_one_and_this_one_estimates_no_gait(
    rough_walk, name, monkeypatch
):
    profile, here, update_all = load_profile(name, ()), [], GaitTracker.update_all
    rows = list(process(rough_walk, profile))
    monkeypatch.setattr(GaitTracker, "update_all", lambda *a: here.append(1) or update_all(*a))
    shared = list(process(rough_walk, profile, two_cores=True))
    assert shared == rows
    assert [row.gait.mounting for row in shared] == [row.gait.mounting for row in rows]
    assert not here


@pytest.mark.parametrize("rate_hz", [37, 100, 240])
def test_blocks_give_the_rows_of_single_frames_at_any_rate(rough_walk, rate_hz):
    profile = load_profile("knee", ())
    found = [replace(f, stamp_ns=f.stamp_ns * 100 // rate_hz) for f in frames(rough_walk, profile)]
    assert list(Pipeline(profile).update_all(found)) == list(map(Pipeline(profile).update, found))


def test_a_plug_in_that_may_fail_takes_single_frames(rough_walk, monkeypatch):
    failing_ns = rough_walk.lead.stamps_ns[50]

    class Failing(VqfPitch):
        def update(self, frame):
            assert frame.stamp_ns != failing_ns
            return super().update(frame)

    monkeypatch.setitem(KINDS["angles"], "failing", Failing)
    profile = load_profile("knee", ("gait.angles=failing",))
    rows = list(process(rough_walk, profile, two_cores=True))
    assert "failing raised" in rows[50].gait.problem
    assert rows == list(map(Pipeline(profile).update, frames(rough_walk, profile)))


@pytest.mark.parametrize("stand_in", [None, "fsr"])
@pytest.mark.parametrize("least_step_ns", [1, 0, -400_000_000])
def test_a_tables_rows_are_the_matches_that_a_node_finds(rough_walk, stand_in, least_step_ns):
    steps_ns = [least_step_ns, 1_000_000, 10_000_000, 70_000_000, 300_000_000, 2_000_000_000]
    stamps_ns = np.random.default_rng(0).choice(steps_ns, 200).cumsum()
    columns = {name: values[:200] for name, values in rough_walk.columns.items()}
    columns["shank_gyro_y"] = np.zeros(200)  # a NaN would not equal itself
    table, streams = Recording.from_columns(stamps_ns, columns), list(streams_of(columns))
    assert "fsr" in streams
    assert list(matches(table, columns, stand_in)) == list(_matched(table, streams, stand_in))


def test_cells_lose_only_the_zeros_that_say_nothing():
    numbers = (100.0, 0.1, 10.01, -0.000004, -0.0, 0.00001, -20.0, 1.999996, np.float64(0.5), 10)
    assert _text(numbers) == "100,0.1,10.01,0,0,0.00001,-20,2,0.5,10"
    assert _text((None, True, False, "level", np.True_, None)) == ",1,0,level,1,"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "odd",
    [
        "3,1,a",
        "3,,a",
        "nan,1,a",
        '3,1,"a\nb"',
        "# 3,1,a",
        "",
        ",,",
        "3,1",
        "3,1,a,4",
        "3,x,a",
        "3, 1, a",
    ],
)
def test_a_table_is_the_same_in_bulk_as_line_by_line(odd, ending, tmp_path, monkeypatch):
    lines = [f"{n / 100},{n % 7 - 3},{'ab'[n % 2]}" for n in range(600)]
    lines[300] = odd
    path = tmp_path / "walk.csv"
    path.write_bytes(ending.join(["time,shank_gyro_y,ref_mode", *lines, ""]).encode())

    def read():
        try:
            found = read_recording(path)
        except UserError as error:
            return str(error)
        numbers = [found.lead.stamps_ns.tobytes(), found.columns["shank_gyro_y"].tobytes()]
        return numbers, found.labels, found.warnings

    in_bulk = read()
    monkeypatch.setattr(RowReader, "_is_plain", lambda _: False)
    assert in_bulk == read()


@pytest.mark.parametrize("count", [0, 1, 511, 512, 513])
@pytest.mark.parametrize("after", ["", "9", "9,1", "9,1\n9.1,1,level\n", "0,1,level\n9,1,level\n"])
def test_results_end_at_a_cut_row_or_where_time_goes_back(count, after, tmp_path):
    rows = "".join(f"{n / 100},{n or ''},level\n" for n in range(count))
    after = "" if not count and after.startswith("0") else after
    (tmp_path / "samples.csv").write_text(f"time,valve,mode\n{rows}{after}")
    (tmp_path / "events.csv").write_text("time,detected_at,event\n")
    results = read_results(tmp_path, ["valve", "mode"])
    assert results.stamps_ns.tolist() == [n * 10_000_000 for n in range(count)]
    if count > 1:
        np.testing.assert_array_equal(results.columns["valve"], [np.nan, *range(1, count)])
        assert set(results.columns["mode"]) == {CODES["level"]}
