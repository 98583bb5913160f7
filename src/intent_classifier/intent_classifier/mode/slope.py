"""Measures the ground's slope, as the height that a stride gains over its length.

A vector in the walking plane is the complex number forward + 1j * up.
"""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from gait_core.samples import GRAVITY_M_S2
from intent_classifier.mode.features import UPSIDE_DOWN_RAD

_PLANTED_PERCENT = 22  # the foot is flat, and the shank turns about the ankle
_ABOVE_ANKLE_M = 0.2
_LEAST_STRIDE_M = 0.4
_STRIDES_S = (0.6, 2.6)
_STAIRS_RAD = math.radians(17)
_STAIRS_DOWN_RAD = math.radians(-14)  # steeper than any ramp
_STILL_ON_STAIRS_RAD = math.radians(-9)  # for a short stride, once a flight has begun
_LONGEST_ON_STAIRS_M = 1.0
_PAST_TWO_TREADS_M, _UNDER_A_RISER_M = 0.6, 0.1
_RECENT_STRIDES = 3
_USUAL_STRIDES = 300
_PRESUMED_LEVEL_STRIDES = 12
_SCATTER_STRIDES = 20
_LEVEL_RAD = math.radians(2)
_PRESUMED_THIGH_RAD = (math.radians(-5),) * 2  # recorded walkers' mean pitch is -10 to 1°
# Down a ramp the thigh leans by about a third of the slope. In a vehicle it leans by all of it.
_TIPPED_SHARE = 0.5
_LEAST_TIPPED_RAD = math.radians(4)


class _Stride:
    """Sums what a segment feels, in the frame that it had at the start."""

    def __init__(self, step_s: float, rate_rad_s: float) -> None:
        self._step_s, self._start_m_s = step_s, _ABOVE_ANKLE_M * rate_rad_s
        self._steps, self._pitch_rad = 0, 0.0
        self._felt = self._felt_twice = self._axis = self._axis_twice = 0j

    def add(self, rate_rad_s: float, accel_m_s2: complex) -> None:
        turn = cmath.exp(-1j * (self._pitch_rad + 0.5 * rate_rad_s * self._step_s))
        self._pitch_rad += rate_rad_s * self._step_s
        self._steps += 1
        self._felt += accel_m_s2 * turn
        self._felt_twice += self._felt
        self._axis += 1j * turn
        self._axis_twice += self._axis

    @property
    def mean_pitch_rad(self) -> float:
        return cmath.phase(self._felt * self._axis.conjugate())

    @property
    def mean_felt_m_s2(self) -> complex:
        """In the frame that the segment has now."""
        return self._felt / max(self._steps, 1) * cmath.exp(1j * self._pitch_rad)

    def so_far_m(self, gravity: complex) -> complex:
        """The sensor's travel in a stride that is not over, so that gravity must be given."""
        moved = self._felt_twice - gravity * self._steps * (self._steps + 1) / 2
        travel_m = (self._start_m_s * self._steps + moved * self._step_s) * self._step_s
        return travel_m * cmath.exp(1j * (math.pi / 2 - cmath.phase(gravity)))

    def travel_m(self, rate_rad_s: float) -> complex | None:
        """The ankle is still at both ends, so whatever was felt on average is gravity."""
        steps, time_s = self._steps, self._steps * self._step_s
        if not _STRIDES_S[0] < time_s < _STRIDES_S[1]:
            return None
        end_m_s = _ABOVE_ANKLE_M * rate_rad_s * cmath.exp(-1j * self._pitch_rad)
        gravity = self._felt / steps - (end_m_s - self._start_m_s) / time_s
        if abs(gravity) < GRAVITY_M_S2 / 3:
            return None
        # Gravity's size is known, so what it seems to lack or exceed is the offset along the shank.
        offset_m_s2 = (abs(gravity) - GRAVITY_M_S2) / max(abs(self._axis) / steps, 0.5)
        gravity -= offset_m_s2 * self._axis / steps
        moved = (
            self._felt_twice - offset_m_s2 * self._axis_twice - gravity * steps * (steps + 1) / 2
        )
        travel_m = self._start_m_s * time_s + moved * self._step_s**2
        return travel_m * cmath.exp(1j * (math.pi / 2 - cmath.phase(gravity)))


def _is_down_stairs(travel_m: complex, on_a_flight: bool) -> bool:
    length_m, slope_rad = cmath.polar(travel_m)
    going_on = on_a_flight and length_m < _LONGEST_ON_STAIRS_M
    least_rad = _STILL_ON_STAIRS_RAD if going_on else _STAIRS_DOWN_RAD
    return length_m > _LEAST_STRIDE_M and -math.pi / 2 < slope_rad < least_rad


