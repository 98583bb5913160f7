"""Follows a step from the leg's own motion: a swing forward, and then the roll over the foot.

A gait estimator can lose its place, above all after a stiff swing. A knee that waited for it would
then stay stiff, and so keep it lost.
"""

import math

from actuator_control.knee.posture import Posture
from gait_core.bounds import at_least, within

_TURNING_RAD_S = 0.15
_LEAST_SWING_RAD, _LEAST_SWING_RAD_S = math.radians(10), 0.5
_FIRST_SWING_RAD_S = 1.0  # one from standing is gentle
_LONG_SWING_RAD = math.radians(38)  # recorded prostheses swing by 41° or more on the level
_OFF_A_STAIR_RAD = math.radians(45)  # a knee leaves level ground straighter than this
_LONGEST_PAUSE_S = 0.4  # a prosthesis waits at full extension before it lands
_PERCENT_A_SWING = 56.0  # of the stride, in which recorded legs roll back as far as they swung
_HOVER_PERCENT = 6.0  # from the end of a swing until the landing
_MOST_PULL_PERCENT = 3.0
_SWUNG_PERCENT = 70.0  # an estimate past this has not seen the landing


class Step:
    """It lasts from the end of a swing until a pause, or until the next swing."""

    def __init__(self) -> None:
        self._turned_rad = self._turned_rad_s = 0.0  # by the forward turn that is under way
        self._left_rad = 0.0  # the knee's flexion as that turn began
        self._swing_rad = self.rolled_rad = 0.0
        self.swinging = self.under_way = False
        self.spent = False  # a step has one release
        self.borne_straight = False  # as a sensor of load has shown, whatever the mode is
        self.long = False  # too long and flat to be down a stair
        self.age_s = self.paused_s = 0.0
        self.swing_rad_s = _FIRST_SWING_RAD_S  # the fastest of its swing

    def update(self, leg: Posture) -> None:
        rate_rad_s, step_s = leg.leg_rad_s, leg.step_s
        self.rolled_rad += rate_rad_s * step_s
        self.age_s += step_s
        self.paused_s = 0.0 if abs(rate_rad_s) > _TURNING_RAD_S else self.paused_s + step_s
        if rate_rad_s < -_TURNING_RAD_S:
            self._turned_rad -= rate_rad_s * step_s
            self._turned_rad_s = at_least(self._turned_rad_s, -rate_rad_s)
        else:
            if self.swinging:
                self._begin()
            self._turned_rad = self._turned_rad_s = 0.0
            self._left_rad = leg.flexion_rad
        self.swinging = (
            self._turned_rad > _LEAST_SWING_RAD and self._turned_rad_s > _LEAST_SWING_RAD_S
        )
        if self.swinging:
            self.under_way = False
        if self.paused_s > _LONGEST_PAUSE_S:
            self.under_way, self.swing_rad_s = False, _FIRST_SWING_RAD_S

    def percent(self, estimated: float | None, stride_s: float) -> float:
        """Of the stride, by the roll and the gait estimate, which err in different strides."""
        rolled = _PERCENT_A_SWING * self.rolled_rad / self._swing_rad
        if estimated is None or estimated > _SWUNG_PERCENT:
            # On a knee that bends in stance the roll runs ahead, so the clock must agree.
            return min(rolled, 100 * self.age_s / stride_s - _HOVER_PERCENT)
        pull = (rolled - estimated) / 2
        return estimated + within(pull, -_MOST_PULL_PERCENT, _MOST_PULL_PERCENT)

    def _begin(self) -> None:
        self.under_way, self.spent, self.borne_straight = True, False, False
        self._swing_rad, self.swing_rad_s = self._turned_rad, self._turned_rad_s
        self.rolled_rad = self.age_s = 0.0
        self.long = self._swing_rad > _LONG_SWING_RAD and self._left_rad < _OFF_A_STAIR_RAD
