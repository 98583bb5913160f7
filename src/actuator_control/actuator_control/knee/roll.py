"""Follows the body's roll over the foot from the leg's own motion.

A gait estimator can lose its place, above all after a stiff swing. A knee that waited for it would
then stay stiff, and so keep it lost.
"""

import math

from actuator_control.knee.posture import Posture
from gait_core.samples import NS_PER_S

_SWING_RAD_S = 0.8
_LEAST_SWING_RAD = math.radians(10)
_ROLLING_RAD_S = 0.2
_LONG_SWING_RAD = math.radians(38)  # recorded prostheses swing by 41° or more on the level
_OFF_A_STAIR_RAD = math.radians(45)  # a knee leaves level ground straighter than this
_HOVER_NS = 300_000_000  # a prosthesis waits at full extension before it lands
_LONGEST_PAUSE_NS = 300_000_000
_LONGEST_ROLL_NS = 1_800_000_000


class Roll:
    """A roll starts as a forward swing ends, and is over after a pause or at the next swing."""

    def __init__(self) -> None:
        self._last_ns: int | None = None
        self._turning_rad = self._turning_rad_s = 0.0  # of the forward turn that is under way
        self._swing_rad = self._rolled_rad = 0.0
        self._started_ns = self._moved_ns = 0
        self._left_rad = 0.0  # the knee's flexion as that turn began
        self.active = False
        self.started = False  # at this sample
        self.long_step = False  # whether the last step was too long and flat to be down a stair
        self.swing_rad_s = 0.0  # the fastest of the swing before it

    @property
    def share(self) -> float:
        """How far the leg has rolled, against its last swing. No error in pitch affects it."""
        return self._rolled_rad / self._swing_rad if self.active else 0.0

    @property
    def age_ns(self) -> int:
        return (self._last_ns or 0) - self._started_ns

    def update(self, posture: Posture) -> None:
        now_ns, rate_rad_s = posture.stamp_ns, posture.leg_rad_s
        step_rad = (
            0.0 if self._last_ns is None else rate_rad_s * (now_ns - self._last_ns) / NS_PER_S
        )
        self._last_ns, self.started = now_ns, False
        self._rolled_rad += step_rad
        if rate_rad_s < 0:
            self._turning_rad -= step_rad
            self._turning_rad_s = max(self._turning_rad_s, -rate_rad_s)
        swung = self._turning_rad > _LEAST_SWING_RAD and self._turning_rad_s > _SWING_RAD_S
        if swung:
            self.active = self.started = rate_rad_s > -_ROLLING_RAD_S
        if self.started:
            self._swing_rad, self.swing_rad_s = self._turning_rad, self._turning_rad_s
            self._rolled_rad, self._started_ns, self._moved_ns = 0.0, now_ns, now_ns + _HOVER_NS
            self.long_step = self._swing_rad > _LONG_SWING_RAD and self._left_rad < _OFF_A_STAIR_RAD
        if rate_rad_s > -_ROLLING_RAD_S:
            self._turning_rad = self._turning_rad_s = 0.0
            self._left_rad = posture.flexion_rad
        if rate_rad_s > _ROLLING_RAD_S:
            self._moved_ns = max(self._moved_ns, now_ns)
        paused = now_ns - self._moved_ns > _LONGEST_PAUSE_NS
        if paused or now_ns - self._started_ns > _LONGEST_ROLL_NS:
            self.active = False
