import math

import pytest

from actuator_control.ankle.pneumatics import Pneumatics
from bringup.profiles import load_profile
from gait_core.profile import build_profile
from gait_core.samples import PA_PER_PSI, Frame, to_ns
from gait_core.states import Command, Solenoid

ANKLE = load_profile("ankle")
PRESSURES = ("pressure_plantarflex", "pressure_dorsiflex")


def frame(at_s, psig=30, angle_rad=0.0):
    values = dict(zip(PRESSURES, (psig * PA_PER_PSI, 0), strict=True))
    return Frame(to_ns(at_s), values | {"potentiometer_ankle": angle_rad})


@pytest.mark.parametrize(
    ("absent", "needs", "uses"),
    [
        ([], PRESSURES, ("potentiometer_ankle",)),
        (["potentiometer"], PRESSURES, ()),
        (["pressure"], (), ()),
    ],
)
def test_a_fitted_pressure_sensor_is_needed_and_power_takes_the_angle_too(absent, needs, uses):
    air = Pneumatics(ANKLE, absent)
    assert (air.needs, air.uses, air.power_w) == (needs, uses, None)
    air.update(frame(0), Command())
    assert air.power_w == (0 if uses else None)


def test_a_leg_with_no_ankle_has_no_gas_to_watch():
    air = Pneumatics(load_profile("ankle", ["ankle.strategy=none"]))
    air.update(frame(0), Command(solenoid=Solenoid.PLANTARFLEX))
    assert (air.needs, air.co2_used_g, air.co2_left_g, air.power_w) == ((), None, None, None)


def test_a_missing_pressure_is_not_called_too_high():
    assert Pneumatics(ANKLE).problem(Frame(0, {})) == ""


def test_at_a_slow_rate_over_pressure_latches_on_its_third_step():
    air = Pneumatics(ANKLE)
    assert [bool(air.failure(frame(n / 10, 150))) for n in range(4)] == [False, False, False, True]


def test_only_push_offs_use_gas_and_the_bottle_stops_at_empty():
    air = Pneumatics(build_profile({}, ["ankle.strategy=gait_percent", "ankle.bottle_g=1"]))
    for solenoid in (Solenoid.OFF, Solenoid.DORSIFLEX):
        air.update(frame(0), Command(solenoid=solenoid))
    assert air.co2_used_g == 0
    for solenoid in [Solenoid.PLANTARFLEX, Solenoid.OFF] * 7:
        air.update(frame(0), Command(solenoid=solenoid))
    assert (air.co2_used_g, air.co2_left_g) == (pytest.approx(7 * 0.165), 0)


@pytest.mark.parametrize("next_s", [1, 0.5])
def test_a_stamp_that_repeats_or_goes_back_gives_no_spike_of_power(next_s):
    air = Pneumatics(ANKLE)
    air.update(frame(1), Command())
    air.update(frame(next_s, angle_rad=0.3), Command())
    assert air.power_w == 0


@pytest.mark.parametrize("before_s", [-1, 1])
def test_power_is_smoothed_at_15_hz_even_after_time_went_back(before_s):
    air, powers_w = Pneumatics(ANKLE), []
    air.update(frame(before_s), Command())
    for ms in range(300):
        air.update(frame(ms / 1000, angle_rad=math.sin(math.tau * 15 * ms / 1000)), Command())
        powers_w.append(air.power_w)
    unsmoothed_w = 30 * PA_PER_PSI * 1.155e-3 * 0.0508 * math.tau * 15
    assert max(powers_w[200:]) == pytest.approx(unsmoothed_w / math.sqrt(2), rel=0.01)
