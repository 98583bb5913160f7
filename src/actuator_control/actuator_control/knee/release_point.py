"""When, in a stance, the knee may be let go for the swing.

The load itself holds a straight knee straight once the body is ahead of the foot. So the leg's
posture decides whether the valve may open, and the gait estimate only helps to say when.
"""

import math

from actuator_control.knee.posture import Posture
from actuator_control.knee.roll import Roll

STRAIGHT_RAD = math.radians(10)
_AHEAD_RAD = math.radians(2)
_WELL_AHEAD_RAD = math.radians(12.5)  # at the usual lead
_USUAL_LEAD_S = 0.22
_ROLLING_RAD_S = 0.35
_SLOWER_THAN_SWING = 0.85  # walking backwards, it is the other way round
_LEAST_ROLL_NS = 280_000_000  # a runner's whole stance is shorter
# A stride's first 30 % must be firm. The leg has then rolled by about half of its swing.
_MID_STANCE_PERCENT = 31.0
_MID_STANCE_SHARE = 0.55
_LATE_STANCE_SHARE = 0.72
# Going down a stair, the thigh stays ahead of the hip while the knee bends.
_THIGH_UPRIGHT_RAD = math.radians(-3)
_THIGH_TURNING_RAD_S = 0.3
_PRE_SWING_RAD_S = 1.2


def is_release_point(
    posture: Posture, roll: Roll, percent: float | None, due: bool, lead_s: float
) -> bool:
    """`percent` is the gait cycle if that is trusted, and `due` whether it foretells a swing."""
    lean_rad, thigh_rad, rate_rad_s = posture.lean_rad, posture.thigh_rad, posture.leg_rad_s
    if lean_rad is None or thigh_rad is None or lean_rad < _AHEAD_RAD:
        return False
    if min(rate_rad_s, posture.shank_rad_s) < _ROLLING_RAD_S:
        return False
    if rate_rad_s > _SLOWER_THAN_SWING * roll.swing_rad_s or roll.age_ns < _LEAST_ROLL_NS:
        return False
    late = roll.share > _LATE_STANCE_SHARE
    past_middle = roll.share > _MID_STANCE_SHARE and (
        percent is None or percent >= _MID_STANCE_PERCENT
    )
    well_ahead = lean_rad + rate_rad_s * (lead_s - _USUAL_LEAD_S) > _WELL_AHEAD_RAD
    # Short steps never lean far, so their release is timed.
    if not (due or (well_ahead and (late or past_middle)) or (late and percent is None)):
        return False
    # A knee that is still bent waits until the thigh starts to pull it into the swing.
    return posture.flexion_rad < STRAIGHT_RAD or (
        thigh_rad > _THIGH_UPRIGHT_RAD
        and posture.thigh_rad_s < _THIGH_TURNING_RAD_S
        and posture.shank_rad_s > _PRE_SWING_RAD_S
    )
