"""The one part of a stride in which an ankle may push.

A push in swing catches the toes on the ground, and one at landing throws the knee back.
"""

import math

from gait_core.states import GaitState

_SWINGING_RAD_S = -1.2
_LANDING_NS = 250_000_000
_MID_STANCE_PERCENT = 30.0


class LateStance:
    """The estimate and the shank's own rate must both allow it, where they are known."""

    def __init__(self) -> None:
        self.is_now = False
        self._swung_ns = -math.inf

    def update(self, stamp_ns: int, gait: GaitState) -> None:
        rate_rad_s = gait.shank_rate_rad_s or 0.0
        if gait.stance is False or rate_rad_s < _SWINGING_RAD_S:
            self._swung_ns = stamp_ns
        early = gait.gait_percent is not None and gait.gait_percent < _MID_STANCE_PERCENT
        self.is_now = stamp_ns - self._swung_ns >= _LANDING_NS and rate_rad_s >= 0 and not early
