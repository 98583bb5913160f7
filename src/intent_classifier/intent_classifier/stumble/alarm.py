"""Decides from the stumble network's output when to raise the alarm."""

import math

from intent_classifier.stumble.habit import Habit

_CONFIRMING_STEPS = 2  # one wild sample is not a stumble


class Alarm:
    def __init__(self, rate_hz: float, threshold: float) -> None:
        self.probability = 0.0
        self._threshold, self._habit = threshold, Habit(rate_hz)
        self._steps_over = 0

    def step(self, log_odds: float) -> bool:
        self.probability = (1 + math.tanh(self._habit.discounted(log_odds) / 2)) / 2
        self._steps_over = self._steps_over + 1 if self.probability > self._threshold else 0
        return self._steps_over >= _CONFIRMING_STEPS
