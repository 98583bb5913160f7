"""Stumble detection by thresholds on the knee's rate, flexion positive (Galey 2023)."""

import math

from gait_core.profile import Profile
from gait_core.samples import GRAVITY_M_S2, Frame
from gait_core.states import GaitState
from intent_classifier.protocols import Verdict

FLEXING_DEG_S = 100.0
EXTENDING_DEG_S = -200.0
PAUSED_DEG_S = 20.0
HELD_BACK_DEG_S = -100.0
OBSTACLE_DEG_S = 30.0
BENT_DEG = 25.0
SIDEWAYS_M_S2 = 1.5 * GRAVITY_M_S2
WATCH_NS = 500_000_000
HOLD_NS = 500_000_000


class RuleDetector:
    needs = ("shank_accel_y",)

    def __init__(self, _: Profile) -> None:
        self._flexing = self._extending = self._paused = False
        self._watch_until_ns = self._stumble_until_ns = -math.inf

    def update(self, frame: Frame, gait: GaitState) -> Verdict | None:
        if gait.knee_angle_rad is None or gait.knee_rate_rad_s is None:
            return None
        rate_deg_s = math.degrees(gait.knee_rate_rad_s)
        bent = math.degrees(gait.knee_angle_rad) > BENT_DEG
        self._follow(rate_deg_s)
        if bent and rate_deg_s > FLEXING_DEG_S:
            self._watch_until_ns = frame.stamp_ns + WATCH_NS

        held_back = not (self._flexing or self._extending) and rate_deg_s < HELD_BACK_DEG_S
        obstacle = self._flexing and self._paused and rate_deg_s > OBSTACLE_DEG_S
        uneven_ground = bent and abs(frame.values["shank_accel_y"]) > SIDEWAYS_M_S2
        if frame.stamp_ns <= self._watch_until_ns and (held_back or obstacle or uneven_ground):
            self._stumble_until_ns = frame.stamp_ns + HOLD_NS
        stumble = frame.stamp_ns <= self._stumble_until_ns
        return Verdict(stumble, float(stumble))

    def _follow(self, rate_deg_s: float) -> None:
        if rate_deg_s > FLEXING_DEG_S:
            self._flexing, self._paused = True, False
        elif rate_deg_s < EXTENDING_DEG_S:
            self._flexing, self._extending, self._paused = False, True, False
        elif abs(rate_deg_s) < PAUSED_DEG_S:
            self._paused = True
        if rate_deg_s > -PAUSED_DEG_S:
            self._extending = False
