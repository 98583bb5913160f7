"""Every transition of `default_stance`. docs/control.md draws them."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from actuator_control.knee.signs import Signs
from actuator_control.knee.states import (
    EXTENDING,
    LOCKED,
    RELEASED,
    SEATED,
    STAIR,
    STANCE,
    SWING,
    YIELDING,
    Cause,
    State,
)

Sign = Callable[[Signs], bool]


class Transition(NamedTuple):
    sources: Collection[State]
    sign: Sign
    target: State
    cause: Cause


# Each of these holds a release back. In stance, the first that does is the cause.
HINDRANCES: dict[Cause, Sign] = {
    Cause.NO_STEP: Signs.has_no_step,
    Cause.NOT_WALKING: Signs.is_not_walking,
    Cause.SENSORS_DISAGREE: Signs.has_sensors_at_odds,
    Cause.TOO_EARLY: Signs.is_too_early,
    Cause.RUNNING: Signs.may_be_running,
    Cause.GOING_DOWN_STAIRS: Signs.may_be_on_a_stair,
    Cause.WEIGHT_ON_HEEL: Signs.is_on_the_heel,
    Cause.HIP_BEHIND_FOOT: Signs.has_hip_behind_foot,
    Cause.NOT_ROLLING: Signs.is_not_rolling,
    Cause.KNEE_BENT: Signs.would_give_way,
}


def is_unhindered(signs: Signs) -> bool:
    """Notes in the stay what the hindrance is, if there is one."""
    for cause, hinders in HINDRANCES.items():
        if hinders(signs):
            signs.stay.hindrance = cause
            return False
    return True


_ANY, _BEARING = tuple(State), (STANCE, YIELDING, STAIR, LOCKED)

# The first that applies is taken.
TRANSITIONS = (
    Transition(_ANY, Signs.has_no_angle, LOCKED, Cause.ANGLE_UNKNOWN),
    Transition(_ANY, Signs.is_stumbling, LOCKED, Cause.STUMBLE),
    # A stride
    Transition(_BEARING, is_unhindered, RELEASED, Cause.SWING_DUE),
    Transition([STANCE, YIELDING], Signs.is_stepping_off, RELEASED, Cause.FOOT_LIFTED),
    Transition([STANCE], Signs.is_left_behind, RELEASED, Cause.WEIGHT_SHIFTED),
    Transition([RELEASED, SWING], Signs.is_heavy_and_sagging, LOCKED, Cause.WEIGHT_ON_KNEE),
    Transition([RELEASED], Signs.is_overdue, LOCKED, Cause.OPEN_TOO_LONG),
    Transition([RELEASED, SWING], Signs.has_lasted_long, LOCKED, Cause.OPEN_TOO_LONG),
    Transition([RELEASED], Signs.may_be_running, STANCE, Cause.RUNNING),
    Transition([RELEASED], Signs.may_be_on_a_stair, STANCE, Cause.GOING_DOWN_STAIRS),
    Transition([RELEASED], Signs.is_on_the_heel, STANCE, Cause.WEIGHT_ON_HEEL),
    Transition([RELEASED], Signs.is_swinging, SWING, Cause.KNEE_BENDING),
    Transition([RELEASED], Signs.is_giving_way, LOCKED, Cause.GIVING_WAY),
    Transition([RELEASED], Signs.has_stopped, STANCE, Cause.STEP_STOPPED),
    Transition([SWING], Signs.has_slowed, EXTENDING, Cause.PEAK_PASSED),
    Transition([SWING], Signs.has_stopped_pulling, LOCKED, Cause.GIVING_WAY),
    Transition([SWING], Signs.is_heading_too_high, SWING, Cause.HEEL_TOO_HIGH),
    Transition([EXTENDING], Signs.is_straight, STANCE, Cause.STRAIGHTENED),
    Transition([EXTENDING], Signs.has_lasted_long, LOCKED, Cause.LANDED_BENT),
    # Stairs
    Transition([STANCE, YIELDING, LOCKED], Signs.is_on_a_stair, STAIR, Cause.GOING_DOWN_STAIRS),
    Transition([YIELDING], Signs.has_stepped_down, STAIR, Cause.STEPPED_DOWN),
    Transition([STAIR], Signs.has_taken_a_level_step, STANCE, Cause.LEVEL_STEP),
    Transition([STAIR], Signs.has_paused, LOCKED, Cause.HALTED),
    # Weight on a bent knee
    Transition([STANCE], Signs.is_bent, YIELDING, Cause.KNEE_BENT),
    Transition([YIELDING, LOCKED], Signs.is_straight, STANCE, Cause.STRAIGHTENED),
    Transition([YIELDING, LOCKED], Signs.has_sat_down, SEATED, Cause.SEAT_REACHED),
    Transition([YIELDING], Signs.has_halted, LOCKED, Cause.HALTED),
    Transition([YIELDING], Signs.is_sagging_in_a_step, LOCKED, Cause.GIVING_WAY),
    Transition([YIELDING], Signs.is_standing_still, LOCKED, Cause.STANDING_STILL),
    Transition([LOCKED], Signs.is_rising, YIELDING, Cause.RISING),
    Transition([SEATED], Signs.is_leaving_the_seat, YIELDING, Cause.RISING),
)
_FROM = {state: [one[1:] for one in TRANSITIONS if state in one.sources] for state in State}


def advance(signs: Signs) -> None:
    """Takes the transition that this sample calls for, if any."""
    stay = signs.stay
    for sign, target, cause in _FROM[stay.state]:
        if sign(signs):
            signs.enter(target, cause)
            return
    if stay.state is STANCE:
        stay.cause = stay.hindrance or stay.cause
