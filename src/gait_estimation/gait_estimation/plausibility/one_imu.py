"""Holds one IMU against gravity, and its gyro against its accelerometer."""

import math
from collections.abc import Iterator, Sequence

from gait_core.samples import GRAVITY_M_S2, NS_PER_S
from gait_estimation.plausibility import findings
from gait_estimation.plausibility.findings import Evidence, Finding
from gait_estimation.plausibility.motion import Motion

# A cheap accelerometer can be 4 m/s² off. One on the wrong range is off by a factor of two.
_LEAST_GRAVITY_M_S2, _MOST_GRAVITY_M_S2 = 5.3, 16.5
_UPRIGHT_DEG, _ON_ITS_SIDE_DEG, UPSIDE_DOWN_DEG = 45, 68, 135
_DEAD_RAD_S = 0.04
_SWINGING_RAD_S = 0.8
_SKEWED = 0.3


def tilt_deg(accel_m_s2: Sequence[float]) -> float:
    return math.degrees(math.atan2(math.hypot(*accel_m_s2[:2]), accel_m_s2[2]))


def wrong_gravity(segment: str, least: float, most: float, mean_size: float) -> Finding | None:
    """Takes a low and a high estimate of gravity's size, and the mean size of what was felt."""
    if least > _MOST_GRAVITY_M_S2:
        return findings.gravity_scale(segment, True)
    if most >= _LEAST_GRAVITY_M_S2:
        return None
    if most < 0.5 or mean_size > 1.8 * least:
        # Brisk motion with a third of gravity left is an accelerometer with a large offset.
        return findings.no_gravity(segment) if most < GRAVITY_M_S2 / 3 else None
    return findings.gravity_in_g(segment) if most < 1.6 else findings.gravity_scale(segment, False)


def examine_imu(segment: str, motion: Motion, shank: Motion | None) -> Iterator[Evidence]:
    """Stops at a fault that would make nonsense of the later tests.

    `shank` is another IMU's motion, which tells whether the leg is walking.
    """
    leg_swings = shank is not None and shank.swing_rad_s > 1.0
    strides = shank is None or (
        leg_swings
        and abs(shank.skew) > _SKEWED
        and (segment == "foot" or motion.swing_rad_s < 1.2 * shank.swing_rad_s)
    )
    # Turning adds to one of these estimates, and a wrong gyro takes from the other.
    turning = math.hypot(*motion.mean_accel_m_s2)
    least, most = min(motion.gravity_m_s2, turning), max(motion.gravity_m_s2, 0.7 * turning)
    if finding := wrong_gravity(segment, least, most, motion.mean_size_m_s2):
        yield finding, True
        return
    if least > _LEAST_GRAVITY_M_S2 + 0.3 and most < _MOST_GRAVITY_M_S2 - 1:
        for finding in (findings.no_gravity(segment), findings.gravity_in_g(segment)):
            yield finding, False
        for too_much in (True, False):
            yield findings.gravity_scale(segment, too_much), False

    tilt = tilt_deg(motion.mean_accel_m_s2)
    if tilt < _UPRIGHT_DEG:
        for fault in (findings.upside_down, findings.on_its_side):
            yield fault(segment), False
    elif tilt > _ON_ITS_SIDE_DEG:
        if motion.keeps_moving and strides:
            fault = findings.upside_down if tilt > UPSIDE_DOWN_DEG else findings.on_its_side
            yield fault(segment), True
        return
    if motion.keeps_moving and strides:
        yield findings.leaning(segment), tilt > _UPRIGHT_DEG

    roll_rad_s, swing_rad_s, _ = motion.spreads_rad_s
    if roll_rad_s > max(1.5 * swing_rad_s, 0.6 if leg_swings else 1.2) and motion.keeps_moving:
        yield findings.sideways(segment), True
        return
    if swing_rad_s < _DEAD_RAD_S and motion.shaking_m_s2 > (0.3 if leg_swings else 0.6):
        yield findings.dead_gyro(segment), True
    elif swing_rad_s > _SWINGING_RAD_S and motion.keeps_turning:
        yield findings.dead_gyro(segment), False
        if swing_rad_s > 1.5 * roll_rad_s:
            yield findings.sideways(segment), False
        yield from _examine_swing(segment, motion)


