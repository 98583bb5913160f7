"""A turn must not pass for a change of lean, which looks like stairs."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bringup.profiles import load_profile
from gait_core.networks.leg_input import SHANK, THIGH, LegInput
from gait_core.samples import GRAVITY_M_S2, Frame, imu_columns
from gait_core.states import GaitState
from intent_classifier.mode.learned import LearnedMode
from intent_classifier.mode.turns import LegLessTurns

RATE_HZ = 50


def half_turn(rolls_deg, sample_hz=100, turn_rad=np.pi):
    """A leg that makes ten whole swings in 10 s, and turns about the vertical from 5 to 7 s."""
    time_s = np.arange(10 * sample_hz + 1) / sample_hz
    heading, pitch = turn_rad * ((time_s - 5) / 2).clip(0, 1), 0.3 * np.sin(2 * np.pi * time_s)
    columns = {}
    for segment, roll_deg in rolls_deg.items():
        roll = np.full(len(time_s), np.radians(roll_deg))
        poses = Rotation.from_euler("ZXY", np.column_stack([heading, roll, pitch]))
        gyro = (poses[:-1].inv() * poses[1:]).as_rotvec() * sample_hz
        accel = poses[1:].inv().apply([0, 0, GRAVITY_M_S2])
        columns |= dict(zip(imu_columns(segment), np.hstack([gyro, accel]).T, strict=True))
    return [
        Frame(round(1e9 * at_s), {name: float(values[row]) for name, values in columns.items()})
        for row, at_s in enumerate(time_s[1:])
    ]


def rows(leg, frames):
    return np.array([row for frame in frames for row in leg.update(frame)])


def drifts_deg(leg, frames):
    return np.degrees(rows(leg, frames)[:, [0, 3]].sum(axis=0) / RATE_HZ)


def without(frames, names):
    return [
        Frame(f.stamp_ns, {c: v for c, v in f.values.items() if c not in names}) for f in frames
    ]


@pytest.mark.parametrize("sample_hz", [40, 100, 500])
def test_a_half_turn_adds_nothing_to_a_leaning_segment(sample_hz):
    frames = half_turn({"shank": 10, "thigh": -20}, sample_hz)
    assert drifts_deg(LegInput(RATE_HZ, True), frames) == pytest.approx([31, -62], abs=3)
    assert drifts_deg(LegLessTurns(RATE_HZ, True), frames) == pytest.approx([0, 0], abs=3)


@pytest.mark.parametrize("axis", ["gyro_x", "gyro_z", "accel_y"])
def test_a_sensor_that_lacks_an_axis_is_passed_on_as_it_is(axis):
    frames = without(half_turn({"shank": 10, "thigh": -20}), {f"shank_{axis}", f"thigh_{axis}"})
    assert (
        rows(LegLessTurns(RATE_HZ, True), frames) == rows(LegInput(RATE_HZ, True), frames)
    ).all()


@pytest.mark.parametrize(("use_thigh", "lost"), [(False, ()), (True, THIGH[:1])])
def test_a_thigh_that_is_not_used_stays_zero(use_thigh, lost):
    frames = without(half_turn({"shank": 10, "thigh": -20}), lost)
    found = rows(LegLessTurns(RATE_HZ, use_thigh), frames)
    assert not found[:, len(SHANK) :].any()
    assert np.degrees(found[:, 0].sum() / RATE_HZ) == pytest.approx(0, abs=3)


def test_a_segment_on_its_side_gives_no_wild_rate():
    frames = half_turn({"shank": 90})
    assert np.abs(rows(LegLessTurns(RATE_HZ, False), frames)[:, 0]).max() < 4


def test_the_mode_classifier_is_not_moved_by_a_turn():
    profile, gait = load_profile("knee"), GaitState(stamp_ns=0, walking=True)

    def chances(frames):
        classifier = LearnedMode(profile, LearnedMode.prepare(profile))
        return np.array([classifier.update(frame, gait).probabilities for frame in frames])

    rolls_deg = {"shank": 10, "thigh": -20}
    straight, turning = chances(half_turn(rolls_deg, turn_rad=0)), half_turn(rolls_deg)
    blind = without(turning, {"shank_gyro_z", "thigh_gyro_z"})
    moved, moved_blind = (np.abs(chances(f) - straight).mean() for f in (turning, blind))
    assert moved < 0.1 * moved_blind
