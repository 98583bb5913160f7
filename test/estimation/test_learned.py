import math
from itertools import groupby

import numpy as np
import pytest

from gait_core.profile import Profile, build_profile
from gait_core.states import Phase
from gait_estimation.cycle_trim import CycleTrim
from tables import edited
from trial_tools.pipeline import process
from trial_tools.recordings import Recording
from trial_tools.scoring import percent_errors
from trial_tools.simulator import Walker
from trial_tools.training.variation import fidget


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
