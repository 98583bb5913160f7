"""What `analyze` and `replay` do about the mounting when they are given no option."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gaitloop as api
from gait_core.samples import imu_columns
from gait_io import read_recording
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker

LEG = ("shank", "thigh")
ON_ITS_SIDE = Rotation.from_euler("x", 90, degrees=True)
TURNED_ROUND = Rotation.from_euler("z", 180, degrees=True)


@pytest.fixture(scope="module")
def whole():
    return edited(Walker("walk").record(), slice(1400))


@pytest.fixture(scope="module")
def upright(whole):
    """The result when both IMUs sit right."""
    return api.analyze(imus(whole))


def imus(recording, segments=LEG, rows=slice(None), **turns):
    """As `gaitloop.analyze` takes them."""
    columns = {"time": recording.lead.stamps_ns[rows] / 1e9}
    for segment in segments:
        turn = turns.get(segment, Rotation.identity()).as_matrix()
        for names in np.reshape(imu_columns(segment), (2, 3)).tolist():
            axes = turn @ [recording.columns[name][rows] for name in names]
            columns |= dict(zip(names, axes, strict=True))
    return columns


def saved(path, columns):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.5f", ",", header=",".join(columns), comments="")
    return path


def only(columns, *words):
    return {c: v for c, v in columns.items() if c == "time" or any(word in c for word in words)}


def assert_same_strides(found, right, within_s=0.01):
    assert right.summary["strides"]["count"] > 4
    for column in ("start_s", "toe_off_s"):
        assert list(found.strides[column]) == pytest.approx(
            list(right.strides[column]), abs=within_s
        )


def peak_deg(result):
    return np.degrees(result.summary["strides"]["peak_knee_flexion_rad"]["mean"])


def assert_left_alone(source, **options):
    unasked, never = (api.analyze(source, calibration=one, **options) for one in (None, "none"))
    assert unasked.summary == never.summary
    np.testing.assert_array_equal(unasked.samples["shank_rate"], never.samples["shank_rate"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("first_row", "within_deg"), [(0, 2), (400, 6)])
@pytest.mark.sweep_except(seed=0)
def test_any_mounting_is_found_with_or_without_standing(seed, first_row, within_deg, whole):
    rows, turns = slice(first_row, None), dict(zip(LEG, Rotation.random(2, seed), strict=True))
    found, right = (api.analyze(imus(whole, rows=rows, **one)) for one in (turns, {}))
    assert_same_strides(found, right, 0.02)
    assert peak_deg(found) == pytest.approx(peak_deg(right), abs=within_deg)


@pytest.mark.parametrize(
    ("segment", "axis", "degrees", "says"),
    [
        ("thigh", "z", 180, "the thigh IMU faces backwards"),
        ("shank", "z", 180, "the shank IMU faces backwards"),
        ("shank", "z", 50, "the shank IMU does not swing about y"),
        ("thigh", "y", 60, "the thigh IMU does not have z up"),
        ("shank", "y", 180, "the shank IMU is upside down"),
    ],
)
def test_one_turned_sensor_is_named_and_allowed_for(segment, axis, degrees, says, whole, upright):
    found = api.analyze(imus(whole, **{segment: Rotation.from_euler(axis, degrees, degrees=True)}))
    (warning,) = found.summary["warnings"]
    assert warning.startswith(f"{says}, which is allowed for")
    assert peak_deg(found) == pytest.approx(peak_deg(upright), abs=2)


@pytest.mark.parametrize(
    ("axis", "degrees"), [("y", 0), ("y", 35), ("y", -35), ("x", 15), ("z", 20)]
)
@pytest.mark.sweep_except(degrees=35)
@pytest.mark.sweep_except(degrees=20)
def test_a_walk_in_our_axes_or_near_them_is_left_alone(axis, degrees, whole):
    turn = Rotation.from_euler(axis, degrees, degrees=True)
    assert_left_alone(imus(whole, shank=turn, thigh=turn.inv()))


def test_auto_given_outright_mends_a_small_turn_and_leaves_our_axes_alone(whole):
    def calibrated(columns):
        return api.analyze(columns, calibration="auto").summary["profile"]["calibration"]["imu"]

    assert not calibrated(imus(whole))
    turn = Rotation.from_euler("z", 20, degrees=True)
    rotation = calibrated(imus(whole, shank=turn))["shank"]["rotation"]
    assert np.array(rotation) == pytest.approx(turn.inv().as_matrix(), abs=0.02)


def test_what_shows_no_mounting_is_analysed_as_it_is(whole):
    assert_left_alone(imus(whole, rows=slice(150), shank=ON_ITS_SIDE))
    assert_left_alone(only(imus(whole), "shank_gyro_y"))
    assert_left_alone(only(imus(whole), "gyro_y", "accel_x", "accel_z"))
    assert_left_alone(only(imus(whole) | whole.columns, "fsr_heel", "fsr_toe"))


def test_a_dead_thigh_does_not_stop_the_shank_from_being_turned(whole, upright):
    columns = imus(whole, shank=ON_ITS_SIDE)
    columns |= {name: 0 * columns[name] for name in imu_columns("thigh")[:3]}
    found = api.analyze(columns)
    assert_same_strides(found, upright, 0.03)
    assert "thigh IMU's gyro shows no turning" in " ".join(found.summary["warnings"])


@pytest.mark.parametrize("turn", [ON_ITS_SIDE, TURNED_ROUND, Rotation.random(random_state=4)])
def test_a_gyro_alone_shows_the_axis_of_the_swing(turn, whole):
    found, right = (only(imus(whole, shank=t), "shank_gyro") for t in (turn, Rotation.identity()))
    assert_same_strides(api.analyze(found), api.analyze(right))


@pytest.mark.parametrize("calibration", [None, "auto"])
@pytest.mark.parametrize("turn", [Rotation.identity(), TURNED_ROUND, ON_ITS_SIDE])
def test_a_foot_alone_faces_the_way_that_it_travels(turn, calibration, whole):
    found = api.analyze(imus(whole, ["foot"], foot=turn), calibration=calibration)
    assert_same_strides(found, api.analyze(imus(whole, ["foot"])), 0.02)


def test_a_calibration_in_the_profile_is_respected(whole):
    own = {"calibration": {"knee_zero_deg": 3}}
    assert_left_alone(imus(whole, thigh=TURNED_ROUND), profile=own)


def test_a_legs_own_trial_shows_what_the_leg_did(gaitloop, whole, upright, tmp_path):
    saved(tmp_path / "walk.csv", imus(whole, thigh=TURNED_ROUND))
    options = ("--profile", "knee", "--calibration", "none", "--rate", 100, "--out", "trial")
    gaitloop("replay", "walk.csv", *options)
    again = api.analyze(tmp_path / "trial", "knee", out=tmp_path / "again")
    assert not again.summary["profile"]["calibration"]["imu"]
    assert read_rows(tmp_path / "again/samples.csv") == read_rows(tmp_path / "trial/samples.csv")
    asked = api.analyze(tmp_path / "trial", "knee", calibration="auto")
    assert peak_deg(asked) == pytest.approx(peak_deg(upright), abs=2)


def test_a_converted_table_is_no_trial(gaitloop, whole, upright, tmp_path):
    saved(tmp_path / "walk.csv", imus(whole, shank=ON_ITS_SIDE))
    gaitloop("convert", "walk.csv", "bag")
    assert_same_strides(api.analyze(tmp_path / "bag"), upright)


def test_replay_finds_it_as_analyze_does(gaitloop, whole, tmp_path):
    saved(tmp_path / "walk.csv", imus(whole, shank=ON_ITS_SIDE))
    gaitloop("analyze", "walk.csv", "--profile", "knee", "--no-report", "--out", ".")
    gaitloop("replay", "walk.csv", "--profile", "knee", "--rate", 100, "--out", "trial")
    assert read_summary(tmp_path / "trial")["strides"]["count"] > 4
    assert read_rows(tmp_path / "trial/samples.csv") == read_rows(tmp_path / "walk/samples.csv")


@pytest.mark.parametrize("command", ["analyze", "replay"])
def test_no_stride_is_a_refusal_that_leaves_nothing(command, gaitloop, whole, tmp_path):
    saved(tmp_path / "walk.csv", imus(whole, shank=ON_ITS_SIDE))
    options = ("--profile", "knee", "--calibration", "none", "--out", "out")
    line = gaitloop.refusal(command, "walk.csv", *options)
    assert "steady movement and no stride" in line
    assert line.endswith("the shank IMU does not have z up: give --calibration auto")
    assert not list(tmp_path.glob("out/*"))


def test_no_stride_has_its_likely_cause(whole):
    def cause(columns, **options):
        with pytest.raises(api.UserError, match="the data has steady movement and no") as error:
            api.analyze(columns, **options)
        return str(error.value)

    columns = imus(whole, ["shank"])
    played = {c: (-1 if "gyro" in c else 1) * v[::-1] for c, v in columns.items()}
    assert "walking backwards" in cause(played | {"time": columns["time"]})
    sway_rad_s = 0.9 * np.sin(5 * columns["time"])
    assert "all three" in cause({"time": columns["time"], "shank_gyro_y": sway_rad_s})
    standing = {c: np.resize(v[:150], len(v)) for c, v in columns.items() if c != "time"}
    assert "worn there" in cause(columns | standing | {"shank_gyro_y": sway_rad_s})
    other = {"imu": {"shank": {"rotation": ON_ITS_SIDE.as_matrix().tolist()}}}
    assert "another mounting" in cause(columns, profile={"calibration": other})


def test_a_method_that_gives_no_toe_off_is_no_failure(whole, tmp_path):
    heel = {"gait.estimator": "modified_fractional_time", "gait.sensor_set": "heel"}
    result = api.analyze(write_table(tmp_path / "walk.csv", whole), overrides=heel)
    assert result.summary["strides"]["count"] == 0 < len(result.events["event"])


@pytest.mark.parametrize(
    "name",
    [
        "activities/s1_jump_1",
        "activities/s1_stair_descent_1",
        "activities/s6_run_4",
        "trips/s1_slip_1_left",
        "trips/s2_stair_ascent_1_right",
        "trips/s3_slip_1_right",
        "trips/s5_lie_down_3_right",
    ],
)
@pytest.mark.sweep_except(name="activities/s1_jump_1")
@pytest.mark.sweep_except(name="trips/s1_slip_1_left")
def test_real_movements_that_look_like_another_mounting_are_left_alone(name, recordings):
    assert_left_alone(recordings / f"{name}.csv.gz")


@pytest.mark.parametrize("first_row", [0, 1000])
@pytest.mark.parametrize(("seed", "person"), list(enumerate(["s01", "s02", "s04", "s07"])))
@pytest.mark.sweep_except(person="s01", first_row=1000)
def test_real_walks_give_their_strides_in_any_mounting(seed, person, first_row, recordings):
    walk = read_recording(recordings / f"treadmill/{person}_normal_a_right.csv.gz")
    rows = slice(first_row, first_row + 2500)
    turns = dict(zip(LEG, Rotation.random(2, first_row + seed), strict=True))
    found, right = (api.analyze(imus(walk, rows=rows, **one)) for one in (turns, {}))
    assert_same_strides(found, right, 0.05)
    assert peak_deg(found) == pytest.approx(peak_deg(right), abs=9)


@pytest.mark.parametrize(
    ("case", "sensor_map"),
    [
        ("sideways_default", {}),
        ("no_gravity_sideways", {}),
        ("foot_auto_reversed", {"foot": "walk"}),
        ("foot_faces_backwards", {"foot": "walk"}),
    ],
)
@pytest.mark.parametrize("calibration", [None, "auto"])
def test_other_peoples_files_give_their_strides(case, sensor_map, calibration, recordings):
    table = recordings.parent / "failing_inputs" / case / "walk.csv"
    strides = api.analyze(table, calibration=calibration, sensor_map=sensor_map).summary["strides"]
    assert strides["count"] == 8
    assert strides["stance_percent"]["mean"] == pytest.approx(65, abs=2)
