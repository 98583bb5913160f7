"""An IMU that is alive and wrong is a named fault, and nothing that a wearer does is one."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_core.samples import Frame
from gait_core.states import GateState
from gait_estimation.plausibility import PlausibilityCheck
from gait_io import Recording, read_recording
from tables import edited, read_summary, write_table
from trial_tools.simulator import Walker
from trial_tools.trials.processing import process, settings_for
from trial_tools.wearers.calibration import calibrate

LEG = ("shank", "thigh", "foot")
GYRO, ACCEL = ("gyro_x", "gyro_y", "gyro_z"), ("accel_x", "accel_y", "accel_z")
# Real recordings in which the thigh IMU was strapped on upside down.
UPSIDE_DOWN = [
    f"terrain/s02_{trial}_right"
    for trial in (
        *("ramp_ascent_28", "ramp_descent_29", "stair_ascent_16", "stair_ascent_18"),
        *("stair_descent_17", "stair_descent_19"),
    )
]


def scaled(segments, axes, factor):
    def edit(columns):
        hit = [c for c in columns if c.startswith(segments) and c.endswith(axes)]
        return {column: factor * columns[column] for column in hit}

    return edit


def swapped(columns):
    other = {"shank": "thigh", "thigh": "shank"}
    return {other[c[:5]] + c[5:]: v for c, v in columns.items() if c[:5] in other}


def without_gravity(columns):
    return {c: v - gaussian_filter1d(v, 30) for c, v in columns.items() if "shank_accel" in c}


FAULTS = {
    "thigh backwards": (scaled("thigh", ("x", "y"), -1), ("thigh", "backwards")),
    "shank backwards": (scaled("shank", ("x", "y"), -1), ("shank", "backwards")),
    "both backwards": (scaled(LEG, ("x", "y"), -1), ("shank", "backwards")),
    "thigh upside down": (scaled("thigh", ("y", "z"), -1), ("thigh", "upside down")),
    "dead thigh gyro": (scaled("thigh", GYRO, 0.01), ("thigh", "gyro")),
    "dead shank gyro": (scaled("shank", GYRO, 0.01), ("shank", "gyro")),
    "swapped": (swapped, ("shank", "thigh", "swapped")),
    "gyros doubled": (scaled(LEG, GYRO, 2), ("shank", "gyro", "scale")),
    "gyros halved": (scaled(LEG, GYRO, 0.5), ("shank", "gyro", "scale")),
    "accelerometer doubled": (scaled("thigh", ACCEL, 2), ("thigh", "gravity")),
    "accelerometer halved": (scaled("shank", ACCEL, 0.5), ("shank", "gravity")),
    "accelerometer in g": (scaled("thigh", ACCEL, 1 / 9.81), ("thigh", "gravity", "look like g")),
    "gravity removed": (without_gravity, ("shank", "gravity", "raw acceleration")),
}


def reversed_in_time(columns):
    return {c: (-1 if "_gyro_" in c else 1) * v[::-1] for c, v in columns.items()}


def locked_knee(columns):
    """The shank moves as a part of the thigh, 0.35 m further down."""
    shank = {c.replace("thigh", "shank"): v for c, v in columns.items() if c.startswith("thigh")}
    rate_rad_s = gaussian_filter1d(shank["shank_gyro_y"], 3)
    shank["shank_accel_x"] = shank["shank_accel_x"] - 35 * np.gradient(rate_rad_s)
    shank["shank_accel_z"] = shank["shank_accel_z"] + 0.35 * rate_rad_s**2
    return shank


def offset(column, m_s2):
    return lambda columns: {column: columns[column] + m_s2}


def clipped(part, limit):
    return lambda columns: {c: v.clip(-limit, limit) for c, v in columns.items() if part in c}


HARMLESS = {
    "as recorded": lambda columns: {},
    "walking backwards": reversed_in_time,
    "locked knee": locked_knee,
    "gyros clip": clipped("_gyro_", 4.36),
    "accelerometers clip": clipped("_accel_", 19.6),
    **{
        f"{segment}_accel_{axis} {m_s2:+}": offset(f"{segment}_accel_{axis}", m_s2)
        for segment in ("shank", "thigh")
        for axis in "xz"
        for m_s2 in (-4, 4)
    },
}


def changed(recording, edit):
    return edited(recording, **edit(recording.columns))


def checked(recording):
    """The time and text of each sample's fault, and every warning."""
    columns = {c: v.tolist() for c, v in recording.columns.items() if c.startswith(LEG)}
    check = PlausibilityCheck([segment for segment in LEG if f"{segment}_gyro_y" in columns])
    faults, warnings = [], set()
    for stamp_ns, *row in zip(recording.lead.stamps_ns.tolist(), *columns.values(), strict=True):
        check.update(Frame(stamp_ns, dict(zip(columns, row, strict=True))))
        warnings.update(check.warnings)
        if fault := check.fault(("shank", "thigh")):
            faults.append((stamp_ns / 1e9, fault))
    return faults, warnings


