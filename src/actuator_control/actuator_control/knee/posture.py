"""How the leg stands and turns, from the IMUs alone."""

import math

from gait_core.filters import Smoother
from gait_core.samples import NS_PER_S
from gait_core.states import GaitState

SWING_RAD_S = 1.2  # a shank that turns forward faster than this is in the air
_SMOOTHING_S = 0.015  # takes the edge off a strap's rattle
# A knee's zero is some degrees off, but one that stays further bent than this is not straight.
_MAX_ZERO_ERROR_RAD = math.radians(10)
_SETTLING_NS = 3_000_000_000  # a pitch filter that starts in mid-stride corrects itself this long
_LONGEST_STEP_NS = 30_000_000  # over which one reading of the gyros shows how far the knee turned


class Posture:
    """The leg is the line from ankle to hip. Its lean is positive with the hip ahead of the foot.

    Unlike the shank's lean, that does not grow when the knee bends under a body that stands still.
    """

    def __init__(self) -> None:
        self._shank, self._knee = Smoother(_SMOOTHING_S), Smoother(_SMOOTHING_S)
        self._zero_rad = self._angle_rad = 0.0
        self._first_ns: int | None = None
        self.stamp_ns = 0
        self.flexion_rad = self.flexion_rad_s = 0.0  # from its straightest since the last swing
        self.shank_rad_s = self.leg_rad_s = self.thigh_rad_s = 0.0
        self.lean_rad: float | None = None
        self.thigh_rad: float | None = None  # positive behind the hip

    def update(self, stamp_ns: int, gait: GaitState, angle_rad: float, rate_rad_s: float) -> None:
        self._zero_rad += self._correction_rad(stamp_ns, angle_rad, rate_rad_s)
        self.stamp_ns, self._angle_rad = stamp_ns, angle_rad
        # Each swing ends straight, and shows the zero anew. On a knee that is well bent, a new zero
        # would pass for rising, and undo a lock.
        if (gait.shank_rate_rad_s or 0.0) < -SWING_RAD_S and angle_rad < 2 * _MAX_ZERO_ERROR_RAD:
            self._zero_rad = _MAX_ZERO_ERROR_RAD
        zero_rad = min(self._zero_rad, angle_rad, _MAX_ZERO_ERROR_RAD)
        self._zero_rad = max(zero_rad, -_MAX_ZERO_ERROR_RAD)
        self.flexion_rad, self.flexion_rad_s = angle_rad - self._zero_rad, rate_rad_s
        knee_rad_s = self._knee.update(stamp_ns, rate_rad_s)
        self.shank_rad_s = self._shank.update(stamp_ns, gait.shank_rate_rad_s or 0.0)
        self.leg_rad_s = self.shank_rad_s - knee_rad_s / 2
        self.thigh_rad_s = self.shank_rad_s - knee_rad_s
        shank_rad = gait.shank_pitch_rad
        self.lean_rad = None if shank_rad is None else shank_rad - angle_rad / 2
        self.thigh_rad = None if shank_rad is None else shank_rad - angle_rad

    def _correction_rad(self, stamp_ns: int, angle_rad: float, rate_rad_s: float) -> float:
        """The change of a settling angle that the gyros did not see, and so is no flexion."""
        if self._first_ns is None:
            self._first_ns = stamp_ns
            return 0.0
        step_ns = stamp_ns - self.stamp_ns
        if stamp_ns - self._first_ns > _SETTLING_NS or step_ns > _LONGEST_STEP_NS:
            return 0.0
        return angle_rad - self._angle_rad - rate_rad_s * step_ns / NS_PER_S
