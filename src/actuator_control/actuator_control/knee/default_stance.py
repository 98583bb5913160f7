"""A knee that resists flexion unless it is certain that a swing is starting.

A reactive knee only starts to close once a trip is detected, and the servo then needs 0.24 s. This
one is open only from late stance until flexion slows, so a trip finds it shut or shutting. Since a
closed valve lets the knee extend, the rest of swing is free all the same.
"""

import math
from dataclasses import dataclass

from actuator_control.knee.foot_load import FootLoad
from actuator_control.knee.posture import Posture
from actuator_control.knee.release_point import STRAIGHT_RAD, is_release_point
from actuator_control.knee.roll import Roll
from actuator_control.knee.swing_height import SwingHeight
from actuator_control.knee.unloaded import Seated, is_stepping_off
from actuator_control.knee.valve import MAX_OPEN_NS
from actuator_control.knee.yielding import BENT_RAD, Yielding
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import EventKind, GaitState, Intent, Mode

TOE_OFF_PERCENT = 62.0  # of an intact leg
EARLIEST_RELEASE_PERCENT = 36.0  # by the gait cycle alone
LATEST_RELEASE_PERCENT = 70.0
MAX_RELEASE_FLEXION_RAD = math.radians(30)
MIN_ROLL_RAD_S = 0.6  # of a shank whose lean is not known
MAX_OPEN_IN_STANCE_NS = 550_000_000
SLOWING_SHARE = 0.9  # of the swing's fastest flexion
ENOUGH_FLEXION_RAD = math.radians(60)

_PROSTHETIC_TOE_OFF_PERCENT = 54.0
_NO_RELEASE_MODES = (Mode.STAND, Mode.STAIR_DESCENT, Mode.RUN)
_LIKELY = 0.5  # the mode changes once a stride, and its probabilities can be ahead of it
_STILL_WALKING_NS = 400_000_000  # the estimator loses a stiff-legged walk for moments
_JUST_STOPPED_NS = 500_000_000
_STOPPED_RAD_S = 0.1
_STOPPED_SHARE = 0.2  # of the roll at release, so that a gyro's bias cannot hide a stop
_FALTERING_SHARE = 0.7  # of the shank's fastest roll since the release
_THIGH_MOVING_RAD_S = -0.4
_THIGH_PULLING_RAD_S = -0.9  # recorded thighs are past -1.6 by the time the shank slows
_THIGH_SWINGING_RAD_S = -1.3
_SWINGING_RAD = math.radians(30)
_MID_SWING_RAD = math.radians(45)
_BRAKING_AHEAD_S = 0.12  # the servo's travel to half shut
_SLOW_SHARE = 0.6
_LONGEST_SLOW_NS = 150_000_000  # flexion that lingers is a trip, or a knee that gives way
_AT_PEAK_SHARE = 0.05
_TOO_MUCH_FLEXION_RAD = math.radians(95)


@dataclass
class _Release:
    opened_ns: int
    stopped_rad_s: float = _STOPPED_RAD_S
    lifted: bool = False  # a first swing from standing
    fastest_roll_rad_s: float = 0.0
    fastest_rad_s: float = 0.0
    fast_ns: int = 0  # when its flexion had last not slowed