@pytest.fixture(scope="module", params=["intact", "prosthetic"])
def wearer(request):
    return Walker("walk", leg=request.param)


@pytest.fixture(scope="module")
def steady(wearer):
    return edited(wearer.record(), slice(1400))


@pytest.fixture(scope="module")
def short():
    """Two seconds of standing and five strides, with no FSR or other sensor."""
    walk = Walker("walk").record()
    return edited(walk, slice(900), **{c: None for c in walk.columns if not c.startswith(LEG)})


@pytest.fixture(scope="module")
def real_walks(recordings):
    paths = [*recordings.glob("amputees/*.gz"), *recordings.glob("treadmill/*normal*.gz")]
    walks = [read_recording(path) for path in sorted(paths)[::6]]
    return [edited(walk, slice(1500)) for walk in walks if "thigh_gyro_y" in walk.columns]


@pytest.mark.parametrize("name", FAULTS)
def test_a_wrong_imu_is_named_within_three_strides_and_stays_a_fault(name, wearer, steady):
    edit, words = FAULTS[name]
    faults, warnings = checked(changed(steady, edit))
    assert faults[0][0] < wearer.motion.heel_strikes_s[2]
    assert len(faults) == round((14 - faults[0][0]) * 100)
    assert all(word in faults[-1][1] for word in words), faults[-1][1]
    assert faults[-1][1] in warnings


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.sweep_except(name="thigh backwards")
@pytest.mark.sweep_except(name="gyros halved")
def test_a_wrong_imu_is_named_on_real_legs(name, real_walks):
    edit, words = FAULTS[name]
    assert len(real_walks) > 3
    for walk in real_walks:
        faults, _ = checked(changed(walk, edit))
        assert all(word in faults[-1][1] for word in words), faults[-1][1]


@pytest.mark.parametrize("name", HARMLESS)
def test_no_fault_comes_from_a_sound_imu(name, steady, walk):
    for recording in (steady, walk):  # the second has every kind of stumble
        assert checked(changed(recording, HARMLESS[name]))[0] == []


@pytest.mark.parametrize("name", HARMLESS)
@pytest.mark.sweep_except(name="as recorded")
def test_no_fault_comes_from_a_sound_imu_on_real_legs(name, real_walks):
    for walk in real_walks:
        assert checked(changed(walk, HARMLESS[name]))[0] == []


@pytest.mark.parametrize("every", [60, pytest.param(12, marks=pytest.mark.sweep)])
def test_no_fault_comes_from_real_falls_stairs_runs_or_rests(every, recordings):
    paths = sorted(path for path in recordings.glob("*/*.csv.gz") if path.parent.name != "insole")
    faulted = []
    for path in paths[::every]:
        name = f"{path.parent.name}/{path.name.removesuffix('.csv.gz')}"
        recording = edited(read_recording(path), slice(2500))
        if name not in UPSIDE_DOWN and checked(recording)[0]:
            faulted.append(name)
    assert faulted == []
    really_wrong = read_recording(recordings / f"{UPSIDE_DOWN[0]}.csv.gz")
    assert "thigh IMU is upside down" in checked(really_wrong)[0][-1][1]


@pytest.mark.parametrize(("thigh_deg", "shank_deg"), [(-90, 0), (0, 90), (-45, 95), (-90, -90)])
@pytest.mark.parametrize("starts_there", [True, False])
def test_sitting_kneeling_and_lying_are_no_fault(thigh_deg, shank_deg, starts_there):
    time_s, rng = np.arange(1500) / 100, np.random.default_rng(0)
    share = np.interp(time_s, [0, 3, 4.5, 10, 11.5], [0, 0, 1, 1, 0])
    share = gaussian_filter1d(1 - share if starts_there else share, 20)
    columns = {}
    for segment, degrees in (("thigh", thigh_deg), ("shank", shank_deg)):
        pitch_rad = np.radians(degrees) * share + 0.02 * np.sin(5 * time_s)
        columns[f"{segment}_gyro_y"] = np.gradient(pitch_rad, 0.01)
        columns[f"{segment}_accel_x"] = rng.normal(-9.81 * np.sin(pitch_rad), 0.05)
        columns[f"{segment}_accel_z"] = rng.normal(9.81 * np.cos(pitch_rad), 0.05)
    still = Recording.from_columns(np.rint(time_s * 1e9).astype(np.int64), columns)
    assert checked(still) == ([], set())


