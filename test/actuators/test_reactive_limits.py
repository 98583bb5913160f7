"""What the reactive knee does at each limit, and which strides teach it nothing."""

import math

import pytest

from actuator_control.knee.reactive import ReactiveKnee, SwingDamping
from gait_core.profile.actuator import Knee
from gait_core.samples import Frame, to_ns
from gait_core.states import Event, EventKind, GaitState, Intent

FREE, LOCKED = 0.2, 1
STRIKE = (Event(EventKind.HEEL_STRIKE, 0, 0),)


class Leg:
    def __init__(self, **settings):
        self.damping = SwingDamping(Knee(swing_closure=FREE, **settings))
        self.knee, self.stamp_ns = ReactiveKnee(None, self.damping), 0

    def at(self, angle_deg=0, rate_deg_s=0, after_s=0.1, stumble=False, **changes):
        self.stamp_ns += to_ns(after_s)
        gait = {
            "walking": True,
            "knee_angle_rad": math.radians(angle_deg),
            "knee_rate_rad_s": math.radians(rate_deg_s),
        }
        state, intent = GaitState(stamp_ns=0, **gait | changes), Intent(stamp_ns=0, stumble=stumble)
        return self.knee.update(Frame(self.stamp_ns, {}), state, intent)

    def freed(self):
        assert [self.at() for _ in range(3)] == [LOCKED, LOCKED, FREE]
        return self


@pytest.mark.parametrize("lost", ["knee_angle_rad", "knee_rate_rad_s"])
def test_a_knee_that_cannot_be_measured_is_shut(lost):
    assert Leg().freed().at(**{lost: None}) == LOCKED


def test_it_is_freed_only_after_167_ms_of_steadiness():
    leg = Leg()
    assert [leg.at(after_s=step_s) for step_s in (0, 0.1, 0.066, 0.002)][-2:] == [LOCKED, FREE]


@pytest.mark.parametrize(("spread_deg_s", "closure"), [(9.9, FREE), (10.1, LOCKED)])
def test_steady_is_a_spread_under_10_degrees_a_second(spread_deg_s, closure):
    leg = Leg()
    assert [leg.at(0, sign * spread_deg_s) for sign in (1, -1, 1)][-1] == closure


@pytest.mark.parametrize(
    ("settings", "swing", "learns"),
    [
        ({}, {}, True),
        ({"adapt_swing": False}, {}, False),
        ({}, {"walking": False}, False),
        ({}, {"stumble": True, "rate_deg_s": -300}, False),  # extending too fast to lock
    ],
)
def test_only_an_ordinary_swing_changes_the_damping(settings, swing, learns):
    leg = Leg(**settings).freed()
    leg.at(events=STRIKE)
    leg.at(80, **swing)
    assert leg.at(events=STRIKE) == pytest.approx(FREE + learns * 4 / 95)


def test_a_stride_on_a_locked_knee_is_not_taken_for_a_low_swing():
    leg = Leg()
    assert [leg.at(20, events=STRIKE) for _ in range(3)] == [LOCKED] * 3
    assert leg.damping.closure == FREE
