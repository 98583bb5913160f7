import numpy as np
import pytest

from gait_io import read_recording
from trial_tools.simulator import Walker
from trial_tools.studies.scoring import contacts


@pytest.fixture(scope="module")
def steady():
    return Walker("walk")


def mean_curves(recording, columns):
    time_s, values = recording.lead.stamps_ns / 1e9, recording.columns | recording.references
    strikes_s = contacts(time_s, values["ref_force"])[0][3:-2]
    grid_s = np.linspace(strikes_s[:-1], strikes_s[1:], 100, axis=1)
    return np.array([np.interp(grid_s, time_s, values[c]).mean(axis=0) for c in columns])


def test_mean_curves_resemble_real_treadmill_walking(recordings, steady):
    least_r = dict.fromkeys(["shank_gyro_y", "thigh_gyro_y", "foot_gyro_y"], 0.97)
    least_r |= dict.fromkeys(["ref_knee_angle", "ref_foot_pitch", "ref_force"], 0.97)
    least_r |= dict.fromkeys(["shank_accel_x", "shank_accel_z"], 0.85)
    walks = map(read_recording, sorted(recordings.glob("treadmill/s0[1247]_normal_a_*")))
    real = [mean_curves(w, least_r) for w in walks if "ref_knee_angle" in w.references]
    curves = zip(least_r, np.mean(real, axis=0), mean_curves(steady.record(), least_r), strict=True)
    for column, measured, simulated in curves:
        assert np.corrcoef(measured, simulated)[0, 1] > least_r[column], column
        assert 0.7 < np.ptp(simulated) / np.ptp(measured) < 1.4, column


def test_the_prosthetic_gait_resembles_the_recorded_prostheses(recordings):
    least_r = dict.fromkeys(["shank_gyro_y", "thigh_gyro_y", "ref_knee_angle", "ref_force"], 0.95)
    least_r |= dict.fromkeys(["shank_accel_x", "shank_accel_z"], 0.7)
    walks = map(read_recording, sorted(recordings.glob("amputees/*_prosthetic*")))
    real = np.mean([mean_curves(walk, least_r) for walk in walks], axis=0)
    walk = Walker("walk", leg="prosthetic").record()
    rate_rad_s, lower_m = walk.columns["shank_gyro_y"], 0.15  # where the recordings' IMU is
    walk.columns["shank_accel_x"][:] -= lower_m * np.gradient(rate_rad_s, 0.01)
    walk.columns["shank_accel_z"][:] += lower_m * rate_rad_s**2
    simulated = mean_curves(walk, least_r)
    for column, theirs, ours in zip(least_r, real, simulated, strict=True):
        assert np.corrcoef(theirs, ours)[0, 1] > least_r[column], column


def test_a_prosthesis_leaves_early_waits_straight_to_land_and_does_not_bend_under_load():
    walker = Walker("walk", leg="prosthetic")
    knee_rad, force_n = mean_curves(walker.record(), ["ref_knee_angle", "ref_force"])
    assert 54 <= np.flatnonzero(force_n[:90] > 50).max() <= 57
    assert np.abs(np.degrees(np.r_[knee_rad[90:], knee_rad[:45]])).max() < 2.5
    assert 60 < np.degrees(knee_rad.max()) < 72


@pytest.fixture(scope="module", params=["intact", "prosthetic"])
def walker(request):
    return Walker("stumbles", leg=request.param)


def test_it_stands_in_the_body_frame_at_both_ends(walker):
    for segment in ("thigh", "shank", "foot"):
        for axis, value in {"accel_x": 0, "accel_z": 9.81, "gyro_y": 0}.items():
            signal = walker.signals[f"{segment}_{axis}"]
            assert np.r_[signal[:1000], signal[-1000:]] == pytest.approx(value, abs=0.02)


def test_gyros_and_potentiometer_agree_with_the_true_angles(walker):
    def turned_rad(segment):
        return np.cumsum(walker.signals[f"{segment}_gyro_y"]) / 1000

    knee_rad, ankle_rad = walker.motion.knee_flexion_rad, walker.signals["potentiometer_ankle"]
    assert np.abs(turned_rad("shank") - turned_rad("thigh") - knee_rad).max() < 0.01
    assert np.abs(turned_rad("shank") - turned_rad("foot") - ankle_rad).max() < 0.01


def test_force_and_fsrs_agree_with_the_true_events(walker):
    motion = walker.motion
    strikes_s, toe_offs_s = contacts(motion.time_s, walker.truth()["ref_force"])
    assert list(strikes_s) == pytest.approx(motion.heel_strikes_s, abs=0.003)
    assert list(toe_offs_s) == pytest.approx(motion.toe_offs_s, abs=0.003)
    just_after = np.rint(strikes_s * 1000).astype(int) + 40
    assert walker.signals["fsr_heel"][just_after].min() > 1
    assert walker.signals["fsr_toe"][just_after].max() < 0.3


def test_strides_vary_and_the_seed_fixes_them(steady):
    periods_s = np.diff(steady.motion.heel_strikes_s)
    assert 0.02 < periods_s.std() / periods_s.mean() < 0.1
    assert Walker("walk").motion.heel_strikes_s == steady.motion.heel_strikes_s
    assert Walker("walk", seed=1).motion.heel_strikes_s != steady.motion.heel_strikes_s


def test_every_channel_is_noisy_and_films_are_quiet_while_standing():
    for column, values in Walker("stand").record().columns.items():
        assert values.std() > 0 or column == "marker", column
        assert not column.startswith("socket") or np.abs(values).max() < 0.02
