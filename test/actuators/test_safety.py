import math

import pytest

from actuator_control.safety.gate import SafetyGate
from bringup.profiles import load_profile
from gait_core.profile.safety import Safety
from tables import edited
from trial_tools.trials.processing import process


class Gate(SafetyGate):
    def __init__(self, arm=True):
        super().__init__(Safety(), arm)
        self.now_ns = 0

    def after(self, samples, problem="", step_ms=10):
        for _ in range(samples):
            self.now_ns += step_ms * 1_000_000
            self.observe(self.now_ns, problem)
        return self.state


def test_it_stays_disarmed_until_somebody_arms_it():
    gate = Gate(arm=False)
    assert not gate.request(True)
    assert gate.after(500) == "disarmed"
    assert gate.request(True)
    assert gate.state == "armed"


def test_arming_at_start_waits_for_a_healthy_sample_and_can_be_called_off():
    gate, cancelled = Gate(), Gate()
    assert gate.after(2, "bad") == "disarmed"
    assert gate.after(1) == "armed"
    cancelled.request(False)
    assert cancelled.after(5) == "disarmed"


def test_one_bad_sample_is_no_fault_even_after_a_long_step():
    gate = Gate()
    gate.after(5)
    assert gate.after(1, "bad", step_ms=140) == "armed"


def test_lasting_bad_input_is_a_fault_until_a_second_of_good_input():
    gate = Gate()
    gate.after(5)
    assert (gate.after(6, "x is frozen"), gate.reason) == ("fault", "x is frozen")
    assert not gate.request(True)
    assert gate.after(90) == "fault"
    gate.after(1, "x is frozen")
    assert (gate.after(99), gate.after(1)) == ("fault", "armed")


def test_every_other_sample_bad_is_a_fault():
    gate = Gate()
    for _ in range(15):
        gate.after(1)
        gate.after(1, "bad")
    assert gate.state == "fault"


def test_disarming_during_a_fault_holds_after_it():
    gate = Gate()
    gate.after(5)
    assert gate.after(1, step_ms=-500) == "fault"
    gate.request(False)
    assert gate.after(200) == "disarmed"


def test_a_latched_fault_never_clears():
    gate = Gate()
    gate.trip("pin", latch=True)
    gate.trip("other")
    assert (gate.after(500), gate.reason) == ("fault", "pin")


@pytest.mark.parametrize("value", [math.nan, 1.0, 1e4])
def test_a_thigh_that_fails_in_mid_swing_closes_the_valve_until_the_knee_is_straight(walk, value):
    spoilt = edited(walk, slice(700))
    for values in spoilt.streams["imu/thigh"].columns.values():
        values[370:400] = value
    rows = list(process(spoilt, load_profile("knee", ["knee.strategy=reactive"])))
    closures = [row.actuator.command.valve_closure for row in rows]
    assert closures[369] == 0
    assert rows[395].actuator.reason.startswith("thigh_gyro_y is ")
    assert set(closures[390:500]) == {1}
    assert math.degrees(rows[closures.index(0, 390)].gait.knee_angle_rad) < 15


def test_the_stop_button_disarms_and_blocks_arming_until_it_is_let_go():
    gate = Gate()
    gate.after(5)
    gate.stop(True)
    assert (gate.after(5), gate.request(True)) == ("disarmed", False)
    gate.stop(False)
    assert (gate.after(500), gate.request(True)) == ("disarmed", True)


def fault_and_recover(gate, then_s=2):
    gate.trip("a loose wire")
    return gate.after(round(100 * then_s))


def test_three_faults_in_a_minute_disarm_until_somebody_arms_it():
    gate = Gate()
    gate.after(5)
    assert [fault_and_recover(gate, 29.9) for _ in range(2)] == ["armed", "armed"]
    gate.trip("a loose wire")
    assert gate.reason == "a loose wire (3 faults in 60 s have disarmed the leg)"
    assert gate.after(10_000) == "disarmed"
    assert "arm it again. The last was: a loose wire" in gate.reason
    assert gate.request(True)
    assert (gate.state, gate.reason) == ("armed", "armed on request")


def test_arming_again_starts_a_new_count_of_faults_unless_it_was_armed_already():
    gate = Gate()
    gate.after(5)
    assert [fault_and_recover(gate) for _ in range(3)] == ["armed", "armed", "disarmed"]
    gate.request(True)
    assert [fault_and_recover(gate) for _ in range(2)] == ["armed", "armed"]
    assert gate.reason == "input is healthy again after: a loose wire"
    gate.request(True)
    assert fault_and_recover(gate) == "disarmed"


def test_faults_that_are_far_apart_or_one_long_one_do_not_disarm():
    gate = Gate()
    gate.after(5)
    assert {fault_and_recover(gate, 30.1) for _ in range(6)} == {"armed"}
    gate.after(7000)
    gate.after(300, "bad")
    assert gate.after(100) == "armed"


def test_a_clock_that_keeps_going_back_does_not_hide_that_faults_repeat():
    gate = Gate()
    gate.after(5)
    for _ in range(3):
        gate.after(1, step_ms=-100_000)
        assert gate.reason.startswith("time went backwards")
        gate.after(200)
    assert gate.state == "disarmed"


def test_faults_while_disarmed_are_not_said_to_have_disarmed_it():
    gate = Gate(arm=False)
    gate.after(5)
    for _ in range(3):
        fault_and_recover(gate)
    assert gate.reason == "input is healthy again after: a loose wire"


def test_a_held_fault_outlasts_good_samples_and_keeps_its_reason():
    gate = Gate()
    gate.after(5)
    gate.hold("a second publisher")
    assert gate.state == "fault"
    gate.after(1, step_ms=-500)
    assert (gate.reason, gate.after(500)) == ("a second publisher", "fault")
    gate.hold("")
    assert (gate.after(99), gate.after(1)) == ("fault", "armed")


def test_a_gap_is_a_fault_only_beyond_the_timeout():
    gate = Gate()
    gate.after(5)
    assert (gate.after(1, step_ms=0), gate.after(1, step_ms=150)) == ("armed", "armed")
    assert (gate.after(1, step_ms=160), gate.reason) == ("fault", "no sample for 0.16 s")


def test_bad_samples_are_forgiven_but_good_ones_earn_no_credit():
    gate = Gate()
    gate.after(500)
    for _ in range(5):
        assert gate.after(5, "bad") == "armed"
        gate.after(10)
    assert gate.after(6, "bad") == "fault"
    assert (gate.after(100), gate.after(5, "bad")) == ("armed", "armed")


def test_the_stop_button_calls_off_arming_at_start():
    gate = Gate()
    gate.stop(True)
    assert (gate.after(5), gate.reason) == ("disarmed", "the stop button was pressed")
