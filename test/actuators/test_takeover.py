"""The limits within which an output may join in after arming or a fault."""

import math
from dataclasses import replace

import pytest

import my_lab
from actuator_control.control import ActuatorControl
from actuator_control.fitted import fitted_actuators
from bringup.profiles import load_profile
from gait_core.mounting import Mounting
from gait_core.parts import KINDS
from gait_core.samples import Frame
from gait_core.states import Event, EventKind, GaitState, Intent, Solenoid

PROFILE = load_profile("knee", ["ankle.strategy=gait_percent", "actuators=my_lab:Motor"])
VALVE, SOLENOID, MOTOR = "knee", "ankle", "motor"


def ready_at(gait, closure):
    wanted = {VALVE: closure, SOLENOID: Solenoid.OFF, MOTOR: {"motor_torque_nm": 9}}
    actuators = fitted_actuators(PROFILE)
    return {one.name for one in actuators if one.can_take_over(PROFILE, gait, wanted[one.name])}


def ready(walking=False, knee_deg=0, shank_rad_s=0.0, closure=0.0):
    gait = GaitState(
        stamp_ns=0,
        walking=walking,
        knee_angle_rad=math.radians(knee_deg),
        shank_rate_rad_s=shank_rad_s,
    )
    return ready_at(gait, closure)


@pytest.mark.parametrize(
    ("name", "within", "beyond", "waiting"),
    [
        ("knee_deg", 14.9, 15, {VALVE}),
        ("shank_rad_s", 0.49, 0.5, {VALVE, MOTOR}),
        ("shank_rad_s", -0.49, -0.5, {VALVE, MOTOR}),
        ("walking", False, True, {VALVE, SOLENOID, MOTOR}),  # however still, in mid-stride
    ],
)
def test_standing_straight_and_still_every_output_joins(name, within, beyond, waiting):
    assert ready(**{name: within}) == {VALVE, SOLENOID, MOTOR}
    assert ready(**{name: beyond}) == {VALVE, SOLENOID, MOTOR} - waiting


def test_an_ankle_needs_no_knee_to_join():
    profile = load_profile("ankle")
    (ankle,) = fitted_actuators(profile)
    assert ankle.can_take_over(profile, GaitState(stamp_ns=0, walking=False), Solenoid.OFF)


@pytest.mark.parametrize("kind", EventKind)
def test_of_all_events_only_a_heel_strike_lets_outputs_join_in(kind):
    gait = GaitState(stamp_ns=0, walking=True, events=(Event(kind, 0, 0),))
    found = ready_at(gait, 1.0)
    assert found == ({VALVE, SOLENOID, MOTOR} if kind is EventKind.HEEL_STRIKE else set())


STANDING = GaitState(
    stamp_ns=0, walking=False, knee_angle_rad=0.0, shank_pitch_rad=0.25, foot_pitch_rad=0.0
)
WALKING = replace(STANDING, walking=True, gait_percent=1.0)
LANDING = replace(WALKING, events=(Event(EventKind.HEEL_STRIKE, 0, 0),))


class Knee(my_lab.Told):
    needs, says = (), 0.96


@pytest.fixture
def outputs(monkeypatch):
    """Gives an armed leg a sample. Returns its valve, solenoid, motor and reference angle."""
    monkeypatch.setitem(KINDS["knee"], "default_stance", Knee)
    monkeypatch.setattr(my_lab.Motor, "says", {"torque_nm": 9})
    control = ActuatorControl(PROFILE, arm=True)

    def outputs(gait, stumble=False, values=(), **changes):
        frame = Frame(control.stamp_ns + 10**7, dict(values))
        intent = Intent(stamp_ns=0, stumble=stumble)
        output = control.update(frame, replace(gait, **changes), intent).output
        torque_nm = output.others["motor_torque_nm"]
        return output.valve_closure, output.solenoid, torque_nm, control.reference_output_rad

    return outputs


def test_a_motor_stays_safe_while_only_the_valve_has_joined_in(outputs):
    assert outputs(STANDING, shank_rate_rad_s=1.0) == (0.96, "off", 0, None)


def test_the_valve_stays_safe_while_only_a_motor_has_joined_in(outputs, monkeypatch):
    monkeypatch.setattr(Knee, "says", 0.2)
    assert outputs(STANDING, knee_angle_rad=1.0) == (1, "off", 9, 0.25)


def test_every_actuator_is_safe_in_a_stumble_whoever_wrote_its_controller(outputs):
    assert outputs(LANDING) == (0.96, "dorsiflex", 9, 0.25)
    assert outputs(WALKING, stumble=True) == (1, "off", 0, None)


def test_what_goes_by_angles_is_safe_while_the_mounting_is_in_doubt(outputs):
    outputs(LANDING)
    assert outputs(LANDING, mounting=Mounting(checked=False)) == (1, "dorsiflex", 0, None)
    assert outputs(WALKING) == (0.96, "dorsiflex", 0, None)  # only the valve need not wait
    assert outputs(LANDING) == (0.96, "dorsiflex", 9, 0.25)


def test_a_controller_gets_its_imus_straightened(outputs, monkeypatch):
    monkeypatch.setattr(my_lab.Motor, "says", lambda f: {"torque_nm": f.values["shank_accel_x"]})
    tilted = Mounting({"shank": math.radians(30)})
    values = {"shank_accel_x": 0.0, "shank_accel_z": 10.0}
    assert outputs(STANDING, values=values, mounting=tilted)[2] == pytest.approx(5)


def test_our_own_knee_is_not_left_open_for_longer_than_a_plug_ins(outputs, monkeypatch):
    monkeypatch.setattr(Knee, "says", 0.0)
    assert [outputs(LANDING)[0] for _ in range(91)] == [0] * 90 + [1]
