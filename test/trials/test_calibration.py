import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_core.samples import SEGMENTS, imu_columns
from gait_io import read_recording
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import contacts, gait_percent, percent_errors
from trial_tools.trials.processing import frames, process
from trial_tools.wearers.calibration import calibrate


@pytest.fixture(scope="module")
def steady():
    return edited(Walker("walk").record(), slice(1400))


def remounted(recording, turns, bias_rad_s=0.0):
    columns = {}
    for segment, turn in zip(SEGMENTS, turns, strict=True):
        for names, bias in ((imu_columns(segment)[:3], bias_rad_s), (imu_columns(segment)[3:], 0)):
            axes = turn.apply(np.column_stack([recording.columns[name] for name in names]))
            columns |= dict(zip(names, axes.T + bias, strict=True))
    return edited(recording, **columns)


@pytest.mark.parametrize("seed", range(4))
def test_any_mounting_and_bias_are_found(seed, steady):
    turns = Rotation.random(3, seed)
    found, warnings = calibrate(remounted(steady, turns, bias_rad_s=0.2), "")
    assert warnings == []
    for segment, turn in zip(SEGMENTS, turns, strict=True):
        left_over = Rotation.from_matrix(found["imu"][segment]["rotation"]) * turn
        assert np.degrees(left_over.magnitude()) < 1
        assert found["imu"][segment]["gyro_bias_rad_s"] == pytest.approx([0.2] * 3, abs=0.02)
    assert found["fsr"]["heel"] == pytest.approx({"unloaded_v": 0, "loaded_v": 2.55}, abs=0.06)
    assert found["event_percents"]["heel_toe"]["toe_off"] == pytest.approx(65, abs=3)
    assert len(found["event_percents"]) == 9


@pytest.mark.parametrize("people", ["1", pytest.param("1247", marks=pytest.mark.sweep)])
def test_real_walks_keep_their_accuracy_in_any_mounting(people, recordings):
    errors = []
    for seed, path in enumerate(sorted(recordings.glob(f"treadmill/s0[{people}]_*_a_right*"))):
        walk = remounted(read_recording(path), Rotation.random(3, seed))
        profile = build_profile({"calibration": calibrate(walk.part(0, 0.25), "")[0]})
        percent = np.array([row.gait.gait_percent for row in process(walk, profile)], dtype=float)
        time_s = walk.lead.stamps_ns / 1e9
        truth = gait_percent(time_s, contacts(time_s, walk.references["ref_force"])[0][2:])
        errors.append(percent_errors(percent, truth).mean())
    assert len(errors) == 2 * len(people)
    assert np.mean(errors) <= 1.6


@pytest.mark.parametrize(
    ("axis", "degrees", "says"),
    [
        ("z", 180, "face backwards"),
        ("z", 90, "swing about y"),
        ("y", 90, "z up"),
        ("x", 180, "z up"),
    ],
)
def test_the_wrong_frame_is_a_warning_that_names_the_mend(axis, degrees, says, steady):
    turned = remounted(steady, [Rotation.from_euler(axis, degrees, degrees=True)] * 3)
    warning = list(process(turned, load_profile("socket")))[-1].gait.warning
    assert says in warning
    assert "gaitloop calibrate" in warning


def found_pitch_errors_deg(recording, turns):
    found, warnings = calibrate(remounted(recording, turns), "")
    left_over = [
        (Rotation.from_matrix(found["imu"][segment]["rotation"]) * turn).as_rotvec(degrees=True)
        for segment, turn in zip(SEGMENTS, turns, strict=True)
    ]
    assert np.abs(left_over).max() < 25
    return dict(zip(SEGMENTS, np.array(left_over)[:, 1], strict=True)), warnings


def test_without_standing_the_knee_is_zeroed_in_stance(steady):
    errors, warnings = found_pitch_errors_deg(
        edited(steady, slice(400, None)), Rotation.random(3, 5)
    )
    assert abs(errors["shank"] - errors["thigh"]) < 8
    assert "about 5°" in warnings[0]


def test_a_backward_walk_gives_the_right_mounting_and_is_named(steady):
    played = {c: (-1 if "_gyro_" in c else 1) * v[::-1] for c, v in steady.columns.items()}
    errors, warnings = found_pitch_errors_deg(edited(steady, **played), Rotation.random(3, 6))
    assert max(map(abs, errors.values())) < 1
    assert "walking backwards" in warnings[0]


def test_training_and_scoring_see_the_calibrated_frame(steady, tmp_path):
    raw = remounted(steady, Rotation.random(3, 2), bias_rad_s=0.2)
    calibration = build_profile({"calibration": calibrate(raw, "")[0]}).calibration
    trial = Trial(write_table(tmp_path / "raw.csv", raw), {}, calibration=calibration)
    assert trial.recording.columns["shank_gyro_y"] == pytest.approx(
        steady.columns["shank_gyro_y"], abs=0.03
    )


def test_a_bad_axis_spoils_the_axes_that_it_is_mixed_into(steady):
    quarter_turn = {"imu": {"shank": {"rotation": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]}}}
    spoilt = edited(steady, slice(1), shank_gyro_x=np.full(1400, np.nan))
    (frame,) = frames(spoilt, build_profile({"calibration": quarter_turn}))
    assert frame.rejected == {"shank_gyro_y": "not a finite number"}
    assert frame.values["shank_gyro_x"] == steady.columns["shank_gyro_y"][0]


def test_a_recording_that_cannot_calibrate_is_refused_or_warned_of(steady):
    with pytest.raises(UserError, match="no walking"):
        calibrate(Walker("stand").record(), "")
    with pytest.raises(UserError, match="deg/s"):
        calibrate(edited(steady, shank_gyro_y=np.degrees(steady.columns["shank_gyro_y"])), "")
    assert "never stands still" in calibrate(edited(steady, slice(400, None)), "")[1][0]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("imu: {shank: {rotation: [[1,0,0],[0,1,0],[0,0,-1]]}}", "right-handed"),
        ("fsr: {heel: {unloaded_v: 2, loaded_v: 1}}", "must be above"),
        ("format_version: 2", "calibration.format_version"),
        ("knee: {}", "calibration.knee"),
        ("", "gaitloop calibrate"),
    ],
)
def test_a_bad_calibration_file_is_refused(text, says, tmp_path):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(UserError, match=says):
        load_profile("knee", [f"calibration={tmp_path / 'c.yaml'}"])


def test_the_file_serves_analysis_replay_and_the_replays_bag(gaitloop, steady, tmp_path):
    write_table(tmp_path / "raw.csv", remounted(steady, Rotation.random(3, 1)))
    gaitloop("calibrate", "raw.csv", "--out", "me.yaml")
    assert "exists already" in gaitloop.refusal("calibrate", "raw.csv", "--out", "me.yaml")
    options = ("--profile", "knee", "--calibration", "me.yaml")
    gaitloop("analyze", "raw.csv", *options, "--no-report", "--out", ".")
    gaitloop("replay", "raw.csv", *options, "--rate", 50, "--out", "trial")
    gaitloop("analyze", "trial/bag", "--profile", "knee", "--no-report", "--out", ".")
    rows = read_rows(tmp_path / "raw/samples.csv")
    assert (
        read_rows(tmp_path / "trial/samples.csv") == read_rows(tmp_path / "bag/samples.csv") == rows
    )
    assert read_summary(tmp_path / "raw")["warnings"] == []
    errors = [float(row["knee_angle"]) for row in rows] - steady.references["ref_knee_angle"]
    assert np.degrees(np.abs(errors).mean()) < 1.5
