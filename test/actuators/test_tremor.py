"""The check that keeps an ankle from pushing off just after its leg has trembled."""

import math
from types import SimpleNamespace

import pytest

from actuator_control.ankle.after_a_step import AfterAStep
from actuator_control.ankle.tremor import Tremor
from gait_core.samples import Frame, to_ns
from gait_core.states import GaitState, Intent, Mode, Solenoid


def wave(hz, at_s):
    return math.sin(math.tau * hz * at_s)


def trembles(rate_rad_s, for_s=3.0, rate_hz=100):
    tremor = Tremor()
    for step in range(round(for_s * rate_hz)):
        tremor.update(to_ns(50 + step / rate_hz), rate_rad_s(step / rate_hz))
    return tremor.is_present()


@pytest.mark.parametrize("rate_hz", [40, 128])
@pytest.mark.parametrize("size", [0.1, 3])
@pytest.mark.parametrize(("share", "found"), [(0.66, False), (0.72, True)])
def test_a_tremor_is_judged_against_the_steps_at_any_rate_and_size(rate_hz, size, share, found):
    assert trembles(lambda s: size * (wave(1, s) + share * wave(5, s)), rate_hz=rate_hz) is found


@pytest.mark.parametrize(("hz", "found"), [(2.65, False), (2.75, True)])
def test_quick_steps_are_no_tremor(hz, found):
    assert trembles(lambda s: wave(hz, s)) is found


@pytest.mark.parametrize(("hz", "found"), [(8.5, True), (9.5, False)])
def test_the_ringing_of_an_impact_is_no_tremor(hz, found):
    assert trembles(lambda s: wave(1, s) + wave(hz, s)) is found


@pytest.mark.parametrize(("after_s", "found"), [(1.9, True), (2.2, False)])
def test_a_tremor_is_forgotten_after_two_seconds(after_s, found):
    assert trembles(lambda s: wave(1, s) + 4 * wave(5, s) * (s < 1), 1 + after_s) is found


def test_a_still_leg_does_not_tremble():
    assert not trembles(lambda _: 0.0)


@pytest.mark.parametrize("mode", [Mode.LEVEL, Mode.STAIR_ASCENT])
@pytest.mark.parametrize(
    ("tremor_rad_s", "given"), [(0, Solenoid.PLANTARFLEX), (2.5, Solenoid.OFF)]
)
def test_one_full_step_out_of_a_freeze_earns_no_push_off(mode, tremor_rad_s, given):
    rates = [tremor_rad_s * wave(5, step / 100) for step in range(200)]
    rates += [-3 * wave(1, step / 100) for step in range(50)] + [1] * 40
    wishes = iter([Solenoid.OFF] * (len(rates) - 1) + [Solenoid.PLANTARFLEX])
    check = AfterAStep(SimpleNamespace(needs=(), update=lambda *_: next(wishes)))
    for step, rate in enumerate(rates):
        gait = GaitState(stamp_ns=0, shank_rate_rad_s=rate)
        solenoid = check.update(Frame(to_ns(step / 100), {}), gait, Intent(stamp_ns=0, mode=mode))
    assert solenoid is given
