"""Keeps a pitch filter right when it starts in mid-stride, and after samples are lost.

The filters take their first acceleration for gravity, which in a swing can point anywhere, and
they need seconds to forget a turn that a gap hid from them.
"""

import cmath
import math
from collections.abc import Callable
from functools import partial

from gait_core.samples import GRAVITY_M_S2, NS_PER_S, Frame, sagittal_columns
from gait_estimation.protocols import AngleMethod

_STILL_RAD_S, _STILL_M_S2, _RESTED_S = 0.3, 2.0, 0.4
_LONGEST_BRIDGED_S = 0.075  # 19 in 20 gaps of this length then cost a walking knee under 5°
_HAND_OVER_S, _FADE_S = 3.0, 1.0
_DOUBTFUL_S = 1.4
# How long a look at gravity is worth as much as the first guess.
_FIRST_WORTH_S, _BRIDGED_WORTH_S = 0.25, 0.8


class _Settling:
    """The gyro's integral, turned so that the mean acceleration points up.

    The mean is tapered at both ends, so the segment's own changes of speed soon cancel in it.
    """

    def __init__(self, guess_rad: float, worth_s: float) -> None:
        self.elapsed_s = 0.0
        self._turned_rad = guess_rad
        self._guess = GRAVITY_M_S2 * worth_s**3 / 6
        self._first_moment = self._second_moment = 0j

    def update(
        self, step_s: float, rate_rad_s: float, forward_m_s2: float, up_m_s2: float
    ) -> float:
        self.elapsed_s += step_s
        self._turned_rad += step_s * rate_rad_s
        felt = complex(up_m_s2, -forward_m_s2) * cmath.exp(-1j * self._turned_rad) * step_s
        self._first_moment += felt * self.elapsed_s
        self._second_moment += felt * self.elapsed_s**2
        up = self._guess + self.elapsed_s * self._first_moment - self._second_moment
        return math.remainder(self._turned_rad + cmath.phase(up), math.tau)


class SteadyPitch:
    def __init__(
        self, segment: str, make: Callable[[str], AngleMethod], averages_its_start: bool
    ) -> None:
        """A filter that does not average its start is started once the pitch is known."""
        self._make, self._averages = partial(make, segment), averages_its_start
        self._filter, self._started = self._make(), False
        self._columns = sagittal_columns(segment)
        self.needs = tuple(dict.fromkeys((*self._columns, *self._filter.needs)))
        self.settling: _Settling | None = None
        self._after_gap = False
        self._last_ns: int | None = None
        self._rested_s = self._usual_step_s = self._last_rate_rad_s = self._pitch_rad = 0.0

    @property
    def doubtful(self) -> bool:
        """Whether a gap was so recent that the pitch may be far out."""
        settling = self.settling
        return self._after_gap and settling is not None and settling.elapsed_s < _DOUBTFUL_S

    def update(self, frame: Frame) -> float | None:
        rate_rad_s = frame.values[self._columns[0]]
        last_ns, self._last_ns = self._last_ns, frame.stamp_ns
        step_s = 0.0 if last_ns is None else (frame.stamp_ns - last_ns) / NS_PER_S
        if self._rested_s < _RESTED_S:  # one sample in mid-stride can look like rest
            self._rested_s += step_s
            if not self._at_rest(frame):
                self._start_again(_Settling(self._pitch_rad, _FIRST_WORTH_S))
        elif self._usual_step_s and step_s > 1.8 * self._usual_step_s:
            mean_rad_s = (rate_rad_s + self._last_rate_rad_s) / 2
            resting = self._at_rest(frame) and abs(self._last_rate_rad_s) < _STILL_RAD_S
            if step_s > _LONGEST_BRIDGED_S and not resting:
                self._start_again(
                    _Settling(self._pitch_rad + step_s * mean_rad_s, _BRIDGED_WORTH_S)
                )
                self._after_gap, step_s = True, 0.0
            else:
                frame = Frame(frame.stamp_ns, {**frame.values, self._columns[0]: mean_rad_s})
        if step_s:
            self._usual_step_s += (step_s - self._usual_step_s) / (20 if self._usual_step_s else 1)
        self._last_rate_rad_s = rate_rad_s
        if self.settling is None:
            pitch_rad = self._filter.update(frame)
        else:
            pitch_rad = self._settle(self.settling, frame, step_s)
        self._pitch_rad = pitch_rad or 0.0
        return pitch_rad

    def _start_again(self, settling: _Settling) -> None:
        self.settling, self._rested_s = settling, _RESTED_S
        self._filter, self._started = self._make(), False

    def _at_rest(self, frame: Frame) -> bool:
        rate_rad_s, forward_m_s2, up_m_s2 = (frame.values[column] for column in self._columns)
        spare_m_s2 = math.hypot(forward_m_s2, up_m_s2) - GRAVITY_M_S2
        return abs(rate_rad_s) < _STILL_RAD_S and abs(spare_m_s2) < _STILL_M_S2

    def _settle(self, settling: _Settling, frame: Frame, step_s: float) -> float:
        pitch_rad = settling.update(step_s, *(frame.values[column] for column in self._columns))
        share = 1 + (settling.elapsed_s - _HAND_OVER_S) / _FADE_S
        if share >= 1:
            self.settling = None
        if not (self._averages or self._started):
            if share < 0:
                return pitch_rad
            gravity = cmath.rect(GRAVITY_M_S2, -pitch_rad)
            felt = {self._columns[1]: gravity.imag, self._columns[2]: gravity.real}
            frame, self._started = Frame(frame.stamp_ns, {**frame.values, **felt}), True
        filtered_rad = self._filter.update(frame)
        if filtered_rad is None or share < 0:
            return pitch_rad
        return pitch_rad + min(share, 1) * math.remainder(filtered_rad - pitch_rad, math.tau)
