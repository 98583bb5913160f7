"""On the simulator, which shows that these methods work and not how accurately."""

from itertools import groupby

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.profile import Profile, build_profile
from gait_core.samples import Frame, Sample
from gait_core.states import Event, EventKind, FsrPhase
from gait_estimation.cycle.modified_fractional_time import ModifiedFractionalTime
from gait_estimation.emg import EmgEnvelope
from gait_estimation.events.ten_event import SENSOR_SETS
from gait_estimation.phases.socket_phases import window_features
from gait_estimation.protocols import Contact
from gait_io import Recording, read_recording
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.studies.scoring import percent_errors
from trial_tools.trials.processing import process, settings_for

ALL_SENSORS = [
    "sensors.imu.segments=shank,foot",
    "sensors.fsr.channels=heel,toe",
    "sensors.potentiometer.channels=ankle",
]
STRIKE, TOE_OFF = "heel_strike", "toe_off"
FOOT = [
    STRIKE,
    "mid_loading_response",
    "pre_swing_start",
    TOE_OFF,
    "mid_initial_swing",
    "terminal_swing_start",
]
SHANK = [*FOOT[:2], "mid_mid_stance", "mid_terminal_stance", *FOOT[2:]]
EXPECTED = {
    "heel": {STRIKE, "heel_off"},
    "heel_toe": {STRIKE, "heel_off", "mid_stance_start", TOE_OFF},
    "heel_ankle": {
        STRIKE,
        "heel_off",
        "mid_stance_start",
        "pre_swing_start",
        TOE_OFF,
        "mid_initial_swing",
    },
    "heel_shank": {*SHANK, "heel_off"},
    "heel_foot": {*FOOT, "heel_off"},
    "shank": set(SHANK),
    "shank_toe": {*SHANK, "mid_stance_start"},
    "foot": set(FOOT),
    "foot_toe": {*FOOT, "mid_stance_start"},
}


@pytest.fixture(scope="module")
def steady():
    return edited(Walker("walk").record(), slice(1800))


def modified(recording, sensor_set):
    settings = [
        *ALL_SENSORS,
        "gait.estimator=modified_fractional_time",
        f"gait.sensor_set={sensor_set}",
    ]
    return [row.gait for row in process(recording, build_profile({}, settings))]


@pytest.mark.parametrize("sensor_set", SENSOR_SETS)
def test_each_sensor_set_gives_its_events_and_the_cycle(sensor_set, steady):
    states = modified(steady, sensor_set)[700:]
    assert {event.kind for state in states for event in state.events} == EXPECTED[sensor_set]
    percent = np.array([state.gait_percent for state in states], dtype=float)
    assert percent_errors(percent, steady.references["ref_gait_percent"][700:]).mean() < 5


def test_the_shanks_events_come_in_order_each_stride(steady):
    kinds = [event.kind for state in modified(steady, "shank") for event in state.events]
    assert kinds[:40] == 5 * SHANK


class Scripted:
    needs = ()

    def __init__(self, kinds_by_ms):
        self.kinds = kinds_by_ms

    def update(self, frame):
        kind = self.kinds.get(frame.stamp_ns // 10**6)
        return Contact(
            True, True, (Event(EventKind(kind), frame.stamp_ns, frame.stamp_ns),) if kind else ()
        )


def test_modified_fractional_time_counts_on_from_the_last_events_percentage():
    script = Scripted({0: STRIKE, 600: TOE_OFF, 1000: STRIKE, 1850: TOE_OFF})
    method = ModifiedFractionalTime(Profile(), script)
    states = {ms: method.update(Frame(ms * 10**6, {})) for ms in range(0, 2200, 10)}
    assert states[1850].gait_percent == pytest.approx(60)
    assert states[1850].stride_period_s == pytest.approx(0.8 * 1 + 0.2 * 1.25)
    assert states[2060].gait_percent == pytest.approx(60 + 100 * 0.21 / 1.05)


@pytest.mark.parametrize(("gain", "offset_v"), [(1, 0), (0.2, 2.6)])
def test_four_fsrs_give_the_four_classes_in_turn_whatever_their_offset(gain, offset_v, steady):
    shifted = {c: gain * v + offset_v for c, v in steady.streams["fsr"].columns.items()}
    rows = process(edited(steady, **shifted), load_profile("insole", ["gait.phases=fsr_rules"]))
    phases = [phase for phase, _ in groupby(row.gait.fsr_phase for row in list(rows)[600:])]
    start = phases.index(FsrPhase.CONTROLLED_PLANTARFLEXION)
    assert phases[start : start + 12] == 3 * list(FsrPhase)


@pytest.mark.parametrize("every", [12, pytest.param(3, marks=pytest.mark.sweep)])
def test_two_fsrs_find_regular_strides_on_real_insoles(every, recordings):
    regular = []
    for path in sorted(recordings.glob("insole/s*"))[::every]:
        recording = read_recording(path)
        rows = process(recording, build_profile(settings_for(recording)))
        periods = np.diff([e.occurred_ns for row in rows for e in row.events if e.kind == STRIKE])
        usual = np.median(periods)
        assert 0.8e9 < usual < 2.2e9, path.name
        regular.append(np.sum(np.abs(periods / usual - 1) < 0.2) / (30e9 / usual - 2))
    assert np.median(regular) > 0.95
    assert np.mean(regular) > 0.9


def test_raw_emg_loses_its_offset_and_gives_its_mean_size_from_every_sample():
    envelope = EmgEnvelope("a", build_profile({}, ["gait.emg.signal=raw"]))
    volts = 1.5 + (np.arange(2000) >= 1000) * np.sin(2 * np.pi * 0.097 * np.arange(2000))
    samples = [Sample(n * 10**6, {"emg_a": value}) for n, value in enumerate(volts)]
    got = [
        envelope.update(Frame(0, {}, {}, {"emg": samples[n : n + 10]})) for n in range(0, 2000, 10)
    ]
    assert (got[99], got[-1]) == pytest.approx((0, 2 / np.pi), abs=0.01)


def test_the_five_socket_features():
    window = np.array([[0.1, 0.001], [-0.3, -0.001], [0.2, 0.001], [0.2, -0.001]])
    loud, within_dead_band = window_features(window)
    assert list(loud) == pytest.approx([2, 1, -0.3, 0.9, 0.045**0.5])
    assert list(within_dead_band[:2]) == [0, 0]


@pytest.mark.parametrize("slower", [2.5, 3.5])
@pytest.mark.parametrize(
    "settings",
    [["gait.estimator=two_fsr"], ["gait.estimator=fractional_time", "gait.events=ten_event"]],
)
def test_fsrs_alone_give_every_toe_off_of_a_very_slow_walk(settings, slower, steady):
    sensors = ["sensors.fsr.channels=heel,toe", "gait.sensor_set=heel_toe", "intent.stumble=none"]
    profile = build_profile({}, [*sensors, "intent.mode=none", *settings])
    fsrs = {column: steady.columns[column] for column in ("fsr_heel", "fsr_toe")}

    def toe_offs_s(slower):
        stamps_ns = (steady.lead.stamps_ns * slower).astype(int)
        rows = process(Recording.from_columns(stamps_ns, fsrs), profile)
        times_s = [e.occurred_ns / 1e9 for row in rows for e in row.events if e.kind == TOE_OFF]
        return [at_s / slower for at_s in times_s if at_s / slower > 6]

    assert len(toe_offs_s(1)) > 8
    assert toe_offs_s(slower) == pytest.approx(toe_offs_s(1), abs=0.05)
