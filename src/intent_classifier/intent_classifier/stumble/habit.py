"""Tells a wearer's ordinary jolts from a stumble, by how often they come."""

import math
from collections import deque
from statistics import median

_SECONDS = 9  # a stumble fills two of them at most, so even two stumbles do not move the median
# In log-odds. The strides of most people peak below the first.
_ORDINARY, _MOST_DOUBT = -5.0, 2.0


class Habit:
    """A hard landing that looks a little like a stumble in every stride raises the bar for one."""

    def __init__(self, rate_hz: float) -> None:
        self._steps_a_second = round(rate_hz)
        self._peaks = deque([-math.inf] * _SECONDS, _SECONDS)
        self._peak, self._steps, self._doubt = -math.inf, 0, 0.0

    def discounted(self, log_odds: float) -> float:
        doubt = self._doubt
        self._peak = max(self._peak, log_odds)
        self._steps += 1
        if self._steps == self._steps_a_second:
            self._peaks.append(self._peak)
            self._peak, self._steps = -math.inf, 0
            self._doubt = min(max(median(self._peaks) - _ORDINARY, 0.0), _MOST_DOUBT)
        return log_odds - doubt
