"""A leg finds how its IMUs sit, corrects only that, and keeps its knee firm until it knows."""

import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import gaitloop
from askew import Streamed, askew
from gait_io import Recording, read_recording
from measure_mounting import stopped_askew
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.simulator.inertial import inertial_signals
from trial_tools.simulator.wearer.conditions import Conditions
from trial_tools.simulator.wearer.scenarios import Scenario
from trial_tools.simulator.wearer.walks import under_way
from wearing import Worn

SHORT_WALK = Scenario(under_way)
TILTS = [(segment, tilt) for segment in ("shank", "thigh") for tilt in (-25, 25)]


@cache
def walker():
    return Walker("walk", leg="prosthetic")


@cache
def prosthetic(from_s=0):
    return edited(walker().record(), slice(round(100 * from_s), 2400))


@cache
def clean(from_s=0):
    return Streamed(prosthetic(from_s))


def assert_walks_as(right, wrong, from_s):
    late = wrong.starts_s >= from_s
    assert late.sum() >= 3
    assert wrong.firm.all()
    assert not wrong.problems
    assert wrong.free[late].sum() >= 0.9 * right.free[late].sum() > 0
    assert np.abs(wrong.peaks_deg - right.peaks_deg)[late].max() < 5


@pytest.mark.parametrize("from_s", [0, 4.3])
@pytest.mark.parametrize(("segment", "tilt_deg"), [*TILTS, ("thigh", 13), ("shank", 35)])
@pytest.mark.sweep_except(segment="thigh", tilt_deg=-25, from_s=0)
@pytest.mark.sweep_except(segment="shank", tilt_deg=25, from_s=4.3)
def test_an_imu_that_is_askew_from_the_start_is_allowed_for_and_named(segment, tilt_deg, from_s):
    wrong = Streamed(askew(prosthetic(from_s), segment, tilt_deg))
    assert_walks_as(clean(from_s), wrong, from_s + 4)
    (warning,) = wrong.warnings
    size_deg = re.fullmatch(rf"the {segment} IMU sits (\d+)° askew.*", warning)[1]
    assert int(size_deg) == pytest.approx(abs(tilt_deg), abs=3)
    assert {row.intent.mode for row in wrong.rows[wrong.at(from_s + 8) :]} <= {"level", "stand"}


@pytest.mark.parametrize("felt", [True, False])
@pytest.mark.parametrize(("segment", "tilt_deg"), TILTS)
@pytest.mark.sweep_except(segment="shank", tilt_deg=-25, felt=True)
@pytest.mark.sweep_except(segment="thigh", tilt_deg=25, felt=False)
def test_a_slip_is_allowed_for_and_told_with_its_time(segment, tilt_deg, felt):
    wrong = Streamed(askew(prosthetic(), segment, tilt_deg, 8.6, felt))
    assert_walks_as(clean(), wrong, 8.6 + 8)
    (warning,) = wrong.warnings
    at_s = re.fullmatch(rf"the {segment} IMU moved by 2\d° at about (\d+) s.*", warning)[1]
    assert int(at_s) == pytest.approx(8.6, abs=1.7)


def test_a_slip_that_straightens_the_knees_reading_locks_it_within_that_stance():
    strike_s = clean().starts_s[5]
    wrong = Streamed(askew(prosthetic(), "thigh", 20, strike_s + 0.2))
    stride = slice(wrong.at(strike_s + 0.31), wrong.at(strike_s + 2))
    assert clean().told[stride].min() < 0.5
    assert wrong.told[stride].min() == 1


@pytest.mark.parametrize("from_s", [0, 4.0, 4.3, 4.6, 4.9])
@pytest.mark.sweep_except(from_s=0)
@pytest.mark.sweep_except(from_s=4.3)
def test_imus_that_sit_right_lose_no_swing_after_the_second(from_s):
    assert clean(from_s).free[1:].all()
    assert not clean(from_s).warnings


@pytest.mark.parametrize("leg", ["intact", "prosthetic"])
@pytest.mark.parametrize(("crouching_s", "from_s"), [(0, 0), (0, 4), (10, 0)])
@pytest.mark.sweep_except(leg="intact", crouching_s=0, from_s=4)
@pytest.mark.sweep_except(leg="prosthetic", crouching_s=10)
def test_a_wearer_who_walks_crouched_is_not_corrected(leg, crouching_s, from_s):
    crouched = Walker("walk", leg=leg)
    motion = crouched.motion
    bend_rad = math.radians(22) * np.clip(motion.time_s - crouching_s + 1, 0, 1)
    crouched.motion = replace(
        motion,
        knee_flexion_rad=motion.knee_flexion_rad + bend_rad,
        thigh_pitch_rad=motion.thigh_pitch_rad - bend_rad / 2,
    )
    crouched.signals |= inertial_signals(crouched.motion)
    walk = edited(crouched.record(), slice(100 * from_s, 2200))
    errors_deg = Streamed(walk).knee_deg - np.degrees(walk.references["ref_knee_angle"])
    assert abs(errors_deg[-400:].mean()) < 2


