"""The stage as a whole, with controllers that do as each test says."""

import math
from dataclasses import replace

import pytest

from actuator_control.ankle import solenoids
from actuator_control.control import ActuatorControl
from bringup.profiles import load_profile
from gait_core.parts import KINDS
from gait_core.samples import PA_PER_PSI, Frame
from gait_core.states import Event, EventKind, GaitState, Intent, Solenoid

OFF, PUSH, LIFT = Solenoid.OFF, Solenoid.PLANTARFLEX, Solenoid.DORSIFLEX
WALKING = GaitState(
    stamp_ns=0,
    walking=True,
    shank_rate_rad_s=2.0,
    shank_pitch_rad=0.3,
    foot_pitch_rad=0.1,
    knee_angle_rad=0.1,
    knee_rate_rad_s=0.0,
)
LANDING = replace(WALKING, events=(Event(EventKind.HEEL_STRIKE, 0, 0),))
STANDING = replace(WALKING, walking=False, shank_rate_rad_s=0.0)
BENT = {"knee_angle_rad": math.radians(16)}
BOTH = ["ankle.strategy=gait_percent", "sensors.pressure.channels=plantarflex,dorsiflex"]


class Leg:
    def __init__(self, monkeypatch, *settings):
        self.wanted, self.made, self.stamp_ns = {"valve": 0.0, "solenoid": OFF}, 0, 0
        leg = self

        class Told:
            needs = ()

            def __init__(self, output):
                self.output = output
                leg.made += 1

            def update(self, *_):
                return leg.wanted[self.output]

        monkeypatch.setitem(KINDS["knee"], "default_stance", lambda _: Told("valve"))
        monkeypatch.setattr(solenoids, "LimitedAnkle", lambda *_: Told("solenoid"))
        self.control = ActuatorControl(load_profile("knee", [*BOTH, *settings]))
        self.gate = self.control.gate

    def step(self, gait=WALKING, count=1, psig=30, step_ms=10, stumble=False, **wanted):
        self.wanted |= wanted
        values = {"pressure_plantarflex": psig * PA_PER_PSI, "pressure_dorsiflex": 0.0}
        for _ in range(count):
            self.stamp_ns += step_ms * 1_000_000
            intent = Intent(stamp_ns=self.stamp_ns, stumble=stumble)
            state = self.control.update(Frame(self.stamp_ns, values), gait, intent)
        return state

    def output(self):
        output = self.control.output
        return output.valve_closure, output.solenoid, self.control.reference_output_rad


SAFE = (1, OFF, None)


@pytest.fixture
def leg(monkeypatch):
    return Leg(monkeypatch)


@pytest.fixture
def armed(leg):
    leg.step(STANDING)
    leg.gate.request(True)
    leg.step(STANDING)
    return leg


def test_disarmed_it_records_what_it_would_do_and_lets_nothing_through(leg):
    state = leg.step(LANDING, solenoid=LIFT)
    assert (state.command.valve_closure, state.command.solenoid) == (0, LIFT)
    assert state.ankle_reference_rad == pytest.approx(0.2)
    assert (state.stamp_ns, state.output, leg.output()) == (10**7, leg.control.output, SAFE)


def test_the_stop_button_stops_the_reference_too(armed):
    assert armed.output() == (0, OFF, pytest.approx(0.2))
    armed.gate.stop(True)
    armed.step(LANDING)
    assert armed.output() == SAFE


def test_there_is_no_reference_in_a_stumble_or_without_both_pitches(armed):
    armed.step(stumble=True)
    assert armed.output()[2] is None
    for lacking in ("shank_pitch_rad", "foot_pitch_rad"):
        assert armed.step(replace(WALKING, **{lacking: None})).ankle_reference_rad is None


@pytest.mark.parametrize("solenoid", [OFF, PUSH, LIFT])
def test_armed_in_mid_stride_every_output_waits_for_the_next_heel_strike(solenoid, leg):
    leg.step(LANDING)
    leg.step(solenoid=solenoid)
    assert leg.gate.request(True)
    assert leg.output() == SAFE
    assert (leg.step(count=30, solenoid=PUSH).state, leg.output()) == ("armed", SAFE)
    leg.step(LANDING, solenoid=LIFT)
    assert leg.output() == (0, LIFT, pytest.approx(0.2))
    leg.step(solenoid=PUSH)
    assert leg.output()[1] == PUSH


def test_a_moment_disarmed_is_enough_to_make_them_wait_again(armed):
    armed.step(solenoid=PUSH)
    armed.gate.request(False)
    assert armed.output() == SAFE
    armed.gate.request(True)
    assert armed.output() == SAFE


