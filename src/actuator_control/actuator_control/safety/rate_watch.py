"""Tells a loop that stays slower than it was set to from one that has had a hiccup.

Samples that are each in time for the gate's timeout can still be far too few to control a leg.
"""

_LEAST_SHARE = 0.8  # of the set rate
# The shortfall is the time that the missing samples would have covered. This much is a fault.
_MAX_SHORTFALL_S = 0.5
_LONGEST_STEP_S = 0.15  # so that one stall, which has its own timeout, is still only one


class RateWatch:
    def __init__(self) -> None:
        self.problem = ""  # it stands until the shortfall has been made up
        self._shortfall_s = 0.0
        self._last_s: float | None = None
        self._slow_samples, self._slow_for_s = 0, 0.0

    def take(self, now_s: float, rate_hz: float) -> None:
        """Counts a sample that has come through the loop. `now_s` is monotonic."""
        step_s = 0.0 if self._last_s is None else now_s - self._last_s
        self._last_s = now_s
        self._slow_samples += 1
        self._slow_for_s += step_s
        self._shortfall_s += _LEAST_SHARE * min(step_s, _LONGEST_STEP_S) - 1 / rate_hz
        if self._shortfall_s <= 0:
            self.problem, self._shortfall_s = "", 0.0
            self._slow_samples, self._slow_for_s = 0, 0.0
        elif self._shortfall_s >= _MAX_SHORTFALL_S:
            self._shortfall_s = _MAX_SHORTFALL_S
            self.problem = self.problem or (
                f"the loop runs at {self._slow_samples / self._slow_for_s:.0f} of {rate_hz:g} Hz: "
                "look for a slow plug-in, sensor or computer, or lower sensors.imu.rate_hz"
            )
