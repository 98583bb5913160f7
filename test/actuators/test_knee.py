import math
from functools import partial

import numpy as np
import pytest

from actuator_control.knee.reactive import ReactiveKnee, SwingDamping
from bringup.profiles import load_profile
from gait_core.profile.actuator import Knee
from gait_core.samples import Frame
from gait_core.states import Event, EventKind, GaitState, Intent
from trial_tools.simulator import Walker
from trial_tools.simulator.plants import ServoValve
from trial_tools.simulator.wearer.conditions import Conditions
from trial_tools.simulator.wearer.scenarios import Scenario
from trial_tools.simulator.wearer.walks import under_way
from trial_tools.trials.processing import process
from wearing import Worn

STRIKE = (Event(EventKind.HEEL_STRIKE, 0, 0),)


class Leg:
    def __init__(self, knee):
        self.knee, self.stamp_ns = knee, 0

    def closure(self, angle_deg, rates_deg_s=(0,) * 20, stumble=False, mode=None, **gait):
        for rate_deg_s in rates_deg_s:
            self.stamp_ns += 10_000_000
            angles = {
                "knee_angle_rad": math.radians(angle_deg),
                "knee_rate_rad_s": math.radians(rate_deg_s),
            }
            state = GaitState(stamp_ns=self.stamp_ns, **angles, **gait)
            intent = Intent(stamp_ns=self.stamp_ns, stumble=stumble, mode=mode)
            closure = self.knee.update(Frame(self.stamp_ns, {}), state, intent)
        return closure


def reactive():
    return Leg(ReactiveKnee(None, SwingDamping(Knee(swing_closure=0.2))))


def test_reactive_starts_locked_and_frees_only_when_straight_steady_and_not_stumbling():
    leg = reactive()
    assert leg.closure(0, [0] * 10) == 1
    assert leg.closure(16) == 1
    assert leg.closure(5, stumble=True) == 1
    assert leg.closure(5, [50, -50] * 10) == 1
    assert leg.closure(14) == 0.2


@pytest.mark.parametrize(
    ("angle_deg", "rate_deg_s", "stumble", "closure"),
    [(11, -190, True, 1), (9, 0, True, 0.2), (40, -210, True, 0.2), (60, 300, False, 0.2)],
)
def test_reactive_locks_on_a_stumble_if_bent_and_not_extending_fast(
    angle_deg, rate_deg_s, stumble, closure
):
    leg = reactive()
    leg.closure(0)
    assert leg.closure(angle_deg, [rate_deg_s], stumble) == closure


@pytest.mark.parametrize(
    ("peak_deg", "strides", "mode", "closure"),
    [
        (61, 1, None, 0.2 + 4 / 95),
        (49, 1, None, 0.2 - 4 / 95),
        (55, 9, None, 0.2),
        (90, 40, None, 0.8),
        (9, 40, None, 0),
        (90, 3, "stair_ascent", 0.2),
    ],
)
def test_swing_damping_moves_four_servo_degrees_a_stride_within_bounds(
    peak_deg, strides, mode, closure
):
    leg = reactive()
    leg.closure(0)
    for _ in range(strides):
        leg.closure(0, [0], walking=True, events=STRIKE)
        leg.closure(peak_deg, [0], walking=True, mode=mode)
    assert leg.closure(0, [0], walking=True, events=STRIKE) == pytest.approx(closure)


def test_default_stance_opens_once_for_each_swing_but_the_first_and_not_after_the_last():
    walker = Walker("walk")
    closures = np.array(
        [r.actuator.command.valve_closure for r in process(walker.record(), load_profile("knee"))]
    )
    opened_s = np.flatnonzero(np.diff(1 * (closures < 0.5)) > 0) / 100
    assert walker.motion.toe_offs_s[1:] - opened_s == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize(("name", "closure"), [("knee_75kg", 0.8), ("knee_100kg", 0)])
@pytest.mark.sweep_except(name="knee_75kg")
def test_in_closed_loop_swing_damping_brings_peak_flexion_to_50_to_60_degrees(name, closure):
    settings = ("knee.strategy=reactive", "intent.mode=none", f"knee.swing_closure={closure}")
    walk = Worn(name, Scenario(partial(under_way, strides=30)), Conditions(), *settings)
    peaks_deg = np.array([swing.peak_deg for swing in walk.outcome.swings])
    assert not 48 < peaks_deg[:3].mean() < 62
    assert 50 <= peaks_deg[20:].mean() <= 60
    assert np.mean(np.abs(peaks_deg[20:] - 55) < 6) >= 0.8


def test_the_servo_needs_a_quarter_second():
    valve = ServoValve(0)
    assert [valve.step(1, 0.12) for _ in range(3)] == [0.5, 1, 1]
