import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.networks.leg_input import SHANK, THIGH
from gait_core.samples import Frame, imu_columns
from gait_core.states import Event, EventKind, GaitState, Mode
from gait_io import Recording
from gait_training.evaluation import TOPICS, score_trial, tabulate
from gait_training.training.legs import Walk, as_recorded
from gait_training.training.perturbation import STUMBLES, knocked, swung_higher
from intent_classifier.mode.features import ModeFeatures
from intent_classifier.mode.learned import SteadyMode
from intent_classifier.stumble.alarm import Habit
from intent_classifier.stumble.learned import Latch, LearnedStumble
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.trials.processing import process

MS = 1_000_000


def alarms_s(recording, profile):
    return [row.gait.stamp_ns / 1e9 for row in process(recording, profile) if row.intent.events]


def as_recording(leg):
    rows = as_recorded(leg)
    columns = dict(zip(SHANK + THIGH, rows.T, strict=False))
    return Recording.from_columns(np.arange(len(rows)) * 10 * MS, columns)


@pytest.mark.parametrize("profile", ["knee", "ankle"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.sweep_except(seed=0)
def test_each_simulated_stumble_is_called_once_with_or_without_the_thigh(profile, seed):
    walker = Walker("stumbles", seed)
    onsets_s = np.array(list(walker.motion.stumbles_s))
    assert alarms_s(walker.record(), load_profile(profile)) == pytest.approx(
        onsets_s + 0.1, abs=0.1
    )


def test_a_nan_or_a_lost_thigh_does_not_poison_the_state(walk):
    profile = load_profile("knee", ["knee.strategy=none"])
    spoilt = edited(walk, slice(1000))
    spoilt.columns["shank_accel_x"][[300, 600, 601]] = np.nan
    for column in imu_columns("thigh"):
        spoilt.columns[column][500:] = np.nan
    rows = list(process(spoilt, profile))
    assert np.isfinite([row.intent.stumble_probability for row in rows[602:]]).all()
    assert rows[700].intent.mode == "level"
    assert alarms_s(spoilt, profile) == pytest.approx(
        alarms_s(edited(walk, slice(1000)), profile), abs=0.05
    )


def latched_ms(rate_rad_s, **gait):
    latch, state = Latch(), GaitState(stamp_ns=0, **gait)
    return 10 * sum(
        latch.update(Frame(n * 10 * MS, {"shank_gyro_y": rate_rad_s}), state, n == 0, 0.0)
        for n in range(300)
    )


def test_a_stumble_stays_on_until_the_leg_settles():
    assert latched_ms(0.1, walking=False) == latched_ms(3, walking=True, confidence=0.9) == 400
    assert latched_ms(3, walking=True, confidence=0.2) == latched_ms(3, walking=False) == 1500


@pytest.mark.parametrize(
    ("peaks", "doubt"),
    [
        ([-8] * 20, 0),
        ([-4] * 20, 1),
        ([2] * 20, 2),
        ([2] * 5, 2),
        ([-8] * 9 + [7, 5, -8, 7, 5], 0),  # two stumbles do not hide a third
        ([2] * 20 + [-8] * 5, 0),
    ],
)
def test_a_jolt_in_every_stride_raises_the_bar_for_a_stumble_a_little(peaks, doubt):
    habit = Habit(100)
    for peak in peaks:
        for step in range(100):
            habit.discounted(peak if step == 40 else -12)
    assert habit.discounted(4) == 4 - doubt


def test_the_detector_doubts_a_stumble_that_comes_in_every_stride(walker, walk):
    start = round(100 * next(iter(walker.motion.stumbles_s))) - 70
    again = edited(walk, [*range(start), *[*range(start, start + 120)] * 10])
    steady = Recording.from_columns(np.arange(start + 1200) * 10 * MS, again.columns)
    chances = [row.intent.stumble_probability for row in process(steady, load_profile("knee"))]
    peaks = np.reshape(chances[start:], (10, 120)).max(axis=1)
    log_odds = np.log(peaks / (1 - peaks))
    assert log_odds[3] - log_odds[-1] == pytest.approx(2, abs=0.5)


@pytest.mark.parametrize(
    ("percent", "rate_rad_s", "doubt"),
    [(None, 0, 0), (75, 0, 0), (95, 0, 2), (95, -4, 2), (10, 1, 2), (10, 3, 0), (25, 0, 0)],
)
def test_a_stumble_takes_more_evidence_as_the_foot_comes_to_rest(percent, rate_rad_s, doubt):
    def log_odds(percent):
        profile = load_profile("knee")
        detector = LearnedStumble(profile, LearnedStumble.prepare(profile))
        gait = GaitState(stamp_ns=0, walking=True, gait_percent=percent)
        values = dict(zip(SHANK, (rate_rad_s, 0, 9.8), strict=True))
        for step in range(10):
            probability = detector.update(Frame(step * 10 * MS, values), gait).probability
        return np.log(probability / (1 - probability))

    assert log_odds(50) - log_odds(percent) == pytest.approx(doubt)


def test_the_mode_changes_at_most_once_a_stride():
    steady, modes = SteadyMode(), []
    for step in range(480):
        strike = (Event(EventKind.HEEL_STRIKE, 0, 0),) * (step % 120 == 0)
        chances = [float(index == 1 + step // 7 % 3) for index in range(6)]
        modes.append(
            steady.update(
                step * 10 * MS, GaitState(stamp_ns=0, walking=True, events=strike), chances
            )
        )
    changes = [step // 120 for step in range(1, 480) if modes[step] != modes[step - 1]]
    assert changes == sorted(set(changes)) != []


def test_the_walker_stands_then_walks_on_the_level():
    intents = [
        row.intent
        for row in process(edited(Walker("walk").record(), slice(1500)), load_profile("knee"))
    ]
    assert (intents[0].mode, intents[150].mode) == (None, Mode.STAND)
    assert {intent.mode for intent in intents[450:]} == {Mode.LEVEL}
    assert sum(intents[-1].mode_probabilities) == pytest.approx(1)
    assert len(intents[-1].mode_probabilities) == len(Mode)


def test_mode_features_are_the_same_live_and_in_training():
    rows = np.random.default_rng(0).normal(
        (0, 0, 9.8, 0, 0, 9.8, 1), (1, 2, 2, 1, 2, 2, 0), (60, 7)
    )
    live = ModeFeatures()
    assert np.vstack([live.step(row.tolist()) for row in rows]) == pytest.approx(
        ModeFeatures().update(rows)
    )


@pytest.fixture(scope="module")
def real_walks(recordings):
    return [
        Walk.of(trial)
        for trial in find_trials(sorted(recordings.glob("treadmill/s0[1247]_normal_a_left*")))
    ]


@pytest.mark.parametrize("kind", STUMBLES)
@pytest.mark.sweep_except(kind="obstacle")
def test_most_perturbed_real_strides_are_caught(kind, real_walks):
    rng, caught = np.random.default_rng(5), []
    for walk in real_walks * 3:
        leg, swings = walk.played(np.arange(1000.0, 1450), speed=1)
        stumble = STUMBLES[kind](rng, leg, *swings[1])
        found_s = (
            np.array(alarms_s(as_recording(stumble.leg), load_profile("knee")))
            - stumble.onset / 100
        )
        caught.append(len(found_s) > 0 and 0 <= found_s[0] < 0.4)
    assert sum(caught) > len(caught) / 2  # the mildest are no more than an awkward step


def test_the_knock_of_a_knee_at_full_extension_is_no_stumble(real_walks):
    rng = np.random.default_rng(5)
    for walk in real_walks * 2:
        leg = knocked(rng, *walk.played(np.arange(1000.0, 1800), speed=1))
        assert alarms_s(as_recording(leg), load_profile("knee")) == []


def test_a_prosthetic_knee_that_swings_past_90_degrees_is_no_stumble(recordings):
    rng, peaks_deg = np.random.default_rng(5), []
    for trial in find_trials(sorted(recordings.glob("amputees/*knee1_prosthetic*"))):
        walk = Walk.of(trial)
        leg = swung_higher(rng, walk.leg, walk.swings)
        peaks_deg.append(np.degrees(np.ptp(leg.shank.pitch_rad - leg.thigh.pitch_rad)))
        assert alarms_s(as_recording(leg), load_profile("knee")) == []
    assert max(peaks_deg) > 90


@pytest.mark.parametrize(
    ("tripping", "active"), [("s2", "s2"), pytest.param("s?", "s[24]", marks=pytest.mark.sweep)]
)
def test_real_trips_are_caught_and_other_activity_is_left_alone(tripping, active, recordings):
    """This guards the running code. The accuracy page has figures on new people."""
    patterns = (f"trips/{tripping}_trip_*", f"trips/{active}_*_1_right*")
    trials = find_trials(sorted({path for one in patterns for path in recordings.glob(one)}))
    results = [
        r for trial in trials for r in score_trial(trial, [TOPICS["stumbles"]], (), ["learned"])
    ]
    figures = tabulate(TOPICS["stumbles"], results)["trips", "all", "learned"]
    assert (figures["trips caught %"], figures["slips noticed %"], figures["false alarms"]) == (
        100,
        100,
        0,
    )
    assert figures["delay ms"] <= 40
