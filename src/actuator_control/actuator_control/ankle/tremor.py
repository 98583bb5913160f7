"""Tells a shank that has just been trembling, as in freezing of gait, from one that walks."""

from collections import deque

from gait_core.filters import HighPass, LowPass

_TREMOR_FROM_HZ, _TREMOR_TO_HZ = 3.0, 8.0  # steps are slower, and a heel's impact is faster
_ORDER = 4  # a gentler filter lets a brisk walk into the tremor's band
_WINDOW_NS = 2_000_000_000
_MOST_POWER_RATIO = 0.4  # recorded walkers reach 0.31 at push-off


class Tremor:
    """Compares the power of the shank's rate in the tremor's band with the power below it."""

    def __init__(self) -> None:
        self._below = LowPass(_TREMOR_FROM_HZ, _ORDER)
        self._above = HighPass(_TREMOR_FROM_HZ, _ORDER)
        self._without_impacts = LowPass(_TREMOR_TO_HZ)
        self._recent: deque[tuple[int, float]] = deque()  # the tremor's power past its limit

    def update(self, stamp_ns: int, rate_rad_s: float) -> None:
        stepping = self._below.update(stamp_ns, rate_rad_s)
        tremor = self._without_impacts.update(stamp_ns, self._above.update(stamp_ns, rate_rad_s))
        self._recent.append((stamp_ns, tremor**2 - _MOST_POWER_RATIO * stepping**2))
        while stamp_ns - self._recent[0][0] > _WINDOW_NS:
            self._recent.popleft()

    def is_present(self) -> bool:
        return sum(excess for _, excess in self._recent) > 0
