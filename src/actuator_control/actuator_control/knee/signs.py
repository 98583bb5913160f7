"""What the leg is doing at this sample, as the plain questions that the transitions ask."""

import math
from dataclasses import dataclass

from actuator_control.knee.foot_load import FootLoad
from actuator_control.knee.parameters import Parameters
from actuator_control.knee.posture import SWING_RAD_S, Posture
from actuator_control.knee.states import Cause, State
from actuator_control.knee.step import Step
from gait_core.bounds import at_least
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent, Mode

_LIKELY = 0.5  # the mode changes once a stride, and its probabilities can be ahead of it
_JUST_NOW_S = 0.5
_USUAL_STRIDE_S = 1.2
_SLOWER_THAN_SWING = 0.85  # walking backwards, it is the other way round
_STEADYING_S = 0.02  # the angle of a knee that is still straightening is less sure
_SQUATTING_SHANK_RAD = math.radians(20)
# Looking a member up is slow.
_STAND, _STAIRS_DOWN, _RUN = Mode.STAND, Mode.STAIR_DESCENT, Mode.RUN
_PLACES = {mode: place for place, mode in enumerate(Mode)}


@dataclass(slots=True)
class Stay:
    """The time in one state so far, with the most that the leg has done in it."""

    state: State
    cause: Cause
    stride_s: float = _USUAL_STRIDE_S  # as it began, since a halt draws the estimate out
    hindrance: Cause | None = None  # what last held a release back
    age_s: float = 0.0
    flexion_rad: float = 0.0
    flexion_rad_s: float = 0.0
    leg_rad_s: float = 0.0


