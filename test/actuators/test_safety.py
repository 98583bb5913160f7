import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuator_control.control import ActuatorControl
from actuator_control.outputs import Outputs, servo_pulse_us
from actuator_control.safety import SafetyGate
from actuator_control.simulated_pins import SimulatedPins
from bringup.profiles import load_profile
from gait_core.profile.schema import Safety, Servo
from gait_core.samples import Frame
from gait_core.states import Command, GaitState, Intent, Solenoid
from tables import edited, read_rows
from trial_tools.pipeline import process

BOTH = load_profile("knee", ["ankle.strategy=gait_percent"])
SAFE = Command(valve_closure=1, solenoid=Solenoid.OFF)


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
    rows = list(process(spoilt, load_profile("knee", ["intent.stumble=rule"])))
    closures = [row.actuator.command.valve_closure for row in rows]
    assert closures[369] == 0
    assert rows[395].actuator.reason.startswith("thigh_gyro_y is ")
    assert set(closures[390:500]) == {1}
    assert math.degrees(rows[closures.index(0, 390)].gait.knee_angle_rad) < 15


number = st.none() | st.floats(-10, 100)
steps = st.tuples(st.integers(-300, 300), st.sampled_from(["", "", "bad"]), number, st.booleans())


@given(st.lists(steps | st.booleans()))
def test_outputs_are_safe_unless_armed(inputs):
    control, stamp_ns = ActuatorControl(BOTH), 0
    for step in inputs:
        if isinstance(step, bool):
            control.gate.request(step)
            state = control.state()
        else:
            step_ms, problem, value, stumble = step
            stamp_ns += step_ms * 1_000_000
            gait = GaitState(
                stamp_ns=stamp_ns,
                problem=problem,
                gait_percent=value,
                knee_angle_rad=value,
                knee_rate_rad_s=value,
            )
            intent = Intent(stamp_ns=stamp_ns, stumble=stumble)
            state = control.update(Frame(stamp_ns, {}), gait, intent)
        assert state.output == (state.command if state.state == "armed" else SAFE)
        assert state.reason


@pytest.mark.parametrize(
    ("closure", "width_us"),
    [(0, 1300), (1, 1933.33), (-1, 1300), (9, 1933.33), (math.nan, 1933.33)],
)
def test_the_servo_keeps_to_the_valves_travel(closure, width_us):
    assert servo_pulse_us(Servo(), closure) == pytest.approx(width_us, abs=0.01)


class Levels:
    def __init__(self):
        self.writes = []

    def set_valve_pulse(self, width_us):
        raise OSError("no servo")

    def set_solenoid_level(self, solenoid, high):
        self.writes.append((solenoid, high))


def test_active_low_solenoids_start_high_and_switch_off_before_on():
    pins = Levels()
    outputs = Outputs(load_profile("ankle", ["ankle.active_low=true"]), pins)
    outputs.apply(Command(solenoid=Solenoid.PLANTARFLEX))
    outputs.apply(Command(solenoid=Solenoid.DORSIFLEX))
    assert pins.writes == [
        ("plantarflex", True),
        ("dorsiflex", True),
        ("plantarflex", False),
        ("plantarflex", True),
        ("dorsiflex", False),
    ]


def test_one_failing_pin_does_not_keep_the_others_from_safety():
    pins = Levels()
    with pytest.raises(OSError, match="no servo"):
        Outputs(BOTH, pins)
    assert pins.writes == [("plantarflex", False), ("dorsiflex", False)]


def test_simulated_pins_log_the_effect_whatever_the_wiring(tmp_path):
    wiring = ["ankle.strategy=gait_percent", "ankle.active_low=true", "knee.servo.open_deg=170"]
    profile, log = load_profile("knee", wiring), tmp_path / "outputs.csv"
    outputs = Outputs(profile, SimulatedPins(profile, log))
    outputs.apply(Command(valve_closure=0.25, solenoid=Solenoid.DORSIFLEX))
    assert [(row["output"], row["value"]) for row in read_rows(log)] == [
        ("valve", "1"),
        ("plantarflex", "0"),
        ("dorsiflex", "0"),
        ("valve", "0.25"),
        ("dorsiflex", "1"),
    ]
