import gzip
import shutil

import numpy as np
import pytest

from bringup.analysis import analyze
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker

PUBLIC_COLUMNS = (
    "time,walking,stance,gait_percent,phase,knee_angle,foot_pitch,mode,stumble_probability,stumble,"
    "valve,plantarflex,dorsiflex"
)


def known_columns(trial):
    return {name for row in read_rows(trial / "samples.csv") for name, cell in row.items() if cell}


def test_without_a_profile_it_computes_all_that_the_channels_allow(gaitloop, walk, tmp_path):
    write_table(tmp_path / "full.v2.csv.gz", walk)
    write_table(tmp_path / "shank.csv", edited(walk, thigh_gyro_y=None))
    done = gaitloop("analyze", "full.v2.csv.gz", "shank.csv", "--jobs", 2, "--out", "out")
    assert "Report: out/shank/report.html" in done.stdout.splitlines()
    full, shank = tmp_path / "out/full", tmp_path / "out/shank"
    assert (full / "samples.csv").read_text().startswith(PUBLIC_COLUMNS)
    assert {"valve", "knee_angle"} <= known_columns(full) - known_columns(shank)
    assert {"gait_percent", "stumble", "plantarflex"} <= known_columns(shank)
    times_s = [float(row["time"]) for row in read_rows(full / "samples.csv")]
    assert times_s == list(walk.lead.stamps_ns / 1e9)
    events = read_rows(full / "events.csv")
    assert {event["event"] for event in events} >= {"heel_strike", "toe_off", "stumble"}
    assert all(float(event["time"]) <= float(event["detected_at"]) for event in events)


def test_the_summary_measures_the_walk(tmp_path):
    walker = Walker("walk")
    summary = analyze(write_table(tmp_path / "w.csv", walker.record()), tmp_path, report=False)
    periods_s, strides = np.diff(walker.motion.heel_strikes_s), summary["strides"]
    assert (summary["format_version"], summary["warnings"]) == (1, [])
    assert strides["count"] == len(periods_s)
    assert strides["cadence_steps_per_min"] == pytest.approx(120 / periods_s.mean(), abs=0.5)
    assert strides["stance_percent"]["mean"] == pytest.approx(63, abs=5)
    assert np.degrees(strides["peak_knee_flexion_rad"]["mean"]) == pytest.approx(55, abs=3)
    assert read_summary(tmp_path) == summary


def test_cutting_a_real_recording_short_changes_no_earlier_row(recordings, tmp_path):
    source = recordings / "treadmill/s01_normal_a_right.csv.gz"
    lines = gzip.decompress(source.read_bytes()).splitlines(keepends=True)
    (tmp_path / "cut.csv").write_bytes(b"".join(lines[:2345]))
    analyze(source, tmp_path / "whole", report=False)
    analyze(tmp_path / "cut.csv", tmp_path / "cut", report=False)
    whole, cut = (read_rows(tmp_path / name / "samples.csv") for name in ("whole", "cut"))
    assert cut == whole[:2344]


def test_references_and_the_files_name_change_nothing(walk, walk_table, tmp_path):
    bare = write_table(tmp_path / "stairs.csv", edited(walk, **dict.fromkeys(walk.references)))
    analyze(walk_table, tmp_path / "a", report=False)
    analyze(bare, tmp_path / "b", report=False)
    assert read_rows(tmp_path / "a/samples.csv") == read_rows(tmp_path / "b/samples.csv")


@pytest.mark.parametrize("rows", [1, 400])
def test_standing_still_gives_no_events_and_still_a_report(rows, tmp_path):
    table = write_table(tmp_path / "s.csv", edited(Walker("stand").record(), slice(rows)))
    assert analyze(table, tmp_path)["strides"]["count"] == 0
    assert read_rows(tmp_path / "events.csv") == []
    assert "gait_percent" not in known_columns(tmp_path)
    assert "Timeline" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("analyze empty.csv", "empty.csv is empty"),
        ("analyze absent.csv", "absent.csv does not exist"),
        ("analyze shank.csv --profile knee", "no column thigh_gyro_y"),
        ("analyze shank.csv a/shank.csv", "would both go to"),
        ("analyze shank.csv --set gait.estimater=x", "did you mean gait.estimator?"),
        ("analyze shank.csv --profile nee", "one of ankle"),
        ("analyze shank.csv --jobs many", "--jobs"),
        ("replay backwards.csv --profile ankle", "line 3: time runs backwards"),
        ("replay shank.csv --profile knee", "no column thigh_gyro_y"),
        ("replay shank.csv --profile ankle --rate 0", "rate cannot be 0"),
        ("replay shank.csv --profile ankle --loop", "too short to loop"),
        ("run --sim", "--profile"),
        ("run --profile knee", "--sim"),
        ("run --profile socket", "--sim"),
        ("run --profile socket --sim --set sensors.piezo.rate_hz=2000", "15 inputs × 2000 Hz"),
        ("run --profile knee --sim --duration -1", "duration cannot be -1"),
        ("run --profile knee --sim --namespace 1/", "not a ROS namespace"),
        ("run --profile ankle --sim --set sensors.fsr.channels=arch,toe", "no fsr_arch"),
    ],
)
def test_a_mistake_gives_one_line_and_leaves_nothing(arguments, says, gaitloop, tmp_path):
    (tmp_path / "empty.csv").touch()
    header = "time,shank_gyro_y,shank_accel_x,shank_accel_z\n"
    (tmp_path / "shank.csv").write_text(header + "0,0,0,9.8\n")
    (tmp_path / "backwards.csv").write_text(header + "1,0,0,9.8\n0,0,0,9.8\n")
    assert says in gaitloop.refusal(*arguments.split(), "--out", "out")
    assert not (tmp_path / "out").exists()


def test_a_trial_is_never_overwritten_and_the_rest_go_on(gaitloop, walk_table, tmp_path):
    gaitloop("analyze", walk_table, "--no-report", "--out", "out")
    before = (tmp_path / "out/walk/samples.csv").read_bytes()
    shutil.copy(walk_table, tmp_path / "new.csv")
    again = ("analyze", walk_table, "new.csv", "--profile", "ankle", "--no-report")
    assert "already holds a trial" in gaitloop.refusal(*again, "--out", "out")
    assert "already holds a trial" in gaitloop.refusal("demo", "--out", "out/walk")
    assert (tmp_path / "out/walk/samples.csv").read_bytes() == before
    assert {path.name for path in (tmp_path / "out/new").iterdir()} == {
        "samples.csv",
        "events.csv",
        "strides.csv",
        "summary.json",
    }
    assert [row["trial"] for row in read_rows(tmp_path / "out/trials.csv")] == ["new", "walk"]


def test_a_profile_is_printed_as_it_was_typed(gaitloop):
    assert "name: Genou d'été\n" in gaitloop("profile", "knee", "--set", "name=Genou d'été").stdout
