import math
from itertools import groupby

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.profile import Profile, build_profile
from gait_core.samples import Frame
from gait_core.states import Phase
from gait_estimation.cycle import gait_network as net
from gait_estimation.cycle.familiarity import Familiarity
from gait_estimation.cycle.learned import LearnedEstimator
from gait_estimation.cycle.swing_watch import SwingWatch
from gait_estimation.cycle.trim import CycleTrim
from gait_io import Recording, read_recording
from gait_training.training.variation import fidget
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.studies.scoring import percent_errors
from trial_tools.trials.processing import process


@pytest.fixture(scope="module")
def steady():
    return Walker("walk", seed=3)


@pytest.fixture(scope="module")
def states(steady):
    return [row.gait for row in process(steady.record(), Profile())]


@pytest.mark.parametrize(
    ("kind", "truth"), [("heel_strike", "heel_strikes_s"), ("toe_off", "toe_offs_s")]
)
def test_every_event_is_found_from_the_first_step_to_the_last(kind, truth, steady, states):
    found_s = [e.occurred_ns / 1e9 for state in states for e in state.events if e.kind == kind]
    assert found_s == pytest.approx(getattr(steady.motion, truth), abs=0.08)


def test_it_gives_the_cycle_phases_period_and_foot_pitch(steady, states):
    truth = steady.record().references
    percent = np.array([state.gait_percent for state in states], dtype=float)
    assert percent_errors(percent, truth["ref_gait_percent"]).mean() < 2
    assert (
        np.abs([state.foot_pitch_rad for state in states] - truth["ref_foot_pitch"]).mean() < 0.07
    )
    phases = [phase for phase, _ in groupby(state.phase for state in states[1000:1400])]
    start = phases.index(Phase.LOADING_RESPONSE)
    assert phases[start : start + 7] == list(Phase)[:7]
    period_s = np.median(np.diff(steady.motion.heel_strikes_s))
    assert np.median([s.stride_period_s for s in states if s.walking]) == pytest.approx(
        period_s, rel=0.06
    )


def test_walking_ends_before_another_push_off_would_be_due(steady, states):
    last_s = max(state.stamp_ns for state in states if state.walking) / 1e9
    assert 0 < last_s - steady.motion.heel_strikes_s[-1] < 0.9


def test_confidence_falls_in_each_stumble_and_recovers(walker, walk):
    confidence = np.array([row.gait.confidence for row in process(walk, Profile())])
    assert confidence[450:700].min() > 0.8
    for onset_s in walker.motion.stumbles_s:
        onset = round(100 * onset_s)
        assert confidence[onset : onset + 80].min() < 0.7
        assert confidence[onset + 200 : onset + 260].min() > 0.7


def test_dangling_and_tapping_are_not_walking():
    rng, shares = np.random.default_rng(99), []
    for _ in range(12):
        axes = fidget(rng, 500).sensed(rng).T
        columns = dict(zip(("shank_gyro_y", "shank_accel_x", "shank_accel_z"), axes, strict=True))
        recording = Recording.from_columns(np.arange(500) * 10**7, columns)
        shares.append(np.mean([row.gait.walking for row in process(recording, Profile())]))
    assert np.mean(shares) < 0.01


def test_the_rate_only_form_reads_no_acceleration(walk):
    profile = build_profile({}, ["gait.estimator=learned_rate_only"])
    short = edited(walk, slice(600))
    bare = edited(short, shank_accel_x=None, shank_accel_z=None)
    with_them, without = (
        [row.gait.gait_percent for row in process(r, profile)] for r in (short, bare)
    )
    assert with_them == without
    assert without[-1] is not None


def test_the_trim_learns_a_wearers_steady_difference_and_ignores_a_wild_stride():
    trim, worst = CycleTrim(), []
    for stride in range(30):
        trim.strike(stride * 10**9)
        warp = 0.13 if stride == 25 else 0.03
        errors = [
            trim.trimmed(
                stride * 10**9 + step * 10**7,
                step / 100 + warp * math.sin(math.pi * step / 100) ** 2,
            )
            - step / 100
            for step in range(1, 99)
        ]
        worst.append(max(map(abs, errors)))
    assert worst[0] == pytest.approx(0.03)
    assert worst[26] < 0.002


