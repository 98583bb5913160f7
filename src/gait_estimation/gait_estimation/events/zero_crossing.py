"""Heel strike and toe off from the shank's sagittal rate (Negi et al.).

Here, as in the source, the rate is positive in swing. Mid-swing is a maximum above a threshold,
heel strike is the next minimum, and toe off is the last minimum before the rate rises through 0.
"""

import math

from gait_core.filters import LowPass
from gait_core.profile import Profile
from gait_core.samples import Frame, to_ns
from gait_core.states import Event, EventKind
from gait_estimation.protocols import Contact

# The source works on a finished recording. Live, a crossing is only known to start a swing when
# the swing comes, which is late. So in steady walking, one that follows a clear push-off is
# believed at once.
_PUSH_OFF_RAD_S = -1.0
_MIN_STANCE_NS = 400_000_000
_MAX_PUSH_OFF_TO_CROSSING_NS = 250_000_000
_MAX_SWING_NS = 1_200_000_000
# A shank that rests this long has stopped. Mid-stance in slow gait is nearly still for 0.3 s.
_STILL_RAD_S = 0.2
_STOPPED_AFTER_NS = 600_000_000


class ZeroCrossing:
    needs = ("shank_gyro_y",)

    def __init__(self, profile: Profile) -> None:
        settings = profile.gait.zero_crossing
        self._filter = LowPass(settings.cutoff_hz)
        self._delay_ns = to_ns(self._filter.delay_s)
        self._swing_rad_s = math.radians(settings.swing_rate_deg_s)
        self._min_stride_ns = to_ns(settings.min_stride_s)
        self._max_stance_ns = to_ns(settings.max_stance_s)
        self._last: tuple[int, float] | None = None
        self._falling = False
        self._minimum: tuple[int, float] | None = None  # the last one below zero in this stance
        self._mid_swing_ns: int | None = None
        self._swing_seen = False
        self._walking = False
        self._stance = True
        self._changed_ns = 0  # when stance last began or ended
        self._moved_ns = 0

    def update(self, frame: Frame) -> Contact:
        now_ns = frame.stamp_ns
        rate = self._filter.update(now_ns, -frame.values["shank_gyro_y"])
        last_ns, last_rate = self._last or (now_ns, rate)
        self._last = (now_ns, rate)
        at_minimum = self._falling and rate > last_rate and last_rate < 0
        at_maximum = not self._falling and rate < last_rate
        if rate != last_rate:
            self._falling = rate < last_rate

        events: list[Event] = []
        if at_minimum and self._stance:
            self._minimum = (last_ns, last_rate)
        elif at_minimum:
            # With no mid-swing, the early toe off led to no step.
            if self._swing_seen:
                events.append(self._event(EventKind.HEEL_STRIKE, last_ns, now_ns))
            self._begin_stance(last_ns)
        elif self._stance and last_rate < 0 <= rate and self._pushed_off(now_ns):
            events += self._begin_swing(now_ns)
        if at_maximum and last_rate > self._swing_rad_s and self._stride_has_passed(last_ns):
            events += self._begin_swing(now_ns) if self._stance else []
            self._mid_swing_ns = last_ns
            self._swing_seen = self._walking = True
        self._notice_stop(now_ns, rate)
        return Contact(self._walking, self._stance, tuple(events))

    def _pushed_off(self, now_ns: int) -> bool:
        if not self._walking or self._minimum is None:
            return False
        minimum_ns, rate = self._minimum
        return (
            rate < _PUSH_OFF_RAD_S
            and minimum_ns - self._changed_ns >= _MIN_STANCE_NS
            and now_ns - minimum_ns <= _MAX_PUSH_OFF_TO_CROSSING_NS
        )

    def _stride_has_passed(self, stamp_ns: int) -> bool:
        if self._swing_seen:
            return False
        return self._mid_swing_ns is None or stamp_ns - self._mid_swing_ns >= self._min_stride_ns

    def _begin_swing(self, now_ns: int) -> list[Event]:
        self._stance, self._changed_ns = False, now_ns
        if self._minimum is None or now_ns - self._minimum[0] > _MAX_SWING_NS:
            return []
        return [self._event(EventKind.TOE_OFF, self._minimum[0], now_ns)]

    def _begin_stance(self, stamp_ns: int) -> None:
        self._stance, self._changed_ns = True, stamp_ns
        self._minimum, self._swing_seen = None, False

    def _notice_stop(self, now_ns: int, rate: float) -> None:
        if abs(rate) > _STILL_RAD_S:
            self._moved_ns = now_ns
        limit_ns = self._max_stance_ns if self._stance else _MAX_SWING_NS
        if now_ns - self._changed_ns > limit_ns or now_ns - self._moved_ns > _STOPPED_AFTER_NS:
            self._walking = False
            if not self._stance:
                self._begin_stance(now_ns)

    def _event(self, kind: EventKind, filtered_ns: int, now_ns: int) -> Event:
        return Event(kind, filtered_ns - self._delay_ns, now_ns)
