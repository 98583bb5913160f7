"""A knee that swings freely, and locks when the wearer stumbles (Galey 2023)."""

import math

from gait_core.filters import RollingSpread
from gait_core.profile.schema import Knee
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent

LOCK_ABOVE_DEG = 10.0
LOCK_UNLESS_EXTENDING_DEG_S = -200.0
UNLOCK_BELOW_DEG = 15.0
UNLOCK_SPREAD_DEG_S = 10.0
UNLOCK_WINDOW_S = 0.167


class ReactiveKnee:
    needs = ()

    def __init__(self, settings: Knee) -> None:
        self._swing_closure = settings.swing_closure
        self._spread = RollingSpread(UNLOCK_WINDOW_S)
        self._locked = True  # the knee may be bent and bearing weight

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
        return 1.0 if self._locked else self._swing_closure
