"""The limits within which an output may join in after arming or a fault."""

import math

import pytest

from actuator_control.safety.takeover import REFERENCE, SOLENOID, VALVE, only, ready_outputs
from bringup.profiles import load_profile
from gait_core.states import Command, Event, EventKind, GaitState, Solenoid

PROFILE = load_profile("knee", ["ankle.strategy=gait_percent"])


def ready(walking=False, knee_deg=0, shank_rad_s=0.0, closure=0.0):
    gait = GaitState(
        stamp_ns=0,
        walking=walking,
        knee_angle_rad=math.radians(knee_deg),
        shank_rate_rad_s=shank_rad_s,
    )
    return ready_outputs(PROFILE, gait, Command(valve_closure=closure, solenoid=Solenoid.OFF))


@pytest.mark.parametrize(
    ("name", "within", "beyond", "waiting"),
    [
        ("knee_deg", 14.9, 15, {VALVE}),
        ("shank_rad_s", 0.49, 0.5, {VALVE, REFERENCE}),
        ("shank_rad_s", -0.49, -0.5, {VALVE, REFERENCE}),
        ("walking", False, True, {VALVE, SOLENOID, REFERENCE}),  # however still, in mid-stride
    ],
)
def test_standing_straight_and_still_every_output_joins(name, within, beyond, waiting):
    assert ready(**{name: within}) == {VALVE, SOLENOID, REFERENCE}
    assert ready(**{name: beyond}) == {VALVE, SOLENOID, REFERENCE} - waiting


def test_an_ankle_needs_no_knee_to_join():
    assert SOLENOID in ready(closure=None)


@pytest.mark.parametrize("kind", EventKind)
def test_of_all_events_only_a_heel_strike_lets_outputs_join_in(kind):
    gait = GaitState(stamp_ns=0, walking=True, events=(Event(kind, 0, 0),))
    found = ready_outputs(PROFILE, gait, Command(valve_closure=1.0, solenoid=Solenoid.OFF))
    assert found == ({VALVE, SOLENOID, REFERENCE} if kind is EventKind.HEEL_STRIKE else set())


def test_a_motor_stays_safe_while_only_the_valve_has_joined_in():
    command, safe = (
        Command(valve_closure=0.2, others={"motor_nm": 9}),
        Command(valve_closure=1.0, others={"motor_nm": 0}),
    )
    assert only(frozenset([VALVE]), command, safe) == Command(
        valve_closure=0.2, others={"motor_nm": 0}
    )
    assert only(frozenset([REFERENCE]), command, safe) == Command(
        valve_closure=1.0, others={"motor_nm": 9}
    )
