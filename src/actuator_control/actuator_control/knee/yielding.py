"""The valve of a knee that may be bearing weight: it gives way at a steady rate, or not at all."""

import math

from actuator_control.knee.posture import Posture
from gait_core.profile.actuator import Knee
from gait_core.samples import NS_PER_S
from gait_core.states import Mode

BENT_RAD = math.radians(12)  # level stance keeps under this
_FIRM_CLOSURE = 0.95
_GOVERNING_S = 0.04  # the opening changes by a factor of e in this time, at most
_MAX_STEP = 0.4  # of that, in one sample, so that a slow loop does not ring
_LEAST_OPENING = 0.002
_STILL_NS = 300_000_000
_STILL_RAD = math.radians(1.5)
_RISING_RAD = math.radians(3)
_HALTED_RAD_S = 0.25
_HALTED_ON_A_STAIR_NS = 100_000_000  # the leg is as slow for a moment as it lands and leaves
_MOVING_ON_RAD_S = 0.6
_RECOVERING_RAD_S = 0.1
_LEANING_SHARE = 0.45  # of the rate of sitting down; much slower, and sitting would take over 3 s
_AHEAD_RAD = math.radians(5)
_MAX_STANCE_RAD = math.radians(24)
_SINKING_THIGH_RAD = math.radians(-22)
SEATED_THIGH_RAD = math.radians(-60)


class Yielding:
    """Scales the valve's opening by the ratio of the wanted rate to the measured one.

    That needs no knowledge of the valve's curve or of the wearer's weight.
    """

    def __init__(self, settings: Knee) -> None:
        descent_closure = min(settings.descent_closure, settings.stance_closure)
        rate_rad_s = math.radians(settings.yield_rate_deg_s)
        # A soft valve lets a knee gather speed, so it is governed before it has bent.
        from_rad = BENT_RAD if settings.stance_closure >= _FIRM_CLOSURE else 0.0
        # The least closure, the fastest flexion, and the flexion from which that is governed.
        self._level = (settings.stance_closure, rate_rad_s, from_rad)
        self._descents: dict[Mode | None, tuple[float, float, float]] = {
            Mode.RAMP_DESCENT: (descent_closure, rate_rad_s, 0.0),
            Mode.STAIR_DESCENT: (descent_closure, math.radians(settings.stair_rate_deg_s), 0.0),
        }
        self._opening = 1.0
        self._last_ns: int | None = None
        self._still = (0, math.inf)  # since when, and at what flexion
        self._locked_rad: float | None = None
        self._turned_ns = -math.inf

    def update(self, posture: Posture, mode: Mode | None, just_walked: bool) -> float:
        closure, limit_rad_s, from_rad = self._descents.get(mode, self._level)
        step_s = 0.0 if self._last_ns is None else (posture.stamp_ns - self._last_ns) / NS_PER_S
        self._last_ns = posture.stamp_ns
        on_a_stair = mode == Mode.STAIR_DESCENT
        # Only on a stair does a knee bear weight this bent with the body past the foot.
        sagging = posture.flexion_rad > _MAX_STANCE_RAD and (posture.lean_rad or 0.0) > _AHEAD_RAD
        halted = self._has_halted(posture, on_a_stair) and just_walked
        if self._is_locked(posture, halted) or (just_walked and sagging and not on_a_stair):
            self._opening = 1.0
            return 1.0
        if posture.flexion_rad < from_rad:
            self._opening = 1.0
            return closure
        # Until the thigh tips back towards a seat, the wearer may only be leaning on the heel.
        upright = posture.thigh_rad is not None and posture.thigh_rad > _SINKING_THIGH_RAD
        leaning = upright and posture.leg_rad_s < _MOVING_ON_RAD_S
        # A hip that comes back over the foot is not heading for a seat either.
        behind = posture.lean_rad is not None and posture.lean_rad < 0
        recovering = behind and posture.leg_rad_s > _RECOVERING_RAD_S and not just_walked
        if (leaning or recovering) and not on_a_stair:
            limit_rad_s *= _LEANING_SHARE
        ratio = min(max(posture.flexion_rad_s / limit_rad_s, 1 / math.e), math.e)
        opening = min(self._opening, 1 - closure) / ratio ** min(step_s / _GOVERNING_S, _MAX_STEP)
        self._opening = max(opening, _LEAST_OPENING)
        return max(1 - self._opening, closure)

    def _has_halted(self, posture: Posture, on_a_stair: bool) -> bool:
        if abs(posture.leg_rad_s) >= _HALTED_RAD_S:
            self._turned_ns = posture.stamp_ns
            return False
        return not on_a_stair or posture.stamp_ns - self._turned_ns >= _HALTED_ON_A_STAIR_NS

    def _is_locked(self, posture: Posture, halted: bool) -> bool:
        """From standing still on a bent knee, until the wearer rises a little or walks on."""
        flexion_rad, (since_ns, still_rad) = posture.flexion_rad, self._still
        seated = posture.thigh_rad is not None and posture.thigh_rad < SEATED_THIGH_RAD
        free = flexion_rad < BENT_RAD or posture.leg_rad_s > _MOVING_ON_RAD_S
        if self._locked_rad is not None:
            self._locked_rad = max(self._locked_rad, flexion_rad)
            free = free or flexion_rad < self._locked_rad - _RISING_RAD
        if free:
            self._locked_rad = None
        elif self._locked_rad is None and halted:
            # Somebody who halts on a bent knee is not sitting down, and could never be still on
            # one that yields.
            self._locked_rad = flexion_rad
        if free or seated or abs(flexion_rad - still_rad) > _STILL_RAD:
            self._still = (posture.stamp_ns, flexion_rad)
        elif self._locked_rad is None and posture.stamp_ns - since_ns >= _STILL_NS:
            self._locked_rad = flexion_rad
        return self._locked_rad is not None