def posed(*poses):
    """A leg that moves slowly from each time, thigh pitch and shank pitch to the next."""
    time_s, (at_s, *pitches_deg) = np.arange(0, poses[-1][0], 0.01), np.array(poses).T
    noise, columns = np.random.default_rng(0), {}
    for segment, at_deg in zip(("thigh", "shank"), pitches_deg, strict=True):
        pitch = np.radians(np.interp(time_s, at_s, at_deg))
        axes = {"gyro_y": np.gradient(pitch, 0.01), "accel_x": -9.81 * np.sin(pitch)}
        for axis, values in (axes | {"accel_z": 9.81 * np.cos(pitch)}).items():
            columns[f"{segment}_{axis}"] = values + noise.normal(0, 0.01, len(time_s))
    return Recording.from_columns(np.rint(time_s * 1e9).astype(np.int64), columns)


@pytest.mark.parametrize(
    "poses",
    [
        [(0, -85, 5), (8, -85, 5)],
        [(0, 0, 0), (2, 0, 0), (3, -30, 0), (8, -30, 0)],
        [(0, -15, 15), (8, -15, 15)],
        [(0, -30, 0), (2, -30, 0), (3, 0, 0), (8, 0, 0)],
    ],
    ids=["seated", "perched after standing", "standing bent", "standing after a perch"],
)
def test_a_posture_is_not_taken_for_a_tilt(poses):
    _, thigh_deg, shank_deg = poses[-1]
    assert Streamed(posed(*poses)).knee_deg[-1] == pytest.approx(shank_deg - thigh_deg, abs=2)


def test_standing_alone_does_not_unlock_a_knee_whose_imu_is_askew_and_the_leg_says_why():
    upright, wrong = (Streamed(posed((0, tilt, 0), (8, tilt, 0))) for tilt in (0, 20))
    assert upright.told.max() < 1 == wrong.told.min()
    assert wrong.knee_deg[-1] == pytest.approx(0, abs=1)
    assert not upright.warnings
    assert "mounting is not checked" in wrong.warnings.pop()


def test_a_knee_that_stands_past_straight_is_corrected_at_once():
    wrong = Streamed(posed((0, 8, -5), (2, 8, -5)))
    assert wrong.knee_deg[50:] == pytest.approx(0, abs=1)
    assert all(row.gait.mounting.checked for row in wrong.rows[50:])


@pytest.mark.parametrize("tilts_deg", [(8, -4), (5, -8), (4, -5), (-6, 7), (0, 0)])
def test_small_tilts_that_add_up_cost_no_swing_after_the_first_step(tilts_deg):
    worn = Worn("knee_45kg", SHORT_WALK, Conditions(tilts_deg=(*tilts_deg, 0)))
    gaits = [row.gait for row, _ in worn.rows[230:]]
    assert all(gait.mounting.checked for gait in gaits)
    true_rad = [truth["ref_knee_angle"] for _, truth in worn.rows[230:]]
    errors_deg = np.degrees(np.subtract([gait.knee_angle_rad for gait in gaits], true_rad))
    assert abs(errors_deg.mean()) < 7


def test_a_tilt_outlasts_a_gap():
    rows = np.r_[:1200, 1300:2400]
    right, wrong = (
        Streamed(edited(walk, rows)) for walk in (prosthetic(), askew(prosthetic(), "thigh", 25))
    )
    assert np.abs(right.knee_deg - wrong.knee_deg)[1400:].max() < 5
    assert wrong.told[1500:].min() < 0.5


def test_a_lone_shank_imu_that_is_askew_still_names_level_ground():
    walk = edited(Walker("walk").record(), slice(2000))
    right, wrong = (Streamed(one, "ankle") for one in (walk, askew(walk, "shank", 30)))
    pitches_rad = [one.rows[-1].gait.shank_pitch_rad for one in (right, wrong)]
    assert math.isclose(*pitches_rad, abs_tol=math.radians(5))
    assert {row.intent.mode for row in wrong.rows[1400:]} == {"level"}


@cache
def real_walk(path):
    return (walk := read_recording(path)), Streamed(walk)


@pytest.mark.parametrize(("segment", "tilt_deg"), TILTS)
@pytest.mark.parametrize("name", ["s1_knee1", "s8_knee1"])
@pytest.mark.sweep_except(name="s1_knee1", segment="shank", tilt_deg=25)
def test_real_amputees_walk_on_imus_that_are_askew_or_slip(recordings, name, segment, tilt_deg):
    walk, right = real_walk(recordings / f"amputees/{name}_prosthetic.csv.gz")
    assert right.free.all()
    assert_walks_as(right, Streamed(askew(walk, segment, tilt_deg)), 8)
    assert_walks_as(right, Streamed(askew(walk, segment, tilt_deg, 5.5)), 13.5)


