"""Stride length and speed: on a foot whose path is known exactly, the walker, and real walks."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_core.mounting import Mounting
from gait_core.profile import Profile, build_profile
from gait_core.samples import Frame, imu_columns, sagittal_columns
from gait_core.states import Event, EventKind, GaitState
from gait_estimation.travel.meter import StrideMeter
from gait_training.evaluation import TOPICS, score_trial, tabulate
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.trials.processing import process

FOOT = imu_columns("foot")
PERIOD_S, STANCE_S = 1.2, 0.72
LENGTHS_M = [0.6, 0.9, 1.2, 1.5, 1.2, 1.2, 1.2]
ODD = 3  # the stride that a test spoils
ODD_SWING_S = ODD * PERIOD_S + STANCE_S


def stepping(rate_hz=100, rise_m=0.0, turn_rad=0.0):
    """Times, and a foot's six axes. It is still in each stance, and it starts with one."""
    fine_s = np.arange(0, (len(LENGTHS_M) + 0.8) * PERIOD_S, 0.001)
    swings = (fine_s[:, None] - PERIOD_S * np.arange(len(LENGTHS_M)) - STANCE_S).clip(0)
    swings = (swings / (PERIOD_S - STANCE_S)).clip(max=1)
    done, lifted = swings - np.sin(2 * np.pi * swings) / (2 * np.pi), np.sin(np.pi * swings) ** 4
    path_m = np.column_stack(
        [done @ LENGTHS_M, 0 * fine_s, 0.1 * lifted.sum(axis=1) + rise_m * done[:, ODD]]
    )
    pitch_rad = 1.5 * (lifted * np.cos(np.pi * swings)).sum(axis=1)
    turned = Rotation.from_euler("ZY", np.column_stack([turn_rad * done[:, ODD], pitch_rad]))
    felt = np.gradient(np.gradient(path_m, 0.001, axis=0), 0.001, axis=0) + np.array([0, 0, 9.81])
    gyro = np.pad((turned[:-2].inv() * turned[2:]).as_rotvec() / 0.002, ((1, 1), (0, 0)))
    rows = slice(None, None, 1000 // rate_hz)
    return fine_s[rows], np.hstack([gyro, turned.inv().apply(felt)])[rows]


def frames_of(time_s, axes, columns=FOOT):
    rows = axes[:, [FOOT.index(column) for column in columns]].tolist()
    return [
        Frame(round(at_s * 1e9), dict(zip(columns, row, strict=True)))
        for at_s, row in zip(time_s, rows, strict=True)
    ]


def told(frames, idle=False, calibration=None):
    """Length and speed at each toe off but the first, which are those of the stride before."""
    settings = {"sensors": {"imu": {"segments": ["shank", "foot"]}}}
    meter = StrideMeter(build_profile(settings | {"calibration": calibration or {}}))
    due = [
        Event(kind, round((stride * PERIOD_S + after_s) * 1e9), 0)
        for stride in range(len(LENGTHS_M) + 1)
        for kind, after_s in ((EventKind.HEEL_STRIKE, 0), (EventKind.TOE_OFF, STANCE_S))
    ]
    found = []
    for frame in frames:
        now = due and due[0].occurred_ns <= frame.stamp_ns
        events = (replace(due.pop(0), stamp_ns=frame.stamp_ns),) if now else ()
        state = GaitState(stamp_ns=frame.stamp_ns, walking=True, events=events)
        travel = meter.update(frame, state, Mounting())
        found += [travel for event in events if event.kind is EventKind.TOE_OFF]
        if idle:
            meter.catch_up()
    assert found[0] == (None, None)
    return np.array(found[1:], float).T


def assert_only_the_odd_one_is_empty(lengths_m):
    assert np.flatnonzero(np.isnan(lengths_m)).tolist() == [ODD]
    assert np.delete(lengths_m, ODD) == pytest.approx(np.delete(LENGTHS_M, ODD), rel=0.02)


@pytest.mark.parametrize("columns", [FOOT, sagittal_columns("foot")])
@pytest.mark.parametrize("rate_hz", [40, 100, 1000])
def test_each_stride_has_its_own_length_and_speed_from_the_first(rate_hz, columns):
    lengths_m, speeds_m_s = told(frames_of(*stepping(rate_hz), columns))
    assert lengths_m == pytest.approx(LENGTHS_M, rel=0.03 if rate_hz == 40 else 0.005)
    assert speeds_m_s == pytest.approx(lengths_m / PERIOD_S)


def test_measuring_in_spare_time_changes_nothing():
    time_s, axes = stepping()
    frames = frames_of(time_s, axes + np.random.default_rng(0).normal(0.02, 0.02, axes.shape))
    assert told(frames, idle=True).tolist() == told(frames).tolist()


def test_an_accelerometers_offset_is_taken_out_at_once_and_a_gyros_bias_by_the_third_stride():
    time_s, axes = stepping()
    offset, biased = (
        told(frames_of(time_s, axes + error))[0]
        for error in ((0, 0, 0, 0, 0, 2), (0, 0.05, 0, 0, 0, 0))
    )
    assert offset == pytest.approx(LENGTHS_M, rel=0.01)
    assert biased[0] != pytest.approx(LENGTHS_M[0], rel=0.05)
    assert biased[2:] == pytest.approx(LENGTHS_M[2:], rel=0.01)


def test_a_ramp_and_a_gentle_curve_are_measured_along_the_ground():
    lengths_m, _ = told(frames_of(*stepping(rise_m=0.25, turn_rad=0.4)))
    assert lengths_m[ODD] == pytest.approx(np.hypot(LENGTHS_M[ODD], 0.25), rel=0.005)


@pytest.mark.parametrize("odd", [{"rise_m": 0.6}, {"rise_m": -0.6}, {"turn_rad": 1.2}])
def test_stairs_and_sharp_turns_are_left_empty(odd):
    assert_only_the_odd_one_is_empty(told(frames_of(*stepping(**odd)))[0])


@pytest.mark.parametrize("blank", [False, True])
def test_a_stride_with_a_gap_is_left_empty_and_one_lost_sample_is_no_gap(blank):
    def without(count):
        frames, first = frames_of(*stepping()), round(100 * ODD_SWING_S) + 15
        lost = slice(first, first + count)
        frames[lost] = [Frame(frame.stamp_ns, {}) for frame in frames[lost] if blank]
        return told(frames)[0]

    assert without(1) == pytest.approx(LENGTHS_M, rel=0.02)
    assert_only_the_odd_one_is_empty(without(8))


@pytest.mark.parametrize("askew_rad", [0, 0.5])
def test_a_stride_in_which_the_chip_clips_is_left_empty_however_the_chip_sits(askew_rad):
    time_s, axes = stepping()
    rotation = Rotation.from_euler("z", askew_rad).as_matrix()
    to_chip = np.kron(np.eye(2), rotation)
    on_chip, swing = axes @ to_chip, abs(time_s - ODD_SWING_S - 0.24) < 0.24
    on_chip[swing, 3:] = on_chip[swing, 3:].clip(-24, 24)
    calibration = {"imu": {"foot": {"rotation": rotation.tolist()}}}
    frames = frames_of(time_s, on_chip @ to_chip.T)
    assert_only_the_odd_one_is_empty(told(frames, calibration=calibration)[0])


def test_events_that_a_plug_in_tells_late_or_out_of_order_never_raise():
    rng, frames = np.random.default_rng(0), frames_of(*stepping())
    kinds = [EventKind.HEEL_STRIKE, EventKind.TOE_OFF]
    for _ in range(30):
        meter = StrideMeter(build_profile({}, ["sensors.imu.segments=shank,foot"]))
        for frame in frames:
            count = rng.integers(1, 4) if rng.random() < 0.03 else 0
            ages_ns = rng.integers(0, 2 * 10**9, count).tolist() if count else []
            events = tuple(
                Event(kinds[n % 2], frame.stamp_ns - age_ns, frame.stamp_ns)
                for n, age_ns in enumerate(ages_ns)
            )
            state = GaitState(stamp_ns=frame.stamp_ns, walking=True, events=events)
            length_m, _ = meter.update(frame, state, Mounting())
            assert length_m is None or 0 <= length_m < 10


@pytest.fixture(scope="module")
def steady():
    return edited(Walker("walk", seed=1).record(), slice(1400))


def mean_length_m(recording, *settings):
    rows = process(recording, build_profile({}, ["intent.stumble=none", *settings]))
    return np.mean([row.gait.length_m for row in rows if row.gait.stamp_ns > 8e9])


@pytest.mark.parametrize("up_m", [-0.25, -0.1, 0.05])
def test_it_finds_where_on_the_shank_the_imu_sits(up_m, steady):
    rate, forward, up = (steady.columns[column] for column in sagittal_columns("shank"))
    moved = edited(
        steady,
        shank_accel_x=forward + up_m * np.gradient(rate, 0.01),
        shank_accel_z=up - up_m * rate**2,
    )
    assert mean_length_m(moved) == pytest.approx(mean_length_m(steady), rel=0.015)


def test_the_foot_is_used_if_there_is_one_and_the_shank_if_it_is_lost(steady):
    both = "sensors.imu.segments=shank,foot"
    by_shank, by_foot = mean_length_m(steady), mean_length_m(steady, both)
    assert by_foot != by_shank
    assert by_foot == pytest.approx(by_shank, rel=0.06)
    assert mean_length_m(edited(steady, **dict.fromkeys(FOOT)), both) == by_shank


def test_the_last_stride_is_told_as_walking_ends_and_is_then_forgotten(walk):
    standing = edited(Walker("stand").record())
    assert {row.gait.speed_m_s for row in process(standing, Profile())} == {None}
    states = [row.gait for row in process(walk, Profile())]
    last = max(n for n, state in enumerate(states) if state.walking)
    assert states[last + 1].length_m not in (None, states[last].length_m)
    assert states[last + 110].length_m is None


@pytest.mark.parametrize(
    ("walks", "span"),
    [
        ("amputees/*knee1*", (0, 1)),
        ("treadmill/*_normal_a_right*", (0.4, 0.65)),
        ("stroke_speed/*_fbic_right*", (0.4, 0.52)),
    ],
)
@pytest.mark.sweep_except(walks="amputees/*knee1*")
def test_a_real_walks_mean_speed_is_within_3_5_percent(walks, span, recordings):
    topic = TOPICS["speed"]
    trials = [replace(trial, span=span) for trial in find_trials(recordings.glob(walks))]
    results = [result for trial in trials for result in score_trial(trial, [topic])]
    methods = {method for _, _, method in tabulate(topic, results)}
    assert methods == ({"shank"} if "amputees" in walks else {"shank", "foot"})
    for method in methods:
        assert np.mean([r.measures["walk"] for r in results if r.method == method]) < 0.035
