"""The stage as a whole, with controllers that do as each test says."""

import math
from dataclasses import replace

import pytest

from actuator_control import controllers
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
        monkeypatch.setattr(controllers, "LimitedAnkle", lambda *_: Told("solenoid"))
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


@pytest.mark.parametrize("profile", ["knee", "ankle"])
@pytest.mark.parametrize("trouble", ["none", "gap", "bad samples", "ends a fault"])
def test_a_block_of_samples_gives_the_states_of_single_ones(profile, trouble):
    def walked(in_blocks):
        control = ActuatorControl(load_profile(profile), True, absent=["pressure"])
        if trouble == "ends a fault":
            control.gate.trip("a test")
            for step in range(-round(100 * load_profile(profile).safety.recovery_s), 0):
                control.gate.observe(step * 10_000_000, "")
        inputs = []
        for step in range(300):
            stamp_ns = (step + 20 * (trouble == "gap" and step > 60)) * 10_000_000
            gait = replace(
                LANDING if step % 100 == 0 else WALKING,
                gait_percent=step % 100,
                stride_period_s=1.0,
                shank_rate_rad_s=0.8 if step % 100 < 65 else -4.0,
                problem="bad" * (trouble == "bad samples" and 60 < step < 80),
            )
            inputs.append((Frame(stamp_ns, {}), gait, Intent(stamp_ns=stamp_ns)))
        columns = list(zip(*inputs, strict=True))
        return control._update_all(*columns) if in_blocks else list(map(control.update, *columns))

    states = walked(False)
    assert len({state.command for state in states}) > 1
    assert walked(True) == states


@pytest.mark.parametrize("size", [1, 30, 150])
@pytest.mark.parametrize("gap_at", [None, 15, 45])
def test_a_block_of_samples_comes_out_as_one_at_a_time(gap_at, size, monkeypatch):
    class Counting:
        """Shows any sample that it gets twice, and any restart."""

        needs, count = (), 0

        def update(self, *_):
            self.count += 1
            return 1 - self.count / 1000

    monkeypatch.setitem(KINDS["knee"], "default_stance", lambda _: Counting())
    stamps_ns = [n * 10**7 + 2 * 10**8 * (n >= (gap_at or math.inf)) for n in range(150)]
    frames = [Frame(stamp_ns, {}) for stamp_ns in stamps_ns]
    gaits, intents = [STANDING] * 150, [Intent(stamp_ns=0)] * 150
    single, blocks = (ActuatorControl(load_profile("knee"), True) for _ in range(2))
    parts = (slice(start, start + size) for start in range(0, 150, size))
    found = [s for p in parts for s in blocks._update_all(frames[p], gaits[p], intents[p])]
    assert found == list(map(single.update, frames, gaits, intents))
    assert any(state.state == "fault" for state in found) == bool(gap_at)
    assert found[-1].command.valve_closure < 1
