"""How well the model knows this movement, judged by its forecast of the shank's rate."""

import math

from gait_core.bounds import at_least

# The forecast's mean error, in the model's scaled units: usual up to the first, and at the second
# the familiarity is down to a third.
_USUAL_SURPRISE = 0.13
_GREAT_SURPRISE = 0.3
_MOST_USUAL_SURPRISE = 0.3  # for any wearer
_SURPRISE_STEPS = 40
# A light shank may swing twice as fast as this, and the forecast's errors grow with it.
_USUAL_SWING_RAD_S = 6.0
_SWING_KEPT = 0.998  # at each step


class Familiarity:
    """A knee's knock or a slow sensor spoils every forecast, though the stride is followed well.

    So what two such strides in a row have shown counts as usual for this wearer.
    """

    def __init__(self) -> None:
        self._surprise = self._usual = _USUAL_SURPRISE
        self._peak = self._last_peak = 0.0
        self._swing_rad_s = _USUAL_SWING_RAD_S

    @property
    def share(self) -> float:
        if (excess := self._surprise - self._usual) <= 0:
            return 1.0
        return math.exp(-((excess / (_GREAT_SURPRISE - _USUAL_SURPRISE)) ** 2))

    def update(self, forecast_error: float, shank_rate_rad_s: float) -> None:
        swing_rad_s = at_least(_SWING_KEPT * self._swing_rad_s, -shank_rate_rad_s)
        swing_rad_s = at_least(swing_rad_s, _USUAL_SWING_RAD_S)
        error = abs(forecast_error) * _USUAL_SWING_RAD_S / swing_rad_s
        self._surprise += (error - self._surprise) / _SURPRISE_STEPS
        self._swing_rad_s = swing_rad_s
        if self._surprise > self._peak:
            self._peak = self._surprise

    def end_stride(self, followed: bool) -> None:
        peak = self._peak if followed else 0.0
        self._usual = max(min(peak, self._last_peak, _MOST_USUAL_SURPRISE), _USUAL_SURPRISE)
        self._peak, self._last_peak = 0.0, peak