@pytest.mark.parametrize(
    ("gait", "wanted", "output"),
    [
        (STANDING, {}, (0, OFF, pytest.approx(0.2))),
        (replace(STANDING, **BENT), {"valve": 0.94}, (1, OFF, pytest.approx(0.2))),
        (replace(STANDING, **BENT), {"valve": 0.95}, (0.95, OFF, pytest.approx(0.2))),
        (replace(STANDING, knee_angle_rad=None), {}, (1, OFF, pytest.approx(0.2))),
        (replace(STANDING, shank_rate_rad_s=-0.6), {}, SAFE),
        (replace(STANDING, shank_rate_rad_s=None), {}, (0, OFF, pytest.approx(0.2))),
        (STANDING, {"solenoid": LIFT}, (0, OFF, pytest.approx(0.2))),
        (replace(LANDING, **BENT), {"solenoid": PUSH}, (1, OFF, pytest.approx(0.2))),
        (WALKING, {"valve": 0.97}, SAFE),
    ],
)
def test_a_bent_or_moving_knee_is_not_freed_by_arming_nor_a_push_begun(gait, wanted, output, leg):
    leg.step(gait, **wanted)
    leg.gate.request(True)
    assert leg.output() == output


def test_a_bench_ankle_has_no_stride_and_joins_when_it_is_off(monkeypatch):
    confirmed = "ankle.bench_confirmation=nobody is wearing it"
    leg = Leg(monkeypatch, "ankle.strategy=bench", confirmed)
    leg.step(solenoid=PUSH)
    leg.gate.request(True)
    assert [leg.step(solenoid=one).output.solenoid for one in (PUSH, OFF, PUSH)] == [OFF, OFF, PUSH]


@pytest.mark.parametrize("recovery", [{"count": 25}, {"step_ms": 220}])
def test_after_a_fault_the_controllers_are_new_and_wait_for_a_heel_strike(recovery, monkeypatch):
    leg = Leg(monkeypatch, "safety.recovery_s=0.2", "safety.input_timeout_s=1")
    leg.step(STANDING)
    leg.gate.request(True)
    leg.step(LANDING)
    assert leg.step(solenoid=PUSH).output.solenoid == PUSH
    leg.gate.trip("a loose wire")
    state = leg.control.state()
    assert (state.command, state.ankle_reference_rad) == (state.output, None)
    assert (leg.made, leg.output()) == (2, SAFE)
    state = leg.step(**recovery)
    assert (leg.made, state.state, leg.output()) == (4, "armed", SAFE)
    assert (state.command, state.ankle_reference_rad) == (state.output, None)
    assert leg.step(LANDING, solenoid=LIFT).output.solenoid == LIFT
    assert leg.step(solenoid=PUSH).output.solenoid == PUSH


def test_a_command_from_before_a_fault_does_not_stand_through_a_dropout_after_it(armed):
    armed.gate.trip("a loose wire")
    armed.step()
    for step in range(1, 200):  # it ends between the stage's samples
        armed.gate.observe(armed.stamp_ns + step * 10**7, "")
    armed.stamp_ns += 199 * 10**7
    state = armed.step(None)
    assert (state.state, state.command.valve_closure) == ("armed", 1)


def test_a_heel_strike_during_a_fault_does_not_count(armed):
    armed.gate.trip("a loose wire")
    armed.step(LANDING)
    assert (armed.step(count=120, solenoid=PUSH).state, armed.output()) == ("armed", SAFE)


@pytest.mark.parametrize("gait", [None, replace(WALKING, problem="x is frozen")])
def test_the_last_command_stands_through_a_dropout_and_no_longer(gait, armed):
    state = armed.step(gait, valve=0.5)
    assert (state.output.valve_closure, state.ankle_reference_rad) == (0, None)
    state = armed.step(gait, count=5)
    assert (state.state, armed.output()) == ("fault", SAFE)
    assert state.reason == (gait.problem if gait else "the gait state is missing")


@pytest.mark.parametrize("gait", [WALKING, replace(WALKING, problem="x is frozen")])
def test_over_pressure_latches_though_venting_ends_it(gait, armed):
    assert armed.step(gait, count=5, psig=150).state == "armed"
    armed.step(gait, psig=150)
    state = armed.step(STANDING, count=1000, psig=0)
    assert (state.state, armed.output()) == ("fault", SAFE)
    assert state.reason.startswith("pressure_plantarflex is over 110 psig: shut off the gas")
    assert not armed.gate.request(True)


def test_a_spike_of_pressure_does_not_latch_even_in_another_fault(armed):
    assert armed.step(count=100, psig=110).state == "armed"
    for _ in range(10):
        armed.step(psig=150, step_ms=100)
        armed.step(count=6)
    armed.gate.trip("a loose wire")
    armed.step(psig=150)
    assert armed.step(count=100).state == "armed"


def test_pressure_that_is_over_half_of_the_time_latches(armed):
    for _ in range(12):
        armed.step(psig=150)
        armed.step()
    assert armed.step(count=500).state == "fault"
