import math

import pytest

from actuator_control.gait_percent_ankle import GaitPercentAnkle
from actuator_control.reactive_knee import ReactiveKnee
from gait_core.profile.schema import Ankle, Knee
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent


class Leg:
    def __init__(self):
        self.knee, self.stamp_ns = ReactiveKnee(Knee(swing_closure=0.2)), 0

    def closure(self, angle_deg, rates_deg_s=(0,) * 20, stumble=False):
        for rate_deg_s in rates_deg_s:
            self.stamp_ns += 10_000_000
            gait = GaitState(
                stamp_ns=self.stamp_ns,
                knee_angle_rad=math.radians(angle_deg),
                knee_rate_rad_s=math.radians(rate_deg_s),
            )
            intent = Intent(stamp_ns=self.stamp_ns, stumble=stumble)
            closure = self.knee.update(Frame(self.stamp_ns, {}), gait, intent)
        return closure


def test_the_knee_starts_locked_and_frees_only_when_straight_steady_and_not_stumbling():
    leg = Leg()
    assert leg.closure(0, [0] * 10) == 1
    assert leg.closure(16) == 1
    assert leg.closure(5, stumble=True) == 1
    assert leg.closure(5, [50, -50] * 10) == 1
    assert leg.closure(14) == 0.2


@pytest.mark.parametrize(
    ("angle_deg", "rate_deg_s", "stumble", "closure"),
    [(11, -190, True, 1), (9, 0, True, 0.2), (40, -210, True, 0.2), (60, 300, False, 0.2)],
)
def test_the_knee_locks_on_a_stumble_if_bent_and_not_extending_fast(
    angle_deg, rate_deg_s, stumble, closure
):
    leg = Leg()
    leg.closure(0)
    assert leg.closure(angle_deg, [rate_deg_s], stumble) == closure


@pytest.mark.parametrize(
    ("percent", "stumble", "solenoid"),
    [
        (0, None, "dorsiflex"),
        (6.9, None, "dorsiflex"),
        (7, None, "off"),
        (47.9, None, "off"),
        (48, None, "plantarflex"),
        (61.9, False, "plantarflex"),
        (62, None, "dorsiflex"),
        (55, True, "off"),
        (None, None, "off"),
    ],
)
def test_ankle_windows(percent, stumble, solenoid):
    gait, intent = GaitState(stamp_ns=0, gait_percent=percent), Intent(stamp_ns=0, stumble=stumble)
    assert GaitPercentAnkle(Ankle()).update(Frame(0, {}), gait, intent) == solenoid