def test_a_stride_in_which_a_strap_slips_does_not_make_its_knee_the_usual_one(recordings):
    walk = read_recording(recordings / "amputees/s1_knee1_prosthetic.csv.gz")
    wrong = Streamed(edited(askew(walk, "thigh", 15, 6), slice(800)))
    assert not any(row.gait.mounting.checked for row in wrong.rows[660:])


@pytest.mark.parametrize(
    "name",
    [
        "stairs/s01_04_left",
        "terrain/s01_ramp_descent_29_right",
        "trips/s2_stair_ascent_1_right",
        "trips/s3_stair_descent_1_right",
        "trips/s2_sit_down_1_right",
        "trips/s2_lie_down_2_left",
        "activities/s3_jump_3",
    ],
)
@pytest.mark.sweep_except(name="terrain/s01_ramp_descent_29_right")
@pytest.mark.sweep_except(name="trips/s3_stair_descent_1_right")
@pytest.mark.sweep_except(name="trips/s2_sit_down_1_right")
def test_real_stairs_ramps_and_seats_are_not_corrected(recordings, name):
    rows = Streamed(read_recording(recordings / f"{name}.csv.gz")).rows
    assert not any(row.gait.mounting.tilts_rad for row in rows)


@pytest.mark.parametrize(("segment", "tilt_deg"), TILTS)
@pytest.mark.parametrize("before_s", [None, 0.7])
@pytest.mark.sweep_except(segment="thigh", tilt_deg=25)
@pytest.mark.sweep_except(segment="shank", tilt_deg=-25, before_s=0.7)
def test_a_stop_as_the_knee_bends_does_not_buckle_it(segment, tilt_deg, before_s):
    worn = stopped_askew("knee_120kg", segment, tilt_deg, before_s)
    assert worn.held
    released = worn.told[round(100 * worn.wearer.mishap_s)].valve_closure < 0.5
    assert released or before_s


@pytest.mark.parametrize("tilt_deg", [11, 15])
@pytest.mark.parametrize("before_s", [1.6, 2.0])
@pytest.mark.sweep_except(tilt_deg=15, before_s=1.6)
def test_nor_does_one_just_after_the_shanks_imu_has_slipped_forward(tilt_deg, before_s):
    assert stopped_askew("knee_120kg", "shank", tilt_deg, before_s).held


@pytest.mark.parametrize("case", ["tilted_thigh", "slipped_shank"])
@pytest.mark.sweep_except(case="tilted_thigh")
def test_real_walks_at_the_desk_have_their_peak_flexion_back(recordings, case):
    folder = recordings.parent / "failing_inputs" / case
    right, wrong = (gaitloop.analyze(folder / name) for name in ("clean.csv", "walk.csv"))
    peaks_deg = [np.degrees(one.strides["peak_knee_flexion_rad"]) for one in (right, wrong)]
    starts_s = wrong.strides["start_s"]
    slipping = (case == "slipped_shank") & (starts_s > 8.5) & (starts_s < 14.5)
    assert np.abs(peaks_deg[0] - peaks_deg[1])[~slipping].max() < 5
    (warning,) = wrong.summary["warnings"]
    assert re.search("thigh IMU sits|shank IMU moved by 1.° at about 1[01] s", warning)
    if case == "tilted_thigh":
        released = [one.samples["valve"] < 0.5 for one in (right, wrong)]
        assert np.mean(released[0] != released[1]) < 0.01 < np.mean(released[0])


@pytest.mark.parametrize("axes", ["y", "xz"])
def test_a_gyro_with_a_large_bias_does_not_tip_the_knees_angle(axes):
    walk, columns = prosthetic(), [f"thigh_gyro_{axis}" for axis in axes]
    wrong = Streamed(edited(walk, **{column: walk.columns[column] + 0.2 for column in columns}))
    assert_walks_as(clean(), wrong, 8)
    assert not wrong.warnings


def test_a_slow_lean_is_not_taken_for_a_bias():
    leaning = Streamed(posed((0, 0, 0), (1, 0, 0), (4, -25, 25), (5, -25, 25)))
    assert leaning.knee_deg[[400, -1]] == pytest.approx([50, 50], abs=1)


def test_a_gyros_bias_is_forgotten_when_time_goes_back():
    walk = edited(prosthetic(), slice(0, 500))
    stream, columns = gaitloop.Stream("knee"), walk.columns
    for bias_rad_s in (0.2, 0):
        knee_rad = []
        for row, stamp_ns in enumerate(walk.lead.stamps_ns):
            values = {name: column[row] for name, column in columns.items()}
            values["thigh_gyro_y"] += bias_rad_s
            knee_rad.append(stream.update(stamp_ns / 1e9, values).gait.knee_angle_rad)
    assert np.degrees(knee_rad).tolist() == clean().knee_deg[:500].tolist()
