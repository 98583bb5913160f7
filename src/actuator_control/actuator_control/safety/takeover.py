"""Keeps each output safe until a point of the stride at which it can take over with no jolt."""

import math

from gait_core.profile import Profile
from gait_core.states import Command, EventKind, GaitState, Solenoid

_STRAIGHT_RAD = math.radians(15)
_STILL_RAD_S = 0.5

VALVE, SOLENOID, REFERENCE = "valve", "solenoid", "reference"
EVERY_OUTPUT = frozenset((VALVE, SOLENOID, REFERENCE))
NO_OUTPUT = frozenset[str]()


def ready_outputs(profile: Profile, gait: GaitState, command: Command) -> frozenset[str]:
    """Those that could begin to follow this command now: at a heel strike, or while not walking."""
    landing = any(e.kind is EventKind.HEEL_STRIKE for e in gait.events)
    between_strides = landing or not gait.walking
    still = landing or abs(gait.shank_rate_rad_s or 0.0) < _STILL_RAD_S
    resisting = (command.valve_closure or 0.0) >= profile.knee.stance_closure
    idle = command.solenoid is Solenoid.OFF
    ready = []
    # A bent knee may be bearing weight.
    if between_strides and (resisting or (is_straight(gait) and still)):
        ready.append(VALVE)
    if (landing and command.solenoid is not Solenoid.PLANTARFLEX) or (
        idle and (between_strides or profile.ankle.strategy == "bench")
    ):
        ready.append(SOLENOID)
    if between_strides and still:
        ready.append(REFERENCE)  # and other actuators, which may be as strong
    return frozenset(ready)


def is_straight(gait: GaitState) -> bool:
    return gait.knee_angle_rad is not None and gait.knee_angle_rad < _STRAIGHT_RAD


def only(joined: frozenset[str], command: Command, safe: Command) -> Command:
    """The command for the outputs that have joined in, and the safe one for the rest."""
    if joined == EVERY_OUTPUT:
        return command
    return Command(
        valve_closure=(command if VALVE in joined else safe).valve_closure,
        solenoid=(command if SOLENOID in joined else safe).solenoid,
        others=(command if REFERENCE in joined else safe).others,
    )
