"""The stage with its real controllers: what it gives them, and what it reports."""

import math
from dataclasses import replace

import pytest

from actuator_control.control import ActuatorControl
from bringup.profiles import load_profile
from gait_core.samples import PA_PER_PSI, Frame, to_ns
from gait_core.states import GaitState, Intent

PRESSURES = ("pressure_plantarflex", "pressure_dorsiflex")
FSRS = ("fsr_heel", "fsr_toe")
AIR = dict.fromkeys(PRESSURES, 30 * PA_PER_PSI) | {"potentiometer_ankle": 0.0}
BENCH = ("ankle.strategy=bench", "ankle.bench_confirmation=nobody is wearing it")
STANDING = GaitState(stamp_ns=0, walking=False, knee_angle_rad=0.0, knee_rate_rad_s=0.0)


class Leg:
    def __init__(self, profile, *settings):
        self.control, self.stamp_ns = ActuatorControl(load_profile(profile, settings), arm=True), 0

    def after(self, seconds, gait=STANDING, values=AIR, **intent):
        for _ in range(round(100 * seconds)):
            self.stamp_ns += to_ns(0.01)
            frame = Frame(self.stamp_ns, values)
            state = self.control.update(frame, gait, Intent(stamp_ns=0, **intent))
        return state


@pytest.mark.parametrize("arm", [False, True])
def test_nothing_gets_through_before_the_first_sample(arm):
    control = ActuatorControl(load_profile("knee"), arm)
    state = control.state(latency_s=0.002)
    assert (state.stamp_ns, state.state, state.output.valve_closure) == (0, "disarmed", 1)
    assert (state.ankle_reference_rad, state.latency_s) == (None, 0.002)


@pytest.mark.parametrize(
    ("profile", "settings", "absent", "needs", "also_uses"),
    [
        ("knee", [], [], (), ()),
        ("knee", ["sensors.fsr.channels=heel,toe"], [], (), FSRS),
        ("ankle", [], [], PRESSURES, ("potentiometer_ankle",)),
        ("ankle", ["ankle.strategy=direct_event"], ["pressure"], FSRS, ()),
    ],
)
def test_it_asks_for_the_columns_that_its_parts_read(profile, settings, absent, needs, also_uses):
    control = ActuatorControl(load_profile(profile, settings), absent=absent)
    assert (control.needs, control.uses) == (needs, needs + also_uses)


@pytest.mark.parametrize(
    ("wrong", "says"),
    [
        ({"problem": "the detector has no input"}, "the detector has no input"),
        ({"values": {}}, "pressure_plantarflex is missing"),
    ],
)
def test_a_bad_intent_or_a_lost_column_is_a_fault(wrong, says):
    leg = Leg("ankle")
    assert leg.after(0.02).state == "armed"
    state = leg.after(0.06, **wrong)
    assert (state.state, state.reason) == ("fault", says)


def test_a_push_off_does_not_begin_on_a_sample_with_too_much_pressure():
    leg = Leg("ankle", *BENCH)
    assert leg.after(0.48).output.solenoid == "off"
    assert leg.after(0.01, values=dict.fromkeys(AIR, 150 * PA_PER_PSI)).output.solenoid == "off"
    assert leg.after(0.01).output.solenoid == "plantarflex"


def test_it_reports_the_power_and_the_gas_of_what_got_through():
    leg = Leg("ankle", *BENCH)
    leg.after(0.7)
    leg.control.gate.request(False)
    state = leg.after(0.8)
    assert state.command.solenoid == "plantarflex"
    assert (state.power_w, state.co2_used_g, state.co2_left_g) == pytest.approx((0, 0.238, 254.762))


def test_a_knee_that_was_free_before_a_fault_is_locked_after_it_until_it_is_straight():
    leg = Leg("knee", "knee.strategy=reactive", "safety.recovery_s=0.2")
    assert leg.after(0.2).output.valve_closure == 0
    bent = replace(STANDING, knee_angle_rad=math.radians(40))
    assert leg.after(0.01, bent).output.valve_closure == 0
    leg.control.gate.trip("a loose wire")
    state = leg.after(0.25, bent)
    assert (state.state, state.output.valve_closure) == ("armed", 1)
    assert leg.after(0.01).output.valve_closure == 1
    assert leg.after(0.2).output.valve_closure == 0


@pytest.mark.parametrize("strategy", ["gait_percent", "direct_event"])
def test_a_worn_ankle_lifts_the_toe_but_does_not_push_with_no_step_before_it(strategy):
    for percent, heel_v, solenoid in ((1, 3, "dorsiflex"), (50, 0, "off")):
        leg = Leg("ankle", f"ankle.strategy={strategy}", "gait.fsr.adapt=false")
        gait = GaitState(stamp_ns=0, walking=True, gait_percent=percent, shank_rate_rad_s=1.0)
        values = AIR | {"fsr_heel": heel_v, "fsr_toe": 3 - heel_v}
        assert leg.after(0.01, gait, values).command.solenoid == solenoid


def test_the_reactive_knee_is_free_for_a_whole_walk_as_no_plug_in_may_be():
    leg = Leg("knee", "knee.strategy=reactive")
    leg.after(0.2)
    assert leg.after(1, replace(STANDING, walking=True)).output.valve_closure == 0


def test_the_reactive_knee_is_shut_in_a_stumble_although_it_is_too_straight_to_lock():
    leg = Leg("knee", "knee.strategy=reactive")
    leg.after(0.2)
    assert [leg.after(0.01, stumble=one).output.valve_closure for one in (True, False)] == [1, 0]


def test_arming_during_a_dropout_frees_nothing_until_a_good_sample():
    leg = Leg("knee", "knee.strategy=reactive")
    leg.control.gate.request(False)
    leg.after(0.2)
    leg.after(0.01, None)
    assert leg.control.gate.request(True)
    assert [leg.after(0.01, gait).output.valve_closure for gait in (None, STANDING)] == [1, 0]
