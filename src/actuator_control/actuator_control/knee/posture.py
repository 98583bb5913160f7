"""How the leg stands and turns."""

import math

from gait_core.bounds import at_most, within
from gait_core.filters import Smoother
from gait_core.samples import NS_PER_S
from gait_core.states import GaitState

SWING_RAD_S = 1.2  # a shank that turns forward faster than this is in the air
_SMOOTHING_S = 0.015  # takes the edge off a strap's rattle
# A knee's zero is some degrees off, but one that stays further bent than this is not straight.
_MAX_ZERO_ERROR_RAD = math.radians(10)
_SETTLING_S = 3.0  # a pitch filter that starts in mid-stride corrects itself this long
_LONGEST_STEP_S = 0.03  # over which one reading of the gyros shows how far the knee turned
_STILL_RAD = math.radians(1.5)


class Posture:
    """The leg is the line from ankle to hip. Its lean is positive with the hip ahead of the foot.

    Unlike the shank's lean, that does not grow when the knee bends under a body that stands still.
    """

    def __init__(self) -> None:
        self._shank, self._knee = Smoother(_SMOOTHING_S), Smoother(_SMOOTHING_S)
        self._zero_rad = self._angle_rad = self._seen_rad = self._still_rad = 0.0
        self._last_ns: int | None = None
        self._age_s, self._swung = 0.0, False
        self.step_s = 0.0  # since the last sample
        self.still_s = 0.0  # for which the knee has kept its angle
        self.flexion_rad = self.flexion_rad_s = 0.0  # from its straightest since the last swing
        self.lean_rad = self.leg_rad_s = 0.0
        self.shank_rad = self.shank_rad_s = 0.0
        self.thigh_rad = self.thigh_rad_s = 0.0  # positive behind the hip

    def update(self, gait: GaitState) -> bool:
        """Whether the gait state tells the posture. If not, nothing changes."""
        angle_rad, rate_rad_s, stamp_ns = gait.knee_angle_rad, gait.knee_rate_rad_s, gait.stamp_ns
        shank_rad, shank_rad_s = gait.shank_pitch_rad, gait.shank_rate_rad_s
        if angle_rad is None or rate_rad_s is None or shank_rad is None or shank_rad_s is None:
            return False
        if self._last_ns is not None:
            self.step_s = (stamp_ns - self._last_ns) / NS_PER_S
        self._age_s += self.step_s
        if self._age_s <= _SETTLING_S:
            self._settle(angle_rad, rate_rad_s)
        self._last_ns, self._angle_rad = stamp_ns, angle_rad
        self._follow_zero(angle_rad, shank_rad_s)
        self.flexion_rad, self.flexion_rad_s = angle_rad - self._zero_rad, rate_rad_s
        self.still_s += self.step_s
        if abs(self.flexion_rad - self._still_rad) > _STILL_RAD:
            self._still_rad, self.still_s = self.flexion_rad, 0.0
        knee_rad_s = self._knee.update(stamp_ns, rate_rad_s)
        self.shank_rad, self.shank_rad_s = shank_rad, self._shank.update(stamp_ns, shank_rad_s)
        self.lean_rad, self.leg_rad_s = shank_rad - angle_rad / 2, self.shank_rad_s - knee_rad_s / 2
        self.thigh_rad, self.thigh_rad_s = shank_rad - angle_rad, self.shank_rad_s - knee_rad_s
        return True

    def _settle(self, angle_rad: float, rate_rad_s: float) -> None:
        """The change of a settling angle that the gyros did not see is no flexion."""
        if not self._swung:  # so the knee is taken to have started as straight as it may have
            self._seen_rad += rate_rad_s * self.step_s
            self._zero_rad = max(angle_rad - self._seen_rad, 0.0)
        elif self.step_s <= _LONGEST_STEP_S:
            self._zero_rad += angle_rad - self._angle_rad - rate_rad_s * self.step_s

    def _follow_zero(self, angle_rad: float, shank_rad_s: float) -> None:
        # Each swing ends straight, and shows the zero anew. On a knee that is well bent, a new zero
        # would pass for rising, and undo a lock.
        if shank_rad_s < -SWING_RAD_S and angle_rad < 2 * _MAX_ZERO_ERROR_RAD:
            self._zero_rad, self._swung = _MAX_ZERO_ERROR_RAD, True
        zero_rad = at_most(self._zero_rad, angle_rad)
        self._zero_rad = within(zero_rad, -_MAX_ZERO_ERROR_RAD, _MAX_ZERO_ERROR_RAD)
