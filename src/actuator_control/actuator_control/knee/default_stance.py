"""A knee that resists flexion unless it is certain that a swing is starting.

A reactive knee only starts to close once a trip is detected, and the servo then needs 0.24 s. This
one is open only from late stance until flexion slows, so a trip finds it shut or shutting. Since a
closed valve lets the knee extend, the rest of swing is free all the same.

machine.py says which state the knee is in, and this module what the valve does in each.
"""

import math

from actuator_control.knee.governor import Governor
from actuator_control.knee.machine import advance
from actuator_control.knee.parameters import Parameters
from actuator_control.knee.signs import Signs, Stay
from actuator_control.knee.states import (
    EXTENDING,
    LOCKED,
    STAIR,
    STANCE,
    SWING,
    YIELDING,
    Cause,
    State,
)
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent, Mode

_FIRM_CLOSURE = 0.95  # a softer valve lets a knee gather speed, so it is governed before it bends
_GOOD_PEAKS_RAD = math.radians(5)  # the width of the range under `peak_rad`
_CLOSURE_PER_RAD, _MOST_CHANGE = 2.0, 0.15


class DefaultStanceKnee:
    needs = ()
    parameters = Parameters()

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.knee
        self._signs, self._governor = Signs(profile, self.parameters), Governor()
        self._swing_closure = profile.knee.swing_closure
        self.uses = self._signs.load.uses

    @property
    def state_and_cause(self) -> tuple[str, str]:
        return self._signs.stay.state, self._signs.stay.cause

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> float:
        signs, settings = self._signs, self._settings
        signs.update(frame, gait, intent)
        last = signs.stay
        advance(signs)
        stay = signs.stay
        if last.state is EXTENDING and stay.state is STANCE:
            self._learn_from(last)
        if stay.state in (STANCE, YIELDING, STAIR):
            return self._bearing_closure(stay.state)
        self._governor.let_go()
        if stay.state in (LOCKED, EXTENDING):
            return 1.0
        if stay.state is not SWING:
            return settings.swing_closure
        if stay.cause is Cause.HEEL_TOO_HIGH:
            return max(settings.brake_closure, self._swing_closure)
        return self._swing_closure

    def _bearing_closure(self, state: State) -> float:
        signs, settings = self._signs, self._settings
        closure = settings.stance_closure
        on_a_ramp = signs.intent.mode == Mode.RAMP_DESCENT and signs.gait.walking
        if state is STAIR or on_a_ramp:
            closure = min(closure, settings.descent_closure)
        if state is STANCE and closure >= _FIRM_CLOSURE:
            self._governor.let_go()
            return closure
        return self._governor.closure(signs.leg, self._yield_rad_s(state), closure)

    def _yield_rad_s(self, state: State) -> float:
        """How fast the knee may bend under load."""
        leg, limits = self._signs.leg, self.parameters
        if state is STAIR:  # so a wearer who halts is held, on a stair or off one
            rate_rad_s = math.radians(self._settings.stair_rate_deg_s)
            return min(limits.flexion_per_roll * leg.leg_rad_s, rate_rad_s)
        rate_rad_s = math.radians(self._settings.yield_rate_deg_s)
        # Until the thigh tips back towards a seat, the wearer may only be leaning on the heel.
        upright = leg.thigh_rad > limits.sinking_thigh_rad
        leaning = upright and leg.leg_rad_s < limits.moving_on_rad_s
        # A hip that comes back over the foot is not heading for a seat either.
        returning = leg.lean_rad < 0 and leg.leg_rad_s > limits.rolling_rad_s
        if leaning or (returning and not self._signs.has_just_stepped()):
            return limits.leaning_share * rate_rad_s
        return rate_rad_s

    def _learn_from(self, swing: Stay) -> None:
        """The servo is too slow to tame a fast swing, so it is damped sooner after a high one."""
        settings, high_rad = self._settings, self.parameters.peak_rad
        if not settings.adapt_swing or self._signs.intent.mode == Mode.STAIR_ASCENT:
            return
        good_rad = min(max(swing.flexion_rad, high_rad - _GOOD_PEAKS_RAD), high_rad)
        change = min(_CLOSURE_PER_RAD * (swing.flexion_rad - good_rad), _MOST_CHANGE)
        wanted = self._swing_closure + change
        self._swing_closure = max(min(wanted, settings.brake_closure), settings.swing_closure)