class DefaultStanceKnee:
    needs = ()

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.knee
        self._min_confidence = profile.safety.min_confidence
        self._posture, self._roll, self._load = Posture(), Roll(), FootLoad(profile)
        self._yielding, self._seated = Yielding(profile.knee), Seated()
        self._height = SwingHeight(profile.knee)
        self.uses = self._load.uses
        self._may_release = False  # once after each landing
        self._first_opened_ns: int | None = None  # in this stance
        self._release: _Release | None = None
        self._walked_ns = self._rolled_ns = -math.inf

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> float:
        angle_rad, rate_rad_s = gait.knee_angle_rad, gait.knee_rate_rad_s
        if angle_rad is None or rate_rad_s is None:
            self._may_release, self._release = False, None
            self._roll, self._seated = Roll(), Seated()
            return 1.0
        settings, posture, now_ns = self._settings, self._posture, frame.stamp_ns
        posture.update(now_ns, gait, angle_rad, rate_rad_s)
        self._load.update(frame, posture, bool(gait.walking))
        self._follow_stride(gait)
        just_walked = now_ns - self._rolled_ns < _JUST_STOPPED_NS
        closure = self._yielding.update(posture, self._ground(gait, intent), just_walked)
        seated = settings.free_when_seated and self._seated.update(posture, self._load)
        usual = not intent.stumble and intent.mode != Mode.STAIR_ASCENT
        self._height.update(posture, self._release is not None, usual)
        if intent.stumble:
            self._may_release, self._release = False, None
            return 1.0
        self._release = self._release or self._new_release(gait)
        if (release := self._release) is None:
            return settings.swing_closure if seated else closure
        release.fastest_roll_rad_s = max(release.fastest_roll_rad_s, posture.shank_rad_s)
        release.fastest_rad_s = max(release.fastest_rad_s, rate_rad_s)
        if posture.flexion_rad < _SWINGING_RAD or rate_rad_s > _SLOW_SHARE * release.fastest_rad_s:
            release.fast_ns = now_ns
        if self._is_over(release, gait):
            self._may_release, self._release = False, None
        elif self._is_abandoned(release, intent):
            # A knee that is still straight is as safe as before, if the step goes on after all.
            self._may_release &= posture.flexion_rad < STRAIGHT_RAD
            self._release = None
        elif self._needs_braking(release):
            return max(settings.brake_closure, settings.swing_closure)
        else:
            return self._height.closure
        return closure

    def _ground(self, gait: GaitState, intent: Intent) -> Mode | None:
        """The mode can be wrong, and a knee that yields as on a stair drops a level walker."""
        if not gait.walking or (intent.mode == Mode.STAIR_DESCENT and self._roll.long_step):
            return None
        return intent.mode

    def _follow_stride(self, gait: GaitState) -> None:
        roll, now_ns = self._roll, self._posture.stamp_ns
        roll.update(self._posture)
        self._walked_ns = now_ns if gait.walking else self._walked_ns
        if roll.active and self._is_walking():  # rocking back to sit looks like a swing too
            self._rolled_ns = now_ns
        if self._posture.lean_rad is None:
            landed = any(event.kind is EventKind.HEEL_STRIKE for event in gait.events)
            going = bool(gait.walking)
        else:
            landed, going = roll.started, roll.active
        if landed:
            self._first_opened_ns, self._release = None, None
        self._may_release = going and (landed or self._may_release)

    def _new_release(self, gait: GaitState) -> _Release | None:
        posture = self._posture
        if self._may_release and self._should_release(gait):
            self._first_opened_ns = self._first_opened_ns or posture.stamp_ns
            stopped_rad_s = max(_STOPPED_SHARE * posture.leg_rad_s, _STOPPED_RAD_S)
            return _Release(self._first_opened_ns, stopped_rad_s)
        if (
            self._settings.free_first_swing
            and posture.stamp_ns - self._rolled_ns > _JUST_STOPPED_NS
            and is_stepping_off(posture, self._load)
        ):
            return _Release(posture.stamp_ns, lifted=True)
        return None

    def _should_release(self, gait: GaitState) -> bool:
        posture, lead_s = self._posture, self._settings.release_lead_s
        doubted = self._doubts(gait)
        if (
            not self._is_walking()
            or posture.flexion_rad >= MAX_RELEASE_FLEXION_RAD
            or (doubted and gait.warning)  # the sensors disagree, so the posture is in doubt too
        ):
            return False
        percent = None if doubted else gait.gait_percent
        if percent is not None and percent >= LATEST_RELEASE_PERCENT:
            return False

        def is_due(toe_off_percent: float) -> bool:
            if percent is None or gait.stride_period_s is None:
                return False
            lead_percent = 100 * lead_s / gait.stride_period_s
            return percent >= max(toe_off_percent - lead_percent, EARLIEST_RELEASE_PERCENT)

        if posture.lean_rad is None:
            return is_due(TOE_OFF_PERCENT) and (gait.shank_rate_rad_s or 0) > MIN_ROLL_RAD_S
        due = is_due(_PROSTHETIC_TOE_OFF_PERCENT)
        return is_release_point(posture, self._roll, percent, due, lead_s)

    def _is_walking(self) -> bool:
        return self._posture.stamp_ns - self._walked_ns <= _STILL_WALKING_NS

    def _doubts(self, gait: GaitState) -> bool:
        return gait.confidence is not None and gait.confidence < self._min_confidence

    def _is_abandoned(self, release: _Release, intent: Intent) -> bool:
        """Whether there is no swing coming after all. This also vetoes a release at its start."""
        posture, load, stopped_rad_s = self._posture, self._load, release.stopped_rad_s
        if release.lifted:
            resting = max(abs(posture.shank_rad_s), abs(posture.thigh_rad_s)) < stopped_rad_s
            return resting or not load.unloaded
        chances = dict(zip(Mode, intent.mode_probabilities, strict=False))
        running = chances.get(Mode.RUN, 0.0) > _LIKELY
        maybe_stairs = intent.mode is None and chances.get(Mode.STAIR_DESCENT, 0.0) > _LIKELY
        if intent.mode in _NO_RELEASE_MODES or running or maybe_stairs or load.on_heel:
            return True
        flexion_rad, thigh_rad_s = posture.flexion_rad, posture.thigh_rad_s
        if flexion_rad > _SWINGING_RAD and (load.heavy or thigh_rad_s > 0):
            return True
        if flexion_rad > _MID_SWING_RAD and thigh_rad_s > _THIGH_MOVING_RAD_S:
            return True
        # Waiting for a full stop would leave the servo no time before the weight comes back.
        faltering = posture.shank_rad_s < _FALTERING_SHARE * release.fastest_roll_rad_s
        if faltering and flexion_rad > BENT_RAD and thigh_rad_s > _THIGH_PULLING_RAD_S:
            return True
        # A knee that gives way turns shank and thigh by as much, so the leg's line stands still.
        giving_way = BENT_RAD < flexion_rad < _SWINGING_RAD and posture.leg_rad_s < _STOPPED_RAD_S
        stopped = posture.shank_rad_s < stopped_rad_s
        return thigh_rad_s > _THIGH_SWINGING_RAD_S and (stopped or giving_way)

    def _is_over(self, release: _Release, gait: GaitState) -> bool:
        posture = self._posture
        open_ns = posture.stamp_ns - release.opened_ns
        if open_ns > MAX_OPEN_NS or posture.flexion_rad > _TOO_MUCH_FLEXION_RAD:
            return True
        if posture.flexion_rad < _SWINGING_RAD:
            if gait.stance is not False and open_ns > MAX_OPEN_IN_STANCE_NS:
                return True
            if posture.shank_rad_s > 0 or (release.lifted and posture.flexion_rad < STRAIGHT_RAD):
                return False  # its flexion is yet to come
        on_the_ground = gait.walking and gait.stance and not self._doubts(gait)
        if on_the_ground and posture.flexion_rad > ENOUGH_FLEXION_RAD:
            return True
        lingering = posture.stamp_ns - release.fast_ns > _LONGEST_SLOW_NS
        return lingering or posture.flexion_rad_s < _AT_PEAK_SHARE * release.fastest_rad_s

    def _needs_braking(self, release: _Release) -> bool:
        """Once the swing has flexion enough, or is near its peak and should be ready to shut."""
        flexion_rad, rate_rad_s = self._posture.flexion_rad, self._posture.flexion_rad_s
        if flexion_rad + _BRAKING_AHEAD_S * rate_rad_s > ENOUGH_FLEXION_RAD:
            return True
        return flexion_rad > _SWINGING_RAD and rate_rad_s < SLOWING_SHARE * release.fastest_rad_s