def _examine_swing(segment: str, motion: Motion) -> Iterator[Evidence]:
    """Acceleration grows with the square of the rate. On real shanks their ratio is over 0.4 m."""
    lever_m = motion.accel_spread_m_s2 / motion.swing_rad_s**2
    # A fast run is left out, since it can take an accelerometer past its range.
    striding = motion.swing_rad_s > 2.3 and motion.range_deg > 85 and motion.skew < -0.2
    unfelt = segment == "shank" and striding and lever_m < 0.32 and motion.accel_spread_m_s2 < 9
    if unfelt or (motion.range_deg > 170 and lever_m < 0.2):
        yield findings.fast_gyro(segment), True
    elif motion.swing_rad_s > 1.5 and motion.range_deg < 85:
        yield findings.fast_gyro(segment), False


def examine_direction(shank: Motion, may_be_turned: bool) -> Iterator[Evidence]:
    """A shank swings fast forwards. Whichever way the wearer goes, it leans forwards the further,
    and the more briefly."""
    if shank.swing_rad_s < _SWINGING_RAD_S or abs(shank.skew) < _SKEWED or not shank.keeps_moving:
        return
    if shank.skew < 0 or shank.skew > 0.7:  # between them is going up stairs
        yield findings.WALKING_BACKWARDS, shank.skew > 0
    lean_deg = math.degrees(shank.pitch_rad.min() + shank.pitch_rad.max()) / 2
    if may_be_turned and shank.skew > 0.5 and shank.pitch_skew < -0.05 and lean_deg < 3:
        if 35 < shank.range_deg < 110:
            yield findings.backwards("shank"), True
    elif shank.skew < 0 < shank.pitch_skew:
        yield findings.backwards("shank"), False


def examine_foot(shank: Motion, foot: Motion) -> Iterator[Evidence]:
    """In a swing, the foot turns with the shank."""
    if min(shank.swing_rad_s, foot.swing_rad_s) > _SWINGING_RAD_S and shank.skew < -_SKEWED:
        swinging = shank.rate_rad_s < -shank.swing_rad_s
        yield findings.backwards("foot"), bool(foot.rate_rad_s[swinging].sum() > 0)


class Saturation:
    """A rate that stays flat at its peak, twice at the same level, is at the end of its range."""

    _LEAST_RAD_S, _FLAT_RAD_S, _FLAT_S = 2.0, 0.003, 0.028

    def __init__(self) -> None:
        self.limit_rad_s: float | None = None
        self._level_rad_s = self._peak_rad_s = self._flat_rad_s = 0.0
        self._since_ns: int | None = None
        self._count = 0

    def update(self, stamp_ns: int, rate_rad_s: float) -> None:
        size_rad_s = abs(rate_rad_s)
        if size_rad_s < self._LEAST_RAD_S or abs(size_rad_s - self._level_rad_s) > self._FLAT_RAD_S:
            self._level_rad_s, self._since_ns, self._count = size_rad_s, stamp_ns, 1
            if size_rad_s > self._peak_rad_s:
                self._peak_rad_s = size_rad_s
            return
        self._count += 1
        if self._since_ns is None or self._count < 3:
            return
        if stamp_ns - self._since_ns >= self._FLAT_S * NS_PER_S:
            again = abs(size_rad_s - self._flat_rad_s) <= self._FLAT_RAD_S
            if again and size_rad_s > 0.9 * self._peak_rad_s:
                self.limit_rad_s = self.limit_rad_s or size_rad_s
            self._flat_rad_s, self._since_ns = size_rad_s, None