@pytest.mark.parametrize(
    ("rate_hz", "offsets_m_s2"), [(100, (0, 0)), (40, (0, 0)), (100, (3, -4)), (100, (-4, 3))]
)
def test_a_prosthesis_is_followed_at_40_hz_and_by_a_cheap_accelerometer(rate_hz, offsets_m_s2):
    walk = edited(Walker("walk", leg="prosthetic").record(rate_hz), slice(11 * rate_hz))
    walk.columns["shank_accel_x"] += offsets_m_s2[0]
    walk.columns["shank_accel_z"] += offsets_m_s2[1]
    rows = list(process(walk, load_profile("knee")))
    steady = rows[6 * rate_hz :]
    percent = np.array([row.gait.gait_percent for row in steady], dtype=float)
    assert percent_errors(percent, walk.references["ref_gait_percent"][6 * rate_hz :]).mean() < 2.5
    assert np.mean([row.gait.confidence for row in steady]) > 0.9
    assert {row.intent.mode for row in steady} == {"level"}
    assert not any(row.intent.stumble for row in rows)


@pytest.mark.parametrize("axes", [("gyro_y", "accel_z"), ("gyro_y", "accel_x")])
def test_a_thigh_imu_that_is_the_wrong_way_round_does_not_spoil_the_cycle(axes, steady):
    walk = edited(steady.record(), slice(1000))
    walk = edited(walk, **{f"thigh_{axis}": -walk.columns[f"thigh_{axis}"] for axis in axes})
    rows = process(walk, build_profile({}, ["sensors.imu.segments=shank,thigh"]))
    percent = np.array([row.gait.gait_percent for row in rows], dtype=float)
    assert percent_errors(percent, walk.references["ref_gait_percent"]).mean() < 2


@pytest.mark.parametrize("start", range(600, 720, 24))
def test_started_in_mid_walk_it_waits_for_a_swing_and_has_a_mode_by_then(start, steady):
    walk = edited(steady.record(), slice(start, start + 200))
    rows = list(process(walk, load_profile("knee")))
    first = [row.gait.walking for row in rows].index(True)
    assert first >= 49
    assert walk.columns["shank_gyro_y"][: first + 1].min() < -1
    assert rows[first].intent.mode == "level"


@pytest.mark.parametrize(
    ("rate_rad_s", "steps", "seen"),
    [(-3, 10, True), (-3, 5, False), (-0.8, 60, False), (3, 30, False)],
)
def test_only_a_quick_and_long_turn_forward_is_a_swing(rate_rad_s, steps, seen):
    watch = SwingWatch(0.01)
    verdicts = [watch.update(rate) for rate in [rate_rad_s] * steps + [0] * 200]
    assert (verdicts[70], verdicts[45], verdicts[-1]) == (seen, False, False)


def test_sitting_down_and_rising_are_never_walking_wherever_the_clip_starts(recordings):
    paths = [
        *recordings.glob("activities/*sit_down_[12].*"),
        *recordings.glob("activities/*stand_up_[12].*"),
    ]
    assert paths
    for trial in find_trials(paths):
        for start in (0, 40):
            rows = process(edited(trial.recording, slice(start, None)), load_profile("knee"))
            assert not any(row.gait.walking for row in rows), trial.path.name


@pytest.mark.parametrize(
    ("error", "followed", "low", "high"),
    [
        (0.28, [True], 0, 0.5),
        (0.28, [True] * 2, 0.99, 1),
        (0.28, [True, True, False], 0, 0.5),
        (0.6, [True] * 5, 0, 0.1),
    ],
)
def test_forecast_errors_are_forgiven_only_in_strides_that_are_followed(error, followed, low, high):
    familiarity = Familiarity()
    for stride in followed:
        for _ in range(200):
            familiarity.update(error, 0)
        familiarity.end_stride(stride)
    assert low <= familiarity.share <= high


def test_a_toe_off_that_is_suspected_while_the_shank_is_quiet_needs_more_evidence():
    def events(rate_rad_s, least_edge):
        estimator = LearnedEstimator(Profile(), LearnedEstimator.prepare(Profile()))
        script = (
            [(-3, -1)] * 80 + [(0.3, 1)] * 60 + [(rate_rad_s, least_edge)] * 8 + [(0.3, 1)] * 40
        )
        output, found = [5.0] * net.OUTPUT_COUNT, []
        estimator._network = lambda _: output
        for step, (rate, output[net.EDGE]) in enumerate(script):
            values = dict.fromkeys(estimator.needs, rate)
            found += estimator.update(Frame(step * 10**7, values)).events
        return [event.kind for event in found if event.stamp_ns > 10**9]

    assert events(0.3, -0.3) == []
    assert events(2, -0.3) == events(0.3, -1) == ["toe_off", "heel_strike"]


def test_a_walk_at_0_4_m_s_has_no_extra_heel_strike(recordings):
    walk = read_recording(recordings / "stroke_speed/s01_2fb_right.csv.gz")
    rows = process(walk, build_profile({}, ["intent.stumble=none", "intent.mode=none"]))
    strikes_ns = [e.occurred_ns for row in rows for e in row.events if e.kind == "heel_strike"]
    assert len(strikes_ns) > 80
    assert np.diff(strikes_ns).min() > 1.6e9