@pytest.mark.parametrize(
    ("name", "says"),
    [("gyros clip", "shank_gyro_y saturates at 250"), ("walking backwards", "walking backwards")],
)
def test_what_only_spoils_the_figures_is_a_warning(name, says):
    fast = edited(Walker("walk", pace=1.2).record(), slice(1400))
    assert checked(fast)[1] == set()
    assert says in " ".join(checked(changed(fast, HARMLESS[name]))[1])


def states(recording, *settings):
    rows = list(process(recording, build_profile(settings_for(recording), settings)))
    return rows, [row.actuator.state for row in rows]


def test_what_standing_shows_is_a_fault_from_the_first_sample(short):
    rows, _ = states(edited(changed(short, FAULTS["thigh upside down"][0]), slice(150)))
    assert all(row.gait.problem for row in rows)
    assert "thigh IMU is upside down" in rows[-1].actuator.reason


def test_the_knee_stays_locked_from_the_fault_on_even_after_a_gap(short):
    turned = changed(short, FAULTS["thigh backwards"][0])
    rows, gate = states(edited(turned, np.r_[:650, 700:900]))
    first = gate.index(GateState.FAULT)
    assert first < 600
    assert {row.actuator.command.valve_closure for row in rows[first:]} == {1.0}


def test_a_wrong_foot_imu_that_nothing_reads_is_only_a_warning(short):
    turned = changed(short, scaled("foot", ("x", "y"), -1))
    rows, gate = states(turned)
    assert "foot IMU seems to face backwards" in rows[-1].gait.warning
    assert GateState.FAULT not in gate
    by_foot = ("gait.estimator=modified_fractional_time", "gait.sensor_set=foot")
    assert states(turned, *by_foot)[1][-1] is GateState.FAULT


@pytest.mark.parametrize("name", FAULTS)
def test_calibrating_mends_it_or_names_it(name, short):
    edit, words = FAULTS[name]
    wrong = changed(short, edit)
    if "backwards" in words or "upside down" in words:
        profile = build_profile(settings_for(wrong) | {"calibration": calibrate(wrong, "")[0]})
        last = list(process(wrong, profile))[-1].gait
        assert (last.problem, last.warning) == ("", "")
        assert last.knee_angle_rad == pytest.approx(
            short.references["ref_knee_angle"][-1], abs=0.06
        )
    else:
        with pytest.raises(UserError) as refusal:
            calibrate(wrong, "")
        assert all(word in str(refusal.value) for word in words), refusal.value


def test_the_desk_says_it_in_the_terminal_the_summary_and_the_report(gaitloop, short, tmp_path):
    write_table(tmp_path / "a.csv", changed(short, without_gravity))
    said = gaitloop("analyze", "a.csv", "--out", ".")
    assert "feels no gravity" in said.stdout + said.stderr
    assert "feels no gravity" in " ".join(read_summary(tmp_path / "a")["warnings"])
    assert "feels no gravity" in (tmp_path / "a/report.html").read_text()


def test_the_desk_refuses_a_mistake_that_leaves_no_stride(gaitloop, short, tmp_path):
    write_table(tmp_path / "a.csv", changed(short, swapped))
    assert "IMUs are swapped" in gaitloop.refusal("analyze", "a.csv", "--out", ".")


def test_a_look_that_is_put_off_changes_no_finding(steady):
    columns = {c: v.copy() for c, v in steady.columns.items() if c.startswith(LEG)}
    columns["thigh_gyro_y"][500:900] *= 4
    prompt, late, put_off, found = PlausibilityCheck(LEG), PlausibilityCheck(LEG), 0, set()
    for stamp_ns, *row in zip(steady.lead.stamps_ns.tolist(), *columns.values(), strict=True):
        for check in (prompt, late):
            check.update(Frame(stamp_ns, dict(zip(columns, row, strict=True))))
        put_off += prompt._put_off is not None
        prompt.catch_up()
        assert late.findings == prompt.findings
        found.update(late.findings)
    assert put_off
    assert found


@pytest.mark.parametrize("gyro_works", [True, False])
def test_a_slow_and_steady_turn_is_no_dead_gyro(gyro_works):
    """As of a knee that yields on a stair."""
    pitch_rad = 0.22 * np.arange(350) / 100
    columns = {
        "shank_gyro_y": np.full(350, 0.22 * gyro_works),
        "shank_accel_x": -9.81 * np.sin(pitch_rad),
        "shank_accel_z": 9.81 * np.cos(pitch_rad),
    }
    faults, _ = checked(Recording.from_columns(np.arange(350) * 10**7, columns))
    assert any("no turning" in text for _, text in faults) != gyro_works
