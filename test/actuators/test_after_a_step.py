"""The check that a push-off follows a real step, over many samples and strides."""

from types import SimpleNamespace

import pytest

from actuator_control.ankle.after_a_step import AfterAStep
from gait_core.samples import Frame, to_ns
from gait_core.states import GaitState, Intent, Solenoid

SWING = [0, *[-2.5] * 4, 0]  # in rad/s, ten times a second: one radian


class Ankle:
    def __init__(self):
        self.wish, self.given, self.stamp_ns = Solenoid.OFF, None, to_ns(50)
        self.check = AfterAStep(SimpleNamespace(needs=("fsr_toe",), update=self.asked))

    def asked(self, *inputs):
        self.given = inputs
        return self.wish

    def pushes_after(self, rates_rad_s, chances=()):
        for rate, wish in [
            *((one, Solenoid.OFF) for one in rates_rad_s),
            (0, Solenoid.PLANTARFLEX),
        ]:
            self.stamp_ns, self.wish = self.stamp_ns + to_ns(0.1), wish
            gait = GaitState(stamp_ns=0, shank_rate_rad_s=rate)
            intent = Intent(stamp_ns=0, mode_probabilities=chances)
            inputs = (Frame(self.stamp_ns, {}), gait, intent)
            solenoid = self.check.update(*inputs)
            assert self.given == inputs
        return solenoid is Solenoid.PLANTARFLEX


def test_it_needs_what_its_strategy_needs():
    assert (Ankle().check.needs, Ankle().check.uses) == (("fsr_toe",), ())


def test_the_roll_adds_up_over_each_stance_and_each_stride_is_judged_anew():
    ankle = Ankle()
    assert [ankle.pushes_after(SWING + [1] * count) for count in (7, 8, 7)] == [True, False, True]


@pytest.mark.parametrize("before", [[], [0, None, None]], ids=["the start", "a loss of the rate"])
def test_one_fast_sample_is_no_swing_after(before):
    assert not Ankle().pushes_after([*before, -3, 0])


def test_a_model_that_knows_no_running_can_still_doubt_stairs():
    assert Ankle().pushes_after(SWING + [1] * 7, chances=(0, 1, 0, 0, 0, 0))
    assert not Ankle().pushes_after(SWING + [1] * 7, chances=(0, 0.5, 0, 0, 0, 0.5))
