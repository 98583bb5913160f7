import math

import pytest

from bringup.profiles import load_profile
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import GaitState
from intent_classifier.stumble.rule import RuleDetector
from trial_tools.simulator import Walker
from trial_tools.trials.processing import process


def verdicts(rates_deg_s, angle_deg=40, sideways_g=0):
    detector, found = RuleDetector(Profile()), []
    for step, rate_deg_s in enumerate(rates_deg_s):
        frame = Frame(step * 50_000_000, {"shank_accel_y": 9.81 * sideways_g})
        gait = GaitState(
            stamp_ns=frame.stamp_ns,
            knee_angle_rad=math.radians(angle_deg),
            knee_rate_rad_s=math.radians(rate_deg_s),
        )
        found.append(detector.update(frame, gait).stumble)
    return found


@pytest.mark.parametrize(
    ("rates_deg_s", "stumble"),
    [
        pytest.param([150, 10, -150, -300, -150, 0], False, id="a normal swing"),
        pytest.param([150, 10, 35], True, id="flexing again after a pause"),
        pytest.param([150, 10, 29], False, id="barely flexing again"),
        pytest.param([150, 50, 35], False, id="slowing with no pause"),
        pytest.param([150, -250, -10, -110], True, id="extension stopped, then resumed"),
        pytest.param([150, -250, -30, -110], False, id="extension only slowed"),
        pytest.param([150, *[0] * 10, 35], False, id="over 0.5 s after the flexion"),
    ],
)
def test_knee_rate_patterns(rates_deg_s, stumble):
    assert verdicts(rates_deg_s) == [False] * (len(rates_deg_s) - 1) + [stumble]


@pytest.mark.parametrize(
    ("angle_deg", "sideways_g", "stumble"),
    [(26, 1.6, True), (26, -1.6, True), (26, 1.4, False), (24, 1.6, False)],
)
def test_a_sideways_jolt_counts_with_the_knee_bent(angle_deg, sideways_g, stumble):
    assert verdicts([150], angle_deg, sideways_g) == [stumble]


def test_a_stumble_lasts_half_a_second_after_the_last_hit():
    assert verdicts([150, 10, 35, *[0] * 12]) == [False] * 2 + [True] * 11 + [False] * 2


@pytest.mark.parametrize("seed", range(4))
def test_each_simulated_stumble_is_caught_once_and_shuts_the_valve(seed):
    walker = Walker("stumbles", seed)
    rows = list(
        process(
            walker.record(), load_profile("knee", ["intent.stumble=rule", "knee.strategy=reactive"])
        )
    )
    caught = [n for n, row in enumerate(rows) if row.intent.events]
    for n, onset_s in zip(caught, walker.motion.stumbles_s, strict=True):
        assert 0 < n / 100 - onset_s < 0.25
        assert [rows[n + step].actuator.command.valve_closure == 1 for step in (-1, 5)] == [
            False,
            True,
        ]
