"""A knee that swings freely, and locks when the wearer stumbles (Galey 2023)."""

import math

from gait_core.filters import RollingSpread
from gait_core.profile import Profile
from gait_core.profile.actuator import Knee
from gait_core.samples import Frame
from gait_core.states import EventKind, GaitState, Intent, Mode

LOCK_ABOVE_DEG = 10.0
LOCK_UNLESS_EXTENDING_DEG_S = -200.0
UNLOCK_BELOW_DEG = 15.0
UNLOCK_SPREAD_DEG_S = 10.0
UNLOCK_WINDOW_S = 0.167
PEAK_LOW_DEG = 50.0
PEAK_HIGH_DEG = 60.0
STEP_SERVO_DEG = 4.0


class SwingDamping:
    """Closes the valve a step after too high a swing, and opens it a step after a low one.

    It outlives the controller, so that a fault does not lose what it has learned.
    """

    def __init__(self, settings: Knee) -> None:
        self.closure = settings.swing_closure
        travel_deg = abs(settings.servo.closed_deg - settings.servo.open_deg)
        self._step = STEP_SERVO_DEG / travel_deg if settings.adapt_swing else 0.0
        self._limit = max(settings.max_swing_closure, settings.swing_closure)

    def after_stride(self, peak_deg: float) -> None:
        change = (peak_deg > PEAK_HIGH_DEG) - (peak_deg < PEAK_LOW_DEG)
        self.closure = min(max(self.closure + change * self._step, 0.0), self._limit)


class ReactiveKnee:
    needs = ()

    def __init__(self, profile: Profile, damping: SwingDamping) -> None:
        self._damping = damping
        self._spread = RollingSpread(UNLOCK_WINDOW_S)
        self._locked = True  # the knee may be bent and bearing weight
        self._peak_deg: float | None = None  # None while this stride says nothing about damping

    @staticmethod
    def prepare(profile: Profile) -> SwingDamping:
        return SwingDamping(profile.knee)

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> float:
        if gait.knee_angle_rad is None or gait.knee_rate_rad_s is None:
            return 1.0
        angle_deg = math.degrees(gait.knee_angle_rad)
        rate_deg_s = math.degrees(gait.knee_rate_rad_s)
        spread_deg_s = self._spread.update(frame.stamp_ns, rate_deg_s)
        steady = spread_deg_s is not None and spread_deg_s < UNLOCK_SPREAD_DEG_S
        if intent.stumble:
            if angle_deg > LOCK_ABOVE_DEG and rate_deg_s >= LOCK_UNLESS_EXTENDING_DEG_S:
                self._locked = True
        elif angle_deg < UNLOCK_BELOW_DEG and steady:
            self._locked = False
        self._follow_stride(gait, intent, angle_deg)
        return 1.0 if self._locked else self._damping.closure

    def _follow_stride(self, gait: GaitState, intent: Intent, angle_deg: float) -> None:
        on_stairs = intent.mode in (Mode.STAIR_ASCENT, Mode.STAIR_DESCENT)
        if self._locked or intent.stumble or on_stairs or not gait.walking:
            self._peak_deg = None
        elif any(event.kind is EventKind.HEEL_STRIKE for event in gait.events):
            if self._peak_deg is not None:
                self._damping.after_stride(self._peak_deg)
            self._peak_deg = 0.0
        elif self._peak_deg is not None:
            self._peak_deg = max(self._peak_deg, angle_deg)
