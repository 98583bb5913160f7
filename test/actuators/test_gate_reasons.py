"""What the gate says of itself, and the corners of its count of faults."""

from actuator_control.fitted import safe_command
from actuator_control.safety.gate import SafetyGate
from bringup.profiles import load_profile
from gait_core.profile.safety import Safety
from gait_core.samples import to_ns
from gait_core.states import Command, Solenoid


class Gate(SafetyGate):
    now_ns = 0

    def after(self, seconds, problem=""):
        """At ten samples a second."""
        for _ in range(round(10 * seconds)):
            self.now_ns += to_ns(0.1)
            self.observe(self.now_ns, problem)
        return self.state, self.reason


def armed():
    gate = Gate(Safety(), arm_when_healthy=True)
    assert gate.after(0.1) == ("armed", "armed at start")
    return gate


def faults(gate, *then_s):
    """Its state at that many seconds after each fault."""
    states = []
    for seconds in then_s:
        gate.trip("a loose wire")
        states.append(gate.after(seconds)[0])
    return states


def test_the_safe_command_names_only_the_outputs_that_the_leg_has():
    assert safe_command(load_profile("knee")) == Command(valve_closure=1)
    assert safe_command(load_profile("ankle")) == Command(solenoid=Solenoid.OFF)


def test_it_says_why_it_is_not_armed():
    gate = Gate(Safety())
    assert gate.reason == "waiting for the first usable sample"
    assert gate.after(0.1) == ("disarmed", "nobody has armed it")
    assert (gate.request(True), gate.request(False)) == (True, True)
    assert gate.after(0.1) == ("disarmed", "disarmed on request")


def test_arming_at_start_waits_for_a_fault_to_end():
    gate = Gate(Safety(), arm_when_healthy=True)
    gate.trip("a loose wire")
    assert gate.after(1) == ("fault", "a loose wire")
    assert gate.after(0.1) == ("armed", "armed at start")


def test_at_a_slow_rate_the_third_bad_sample_is_a_fault():
    gate = armed()
    assert [gate.after(0.1, "bad")[0] for _ in range(3)] == ["armed", "armed", "fault"]


def test_the_last_three_faults_count_however_long_it_has_run():
    assert faults(armed(), 100, 30, 30, 2) == ["armed", "armed", "armed", "disarmed"]


def test_a_latched_fault_gives_its_own_reason_over_a_held_one():
    gate = armed()
    gate.hold("a second publisher")
    gate.trip("a broken pin", latch=True)
    assert gate.after(2) == ("fault", "a broken pin")


def test_a_latched_fault_is_not_said_to_be_the_third():
    gate = armed()
    faults(gate, 2, 2)
    gate.trip("a broken pin", latch=True)
    assert gate.reason == "a broken pin"
