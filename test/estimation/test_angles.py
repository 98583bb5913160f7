import math

import numpy as np
import pytest

from gait_core.profile import build_profile
from gait_core.samples import Frame
from gait_estimation.angles.complementary import ComplementaryKnee
from gait_estimation.angles.joints import Angles
from gait_estimation.angles.kalman import KalmanPitch
from gait_estimation.tracker import GaitTracker
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.trials.processing import frames


def profile(method="vqf"):
    settings = ["sensors.imu.segments=shank,thigh", "gait.estimator=zero_crossing"]
    return build_profile({}, [*settings, f"gait.angles={method}"])


def still(time_s, shank_deg, rate_deg_s=0.0):
    values = {"thigh_gyro_y": 0, "thigh_accel_x": 0, "thigh_accel_z": 9.81}
    values["shank_gyro_y"] = math.radians(rate_deg_s)
    values["shank_accel_x"] = -9.81 * math.sin(math.radians(shank_deg))
    values["shank_accel_z"] = 9.81 * math.cos(math.radians(shank_deg))
    return Frame(round(time_s * 1e9), values)


def test_complementary_takes_the_published_step_and_stops_at_straight():
    knee = ComplementaryKnee()
    knee.update(still(0, 10, rate_deg_s=30))
    after_deg = math.degrees(knee.update(still(1 / 60, 50, rate_deg_s=90)))
    assert after_deg == pytest.approx(0.025 * 50 + 0.975 * (10 + 1))
    assert ComplementaryKnee().update(still(0, -5)) == 0


def test_kalman_equals_the_textbook_filter_with_the_published_constants():
    ours, step_s, rng = KalmanPitch(profile(), "shank"), 1 / 500, np.random.default_rng(0)
    move, noise = np.array([[1, -step_s], [0, 1]]), np.diag([0.001, 0.003]) * step_s
    state, covariance = np.zeros(2), np.zeros((2, 2))
    ours.update(still(0, 0))
    for step, (angle_deg, rate_deg_s) in enumerate(rng.normal(5, 10, (3000, 2)), start=1):
        state = move @ state + (step_s * rate_deg_s, 0)
        covariance = move @ covariance @ move.T + noise
        gain = covariance[:, 0] / (covariance[0, 0] + 50)
        state, covariance = (
            state + gain * (angle_deg - state[0]),
            covariance - np.outer(gain, covariance[0]),
        )
        got_deg = math.degrees(ours.update(still(step * step_s, angle_deg, rate_deg_s)))
    assert got_deg == pytest.approx(state[0])


def knee_errors_deg(angles, inputs, truth_rad, from_ns=0):
    got = [angles.update(Frame(f.stamp_ns + from_ns, f.values))["knee_angle"] for f in inputs]
    return np.degrees(got - truth_rad)


@pytest.mark.parametrize(("method", "bar_deg"), [("vqf", 2.5), ("complementary", 8), ("kalman", 6)])
@pytest.mark.parametrize("rate_hz", [100, 333])
def test_knee_angle_follows_the_walker_despite_gyro_bias(method, bar_deg, walker, rate_hz):
    walk = walker.record(rate_hz)
    biased = edited(walk, shank_gyro_y=walk.columns["shank_gyro_y"] + 0.02)
    inputs = frames(biased, profile())
    errors = knee_errors_deg(Angles(profile(method)), inputs, walk.references["ref_knee_angle"])
    assert np.sqrt(np.mean(errors[3 * rate_hz :] ** 2)) < bar_deg


def test_knee_angle_does_not_drift_in_an_hour():
    walker = Walker("walk")
    walk, angles = walker.record(50), Angles(profile())
    inputs, lap_ns = list(frames(walk, profile())), round(walker.duration_s * 1e9)
    rmse_deg = [
        np.sqrt(
            np.mean(
                knee_errors_deg(angles, inputs, walk.references["ref_knee_angle"], lap * lap_ns)
                ** 2
            )
        )
        for lap in range(math.ceil(3600 / walker.duration_s))
    ]
    assert rmse_deg[-1] == pytest.approx(rmse_deg[2], abs=0.1)


def test_the_calibrated_zero_is_taken_off():
    angles = Angles(build_profile(profile().model_dump() | {"calibration": {"knee_zero_deg": 4}}))
    assert math.degrees(angles.update(still(0, 10))["knee_angle"]) == pytest.approx(6)


@pytest.fixture(scope="module")
def steady():
    walk = edited(Walker("walk").record(), slice(1300))
    return list(frames(walk, profile())), walk.references["ref_knee_angle"]


def tracked_knee_deg(method, inputs):
    states = map(GaitTracker(profile(method)).update, inputs)
    return np.degrees(np.array([state.knee_angle_rad for state in states], dtype=float))


@pytest.mark.parametrize(("method", "bar_deg"), [("vqf", 7), ("complementary", 14), ("kalman", 12)])
@pytest.mark.sweep_except(method="vqf")
def test_a_start_in_mid_stride_gives_a_possible_knee_and_soon_the_right_one(
    method, bar_deg, steady
):
    inputs, truth_rad = steady
    for start in range(600, 725, 9):
        thrown = dict(inputs[start].values, shank_accel_x=1.0, shank_accel_z=-9.0)
        rest = [Frame(inputs[start].stamp_ns, thrown), *inputs[start + 1 : start + 400]]
        knee_deg = tracked_knee_deg(method, rest)
        assert -10.1 < knee_deg[:50].min() < knee_deg[:50].max() < 100
        assert np.abs(knee_deg - np.degrees(truth_rad[start : start + 400]))[150:].max() < bar_deg


@pytest.mark.parametrize(("lost", "longest_blank"), [(4, 0), (12, 141), (20, 141)])
def test_the_knee_angle_after_a_gap_is_right_or_empty(lost, longest_blank, steady):
    inputs, _ = steady
    clean_deg = tracked_knee_deg("vqf", inputs)
    for start in range(600, 725, 18):
        knee_deg = tracked_knee_deg("vqf", inputs[:start] + inputs[start + lost :])[start:]
        assert np.isnan(knee_deg).sum() <= longest_blank
        assert np.nanmax(np.abs(knee_deg - clean_deg[start + lost :])) < 6


def test_a_gap_while_standing_costs_no_angle(steady):
    assert not np.isnan(tracked_knee_deg("vqf", steady[0][:50] + steady[0][70:150])).any()