class Signs:
    gait: GaitState
    intent: Intent

    def __init__(self, profile: Profile, parameters: Parameters) -> None:
        self._settings, self._limits = profile.knee, parameters
        self._min_confidence = profile.safety.min_confidence
        self.leg, self.step, self.load = Posture(), Step(), FootLoad(profile)
        self.stay = Stay(State.STANCE, Cause.NO_STEP)
        self._known = False
        self._since_walking_s = self._since_stepping_s = math.inf
        self._seated_s = 0.0

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> None:
        self.gait, self.intent = gait, intent
        leg, stay = self.leg, self.stay
        self._known = leg.update(gait)
        if not self._known or intent.stumble:
            self.step, self._since_stepping_s, self._seated_s = Step(), 0.0, 0.0
            return
        self.step.update(leg)
        self.load.update(frame, gait, leg)
        self.step.borne_straight |= self._is_borne_straight()
        self._since_walking_s = 0.0 if gait.walking else self._since_walking_s + leg.step_s
        # Rocking back to sit looks like a swing too.
        stepping = self.step.under_way and not self.is_not_walking()
        self._since_stepping_s = 0.0 if stepping else self._since_stepping_s + leg.step_s
        self._seated_s = self._seated_s + leg.step_s if self._is_on_a_seat() else 0.0
        stay.age_s += leg.step_s
        stay.flexion_rad = at_least(stay.flexion_rad, leg.flexion_rad)
        stay.flexion_rad_s = at_least(stay.flexion_rad_s, leg.flexion_rad_s)
        stay.leg_rad_s = at_least(stay.leg_rad_s, leg.leg_rad_s)

    def enter(self, state: State, cause: Cause) -> None:
        last = self.stay
        if state is last.state:
            last.cause = cause
            return
        self.stay = Stay(state, cause, self._stride_s())
        if state is State.SWING:  # whose bending began in the release
            self.stay.flexion_rad_s = last.flexion_rad_s
        if last.state in (State.RELEASED, State.SWING) and state is not State.STANCE:
            self.step.spent = True

    def has_no_angle(self) -> bool:
        return not self._known

    def is_stumbling(self) -> bool:
        return bool(self.intent.stumble)

    def is_straight(self) -> bool:
        return self.leg.flexion_rad < self._limits.straight_rad

    def is_bent(self) -> bool:
        return self.leg.flexion_rad > self._limits.bent_rad

    def has_just_stepped(self) -> bool:
        return self._since_stepping_s < _JUST_NOW_S

    # What holds a release back

    def has_no_step(self) -> bool:
        return not self.step.under_way or self.step.spent

    def is_not_walking(self) -> bool:
        """The estimator can miss a walk's first step, and loses a stiff-legged one for moments."""
        leg, limits = self.leg, self._limits
        striding = leg.lean_rad > limits.trailing_rad and leg.leg_rad_s > limits.moving_on_rad_s
        lost = self._since_walking_s > _JUST_NOW_S and not striding
        return lost or self.intent.mode == _STAND

    def has_sensors_at_odds(self) -> bool:
        return bool(self.gait.warning) and self._is_doubted()

    def is_too_early(self) -> bool:
        limits, stride_s = self._limits, self._stride_s()
        due_percent = limits.toe_off_percent - 100 * self._settings.release_lead_s / stride_s
        return (
            self._percent() < at_least(due_percent, limits.earliest_percent)
            or self.step.age_s < limits.shortest_stance_s
            or self.step.rolled_rad < limits.least_roll_rad
        )

    def may_be_running(self) -> bool:
        said = self.intent.mode == _RUN or self._is_likely(_RUN)
        return said and not self.step.borne_straight

    def may_be_on_a_stair(self) -> bool:
        mode = self.intent.mode
        said = mode == _STAIRS_DOWN or (mode is None and self._is_likely(_STAIRS_DOWN))
        return said and not self.step.borne_straight

    def is_on_the_heel(self) -> bool:
        return self.load.on_heel

    def has_hip_behind_foot(self) -> bool:
        return self.leg.lean_rad < self._limits.ahead_rad

    def is_not_rolling(self) -> bool:
        """The shank may stand still, while the thigh rolls on and straightens the knee."""
        fastest_rad_s = _SLOWER_THAN_SWING * self.step.swing_rad_s
        return not self._limits.rolling_rad_s < self.leg.leg_rad_s < fastest_rad_s

    def would_give_way(self) -> bool:
        """The load holds a straight knee straight. A bent one waits until it is left behind."""
        leg, limits = self.leg, self._limits
        if leg.flexion_rad - _STEADYING_S * min(leg.flexion_rad_s, 0) < limits.straight_rad:
            return False
        drawn_on = self._is_bending() and leg.thigh_rad_s < limits.halted_rad_s
        late = drawn_on or self._percent() >= limits.toe_off_percent
        left_behind = late and leg.lean_rad > limits.trailing_rad
        return not left_behind or leg.flexion_rad > limits.sagging_rad or self.load.heavy

    # A release and its swing

    def is_stepping_off(self) -> bool:
        """From standing, with this leg first."""
        lifted = self.load.unloaded and self.leg.flexion_rad < self._limits.sagging_rad
        return lifted and self._may_start() and self.is_pulling()

    def is_left_behind(self) -> bool:
        """From standing, with the other leg first."""
        leg, limits = self.leg, self._limits
        trailing = leg.lean_rad > limits.trailing_rad and leg.leg_rad_s > limits.halted_rad_s
        return trailing and self._may_start() and self.is_straight() and self.load.easing

    def is_heavy_and_sagging(self) -> bool:
        return self.load.heavy and self.leg.flexion_rad > self._limits.sagging_rad

    def is_overdue(self) -> bool:
        """A wearer who halts late in a step goes on rolling, and never starts its swing."""
        due_s = self._settings.release_lead_s + self._limits.overdue_share * self.stay.stride_s
        return self.stay.age_s > due_s and not self._is_bending()

    def has_lasted_long(self) -> bool:
        return self.stay.age_s > self._limits.longest_s

    def is_pulling(self) -> bool:
        """In a swing the thigh comes forward. Over a knee that gives way, it is slower to."""
        return self._pull() > self._limits.pulling_share

    def has_stopped_pulling(self) -> bool:
        """By so much that a strap's rattle cannot seem to."""
        return self._pull() < self._limits.pulling_share / 2

    def is_swinging(self) -> bool:
        return self.is_bent() and self.is_pulling()

    def has_stopped(self) -> bool:
        leg, limits, stay = self.leg, self._limits, self.stay
        if stay.cause is Cause.FOOT_LIFTED:
            return self.has_stopped_pulling() or not self.load.unloaded
        # A knee that straightens may slow the roll almost to a stop, and is in no danger.
        share = limits.stopped_share * self._is_bending()
        slowest_rad_s = at_least(share * stay.leg_rad_s, limits.rolling_rad_s / 2)
        stopped = leg.leg_rad_s < slowest_rad_s or leg.flexion_rad > limits.deep_rad
        return stopped and not self.is_pulling()

    def is_giving_way(self) -> bool:
        return (self.is_bent() or self._is_bending()) and self.has_stopped()

    def is_heading_too_high(self) -> bool:
        leg, limits = self.leg, self._limits
        further_rad = leg.flexion_rad_s**2 / (2 * limits.slowing_rad_s2)
        return leg.flexion_rad + further_rad > limits.peak_rad

    def has_slowed(self) -> bool:
        return self.leg.flexion_rad_s < self._limits.slowed_share * self.stay.flexion_rad_s

    # Stairs

    def is_on_a_stair(self) -> bool:
        """The mode can be wrong, so the step must agree with it."""
        stepping = self.step.under_way and not self.step.long and bool(self.gait.walking)
        return stepping and self.intent.mode == _STAIRS_DOWN

    def has_stepped_down(self) -> bool:
        """Only a stair ends a long, deep yield with a swing, and no seat under the thigh."""
        leg, limits = self.leg, self._limits
        return (
            self.has_lasted_long()
            and self.stay.flexion_rad > limits.deep_rad
            and leg.shank_rad_s < -SWING_RAD_S
            and leg.thigh_rad > limits.seated_thigh_rad
        )

    def has_taken_a_level_step(self) -> bool:
        return self.step.long and self.step.age_s < self.stay.age_s

    def has_paused(self) -> bool:
        """A hip that only waits for a slow knee has not."""
        leg, limits = self.leg, self._limits
        return self.step.paused_s > limits.longest_s and leg.flexion_rad_s < limits.rolling_rad_s

    # Weight on a bent knee

    def has_halted(self) -> bool:
        """Somebody who halts is not sitting down, and cannot be still on a knee that yields."""
        return self.has_just_stepped() and abs(self.leg.leg_rad_s) < self._limits.halted_rad_s

    def is_sagging_in_a_step(self) -> bool:
        """Only on a stair does a knee bear weight this bent with the body past the foot."""
        sagging = self.leg.flexion_rad > self._limits.sagging_rad and not self.has_hip_behind_foot()
        return sagging and self.step.long and self.has_just_stepped()

    def is_standing_still(self) -> bool:
        still = min(self.leg.still_s, self.stay.age_s) > self._limits.still_s
        return still and self.leg.thigh_rad > self._limits.seated_thigh_rad

    def is_rising(self) -> bool:
        """A knee that straightens in a step is no safer to land on."""
        leg, limits = self.leg, self._limits
        risen = leg.flexion_rad < self.stay.flexion_rad - limits.rising_rad
        return risen and leg.flexion_rad_s < -limits.rolling_rad_s and not self.has_just_stepped()

    def has_sat_down(self) -> bool:
        return self._seated_s > self._limits.seated_s

    def is_leaving_the_seat(self) -> bool:
        return not self._seated_s

    def _may_start(self) -> bool:
        """An unplugged sensor shows no load either, so it must just have shown some."""
        return (
            self._settings.free_first_swing
            and self.load.relieved_s < _JUST_NOW_S
            and not (self.step.under_way or self.step.swinging or self.has_just_stepped())
        )

    def _is_on_a_seat(self) -> bool:
        """A level, still thigh over a resting foot. In a squat the shank leans well forward."""
        leg, limits = self.leg, self._limits
        return (
            self._settings.free_when_seated
            and self.load.resting
            and leg.thigh_rad < limits.seated_thigh_rad
            and leg.thigh_rad_s < limits.halted_rad_s
            and (self.stay.state is State.SEATED or leg.shank_rad < _SQUATTING_SHANK_RAD)
        )

    def _is_borne_straight(self) -> bool:
        """No runner, and nobody on a stair, passes over the foot on a straight and loaded knee."""
        return self.load.heavy and self.is_straight() and not self.has_hip_behind_foot()

    def _is_bending(self) -> bool:
        return self.leg.flexion_rad_s > self._limits.moving_on_rad_s

    def _pull(self) -> float:
        return -self.leg.thigh_rad_s / self.step.swing_rad_s

    def _percent(self) -> float:
        estimated = None if self._is_doubted() else self.gait.gait_percent
        return self.step.percent(estimated, self._stride_s())

    def _stride_s(self) -> float:
        return self.gait.stride_period_s or _USUAL_STRIDE_S

    def _is_doubted(self) -> bool:
        return self.gait.confidence is not None and self.gait.confidence < self._min_confidence

    def _is_likely(self, mode: Mode) -> bool:
        chances, place = self.intent.mode_probabilities, _PLACES[mode]
        return len(chances) > place and chances[place] > _LIKELY