def _is_along_a_floor(travel_m: complex, past_m: float) -> bool:
    return travel_m.real > past_m and travel_m.imag > -_UNDER_A_RISER_M


class SlopeMeter:
    """An offset across the shank tips gravity, and no single stride can tell that from a slope.

    So slopes are counted from the wearer's usual one, which is taken to be level. A vehicle that
    brakes tips gravity too, and then the thigh seems to lean with the ground.
    """

    def __init__(self, rate_hz: float) -> None:
        self.slope_rad: float | None = None  # of the last few strides, positive uphill
        self.scatter_rad = 0.0  # from one stride to the next
        # The last stride was as steep as a flight of stairs, and this one has not shown otherwise.
        self.stepped_down = False
        self.strides = 0  # that have begun
        self.floor_strides = 0  # in a row, that were too long and too level for any stairs
        self._treads_m = 0.0  # how far forward a stride goes on this flight
        self._gravity = 0j  # as the last stride felt it, in this one's frame
        self._step_s = 1 / rate_hz
        self._stride: _Stride | None = None
        self._thigh: _Stride | None = None
        self._level_thighs = deque(_PRESUMED_THIGH_RAD, maxlen=_SCATTER_STRIDES)
        self._due = True
        self._recent: deque[float] = deque(maxlen=_RECENT_STRIDES)
        self._past = deque([0.0] * _PRESUMED_LEVEL_STRIDES, maxlen=_USUAL_STRIDES)

    def update(
        self, shank: Sequence[float], gait_percent: float | None, thigh: Sequence[float] = ()
    ) -> None:
        """Takes each segment's `gyro_y`, `accel_x` and `accel_z`, at the meter's rate."""
        if gait_percent is None:
            self._stride, self.slope_rad, self._due = None, None, True
            self.stepped_down, self.floor_strides = False, 0
            self._recent.clear()
            return
        if self._stride:
            self._stride.add(shank[0], shank[1] + 1j * shank[2])
            if self.stepped_down:
                so_far_m = self._stride.so_far_m(self._gravity)
                self.stepped_down = not _is_along_a_floor(so_far_m, self._treads_m)
        if self._thigh and thigh:
            self._thigh.add(thigh[0], thigh[1] + 1j * thigh[2])
        else:
            self._thigh = None
        if gait_percent > 60:
            self._due = True
        elif self._due and _PLANTED_PERCENT <= gait_percent < 2 * _PLANTED_PERCENT:
            travel_m = self._stride.travel_m(shank[0]) if self._stride else None
            thigh_rad = self._thigh.mean_pitch_rad if self._thigh else None
            self._gravity = self._stride.mean_felt_m_s2 if self._stride else 0j
            self._stride, self._due = _Stride(self._step_s, shank[0]), False
            self._thigh = _Stride(self._step_s, 0.0)
            self.strides += 1
            self._follow_stairs(travel_m or 0j)
            if travel_m is not None and travel_m.real > _LEAST_STRIDE_M:
                self._measured(cmath.phase(travel_m), thigh_rad)

    def _follow_stairs(self, travel_m: complex) -> None:
        self.stepped_down = _is_down_stairs(travel_m, on_a_flight=self.stepped_down)
        self._treads_m = max(travel_m.real, _PAST_TWO_TREADS_M)
        on_a_floor = _is_along_a_floor(travel_m, _LONGEST_ON_STAIRS_M)
        self.floor_strides = self.floor_strides + 1 if on_a_floor else 0

    def _measured(self, slope_rad: float, thigh_rad: float | None) -> None:
        usual_rad = median(self._past)
        if thigh_rad is not None and abs(thigh_rad) < UPSIDE_DOWN_RAD:
            if abs(slope_rad - usual_rad) < _LEVEL_RAD:
                self._level_thighs.append(thigh_rad)
            elif self._is_tipped(slope_rad - usual_rad, thigh_rad):
                slope_rad = usual_rad
        if abs(slope_rad - usual_rad) >= _STAIRS_RAD:
            return
        self._recent.append(slope_rad - usual_rad)
        self.slope_rad = sum(self._recent) / len(self._recent)
        self._past.append(slope_rad)
        latest = list(self._past)[-_SCATTER_STRIDES:]
        self.scatter_rad = median(abs(new - old) for old, new in pairwise(latest))

    def _is_tipped(self, slope_rad: float, thigh_rad: float) -> bool:
        """Whether what seems to be a way down is a level floor under a tipped gravity."""
        leaning_rad = thigh_rad - median(self._level_thighs)
        return slope_rad < 0 and leaning_rad > max(-_TIPPED_SHARE * slope_rad, _LEAST_TIPPED_RAD)
