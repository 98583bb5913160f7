"""Keeps the estimator from calling a movement walking before it has seen the leg swing."""

import math

from gait_core.bounds import at_least

_TURNING_RAD_S = 0.3
_LEAST_SWING_RAD = 0.2
_LEAST_PEAK_RAD_S = 1.0
_REMEMBERED_S = 1.5
_FIRST_VERDICT_S = 0.5  # a model that has just started cannot tell one movement from another


class SwingWatch:
    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._now_s = self._swept_rad = self._peak_rad_s = 0.0
        self._swung_s = -math.inf

    def update(self, shank_rate_rad_s: float) -> bool:
        """Whether the shank has lately swung forward as far and as fast as in a small step."""
        self._now_s += self._step_s
        if shank_rate_rad_s > -_TURNING_RAD_S:
            self._swept_rad = self._peak_rad_s = 0.0
        else:
            self._swept_rad -= shank_rate_rad_s * self._step_s
            self._peak_rad_s = at_least(self._peak_rad_s, -shank_rate_rad_s)
            if self._swept_rad > _LEAST_SWING_RAD and self._peak_rad_s > _LEAST_PEAK_RAD_S:
                self._swung_s = self._now_s
        return self._now_s > _FIRST_VERDICT_S and self._now_s - self._swung_s < _REMEMBERED_S
