from itertools import groupby

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import Event, EventKind, Phase
from gait_estimation.cycle.fractional_time import FractionalTime
from gait_estimation.events.zero_crossing import ZeroCrossing
from gait_estimation.protocols import Contact
from trial_tools.simulator import Walker
from trial_tools.trials.processing import process

MS = 1_000_000
# Time into a 1.2 s stride, and the rate with swing positive.
STRIDE = ((0, -2), (0.2, -0.5), (0.5, -0.5), (0.7, -2.5), (0.8, 0), (0.95, 5), (1.2, -2))


def detect(scale=1.0, seconds=4.0):
    detector = ZeroCrossing(Profile())
    time_s = np.arange(0, seconds, 0.01)
    rates = scale * np.interp(time_s % 1.2, *zip(*STRIDE, strict=True))
    return [
        event
        for at_s, rate in zip(time_s, rates, strict=True)
        for event in detector.update(Frame(round(at_s * 1e9), {"shank_gyro_y": -rate})).events
    ]


def test_events_are_the_minima_either_side_of_swing():
    events = detect()
    assert [event.kind for event in events] == ["toe_off", "heel_strike"] * 3
    times_s = [event.occurred_ns / 1e9 for event in events]
    assert times_s == pytest.approx([0.7, 1.2, 1.9, 2.4, 3.1, 3.6], abs=0.02)


def test_toe_off_is_told_at_the_crossing_once_walking_and_at_mid_swing_before():
    told_s = [event.stamp_ns / 1e9 for event in detect() if event.kind == "toe_off"]
    assert told_s == pytest.approx([0.97, 2.02, 3.22], abs=0.02)


def test_a_sway_under_the_threshold_is_no_step():
    assert detect(scale=0.35) == []


class Strikes:
    needs = ()

    def __init__(self, *times_ms):
        self.times_ms = times_ms

    def update(self, frame):
        struck = frame.stamp_ns // MS in self.times_ms
        event = Event(EventKind.HEEL_STRIKE, frame.stamp_ns, frame.stamp_ns)
        return Contact(walking=True, stance=True, events=(event,) * struck)


def percents(*strikes_ms):
    method = FractionalTime(Profile(), lambda: Strikes(*strikes_ms))
    return {ms: method.update(Frame(ms * MS, {})).gait_percent for ms in range(0, 9000, 10)}


def test_percent_is_unknown_until_a_stride_is_measured_and_again_when_long_overdue():
    got = percents(0, 1000)
    assert [got[ms] for ms in (990, 1000, 1250, 2200, 2600)] == [None, 0, 25, 99.9, None]


def test_the_period_moves_a_fifth_of_the_way_to_each_stride():
    assert percents(0, 1000, 2250)[2250 + 420] == pytest.approx(40)


def test_one_missed_strike_leaves_the_period_alone_and_a_new_pace_replaces_it():
    got = percents(0, 1000, 3000, 5000)
    assert (got[3500], got[5500]) == (50, 25)


def test_a_stride_passes_through_the_seven_phases_and_walking_ends_after_the_last():
    rows = list(
        process(Walker("walk").record(), load_profile("ankle", ["gait.estimator=zero_crossing"]))
    )
    phases = [phase for phase, _ in groupby(row.gait.phase for row in rows) if phase]
    assert phases[:14] == 2 * list(Phase)[:7]
    assert (rows[-1].gait.walking, rows[-1].gait.gait_percent) == (False, None)
