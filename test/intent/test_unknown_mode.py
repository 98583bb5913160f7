"""A descent softens a knee, so it is not named without evidence."""

import numpy as np
import pytest
from vqf import offlineVQF

from bringup.profiles import load_profile
from gait_core.states import GaitState, Mode
from gait_io import read_recording
from intent_classifier.mode.learned import SteadyMode
from tables import edited
from trial_tools.trials.processing import process

DESCENTS = {Mode.RAMP_DESCENT, Mode.STAIR_DESCENT}


def after_standing(*steps, **options):
    steady = SteadyMode()
    steady.update(0, GaitState(stamp_ns=0, walking=False), [1.0, *[0.0] * 6])
    for count, chances in enumerate(steps, 1):
        gait, listed = GaitState(stamp_ns=0, walking=True), [chances.get(one, 0) for one in Mode]
        mode = steady.update(count * 10**9, gait, listed, **options)
    return mode


@pytest.mark.parametrize(
    ("chances", "mode"),
    [
        ({"stand": 0.81, "level": 0.19}, "stand"),
        ({"stand": 0.79, "level": 0.21}, None),
        ({"stand": 0.2, "level": 0.49, "run": 0.31}, None),
        ({"level": 0.51, "stair_descent": 0.49}, "level"),
        ({"level": 0.11, "stair_descent": 0.89}, None),
        ({"level": 0.09, "stair_descent": 0.91}, "stair_descent"),
        ({"level": 0.11, "ramp_descent": 0.89}, None),
        ({"level": 0.09, "ramp_descent": 0.91}, "ramp_descent"),
    ],
)
def test_a_walk_has_no_mode_until_there_is_evidence(chances, mode):
    assert after_standing(chances) == mode


@pytest.mark.parametrize(("before", "mode"), [("level", "level"), ("stair_descent", None)])
def test_a_ramp_down_waits_for_a_measured_slope(before, mode):
    assert after_standing({before: 1}, {"ramp_descent": 1}, measured=False) == mode


def modes(recording):
    return [row.intent.mode for row in process(recording, load_profile("knee"))]


@pytest.mark.parametrize("person", ["s02", "s04", "s07", "s08"])
def test_a_real_level_walk_does_not_begin_as_a_descent(person, recordings):
    walk = read_recording(recordings / f"treadmill/{person}_normal_a_right.csv.gz")
    named = modes(edited(walk, slice(500)))
    assert not DESCENTS & {*named}
    assert named[-1] is Mode.LEVEL


@pytest.mark.parametrize("from_s", [0, 8])
@pytest.mark.parametrize("forward_m_s2", [-2, 2])
def test_a_real_walk_in_a_bus_is_no_descent(forward_m_s2, from_s, recordings):
    walk = read_recording(recordings / "amputees/s1_knee1_prosthetic.csv.gz")
    walk = edited(walk, slice(2000))
    columns, count = walk.columns, len(walk.lead.stamps_ns)
    bus_m_s2 = forward_m_s2 * np.clip(np.arange(count) / 100 - from_s + 1, 0, 1)
    for segment in ("shank", "thigh"):
        forward, up = columns[f"{segment}_accel_x"], columns[f"{segment}_accel_z"]
        gyro, accel = np.zeros((2, count, 3))
        gyro[:, 1], accel[:, 0], accel[:, 2] = columns[f"{segment}_gyro_y"], forward, up
        w, x, y, z = offlineVQF(gyro, accel, None, 0.01)["quat6D"].T
        pitch_rad = np.arctan2(2 * (w * y - x * z), 1 - 2 * (x * x + y * y))
        forward += bus_m_s2 * np.cos(pitch_rad)
        up += bus_m_s2 * np.sin(pitch_rad)
    assert np.mean([mode in DESCENTS for mode in modes(walk)]) < 0.02
