"""Decides from the stumble network's output when to raise the alarm."""

import math
from collections import deque
from statistics import median

_CONFIRMING_STEPS = 2  # one wild sample is not a stumble
_SECONDS = 9  # a stumble fills two of them at most, so even two stumbles do not move the median
# In log-odds. The strides of most people peak below the first.
_ORDINARY, _MOST_DOUBT = -5.0, 2.0
_LANDING_DOUBT = 2.0
_LANDING_FROM_PERCENT, _LANDING_UNTIL_PERCENT = 88, 18
_THROWN_RAD_S, _THROWN_STEPS = 1.5, 5


class Habit:
    """A hard landing that looks a little like a stumble in every stride raises the bar for one."""

    def __init__(self, rate_hz: float) -> None:
        self._steps_a_second = round(rate_hz)
        self._peaks = deque([-math.inf] * _SECONDS, _SECONDS)
        self._peak, self._steps, self._doubt = -math.inf, 0, 0.0

    def discounted(self, log_odds: float) -> float:
        doubt = self._doubt
        if log_odds > self._peak:
            self._peak = log_odds
        self._steps += 1
        if self._steps == self._steps_a_second:
            self._peaks.append(self._peak)
            self._peak, self._steps = -math.inf, 0
            self._doubt = min(max(median(self._peaks) - _ORDINARY, 0.0), _MOST_DOUBT)
        return log_odds - doubt


class Landing:
    """A foot that is stamped onto a stair stops as suddenly as one that meets an obstacle.

    But then its shank is at rest, and a stumble throws the shank on over the foot.
    """

    def __init__(self) -> None:
        self._steps_thrown = 0

    def doubt(self, shank_rad_s: float, gait_percent: float | None) -> float:
        """In log-odds."""
        self._steps_thrown = self._steps_thrown + 1 if shank_rad_s > _THROWN_RAD_S else 0
        if gait_percent is None or _LANDING_UNTIL_PERCENT <= gait_percent < _LANDING_FROM_PERCENT:
            return 0.0
        return _LANDING_DOUBT * (self._steps_thrown < _THROWN_STEPS)


class Alarm:
    def __init__(self, rate_hz: float, threshold: float) -> None:
        self.probability = 0.0
        self._threshold, self._habit = threshold, Habit(rate_hz)
        self._steps_over = 0

    def step(self, log_odds: float, doubt: float = 0.0) -> bool:
        """`doubt` is for this step alone, so it hides nothing from the habit."""
        self.probability = 0.5 + 0.5 * math.tanh(0.5 * (self._habit.discounted(log_odds) - doubt))
        self._steps_over = self._steps_over + 1 if self.probability > self._threshold else 0
        return self._steps_over >= _CONFIRMING_STEPS
