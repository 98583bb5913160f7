"""How far the valve opens for a swing, learned from the swings before it.

The servo is too slow to tame a fast swing once it is seen to be fast.
"""

import math

from actuator_control.knee.posture import Posture
from gait_core.profile.actuator import Knee

_LEAST_SWING_RAD = math.radians(20)
_LOW_RAD = math.radians(60)
_HIGH_RAD = math.radians(65)
_CLOSURE_PER_RAD = 2.0


class SwingHeight:
    def __init__(self, settings: Knee) -> None:
        self.closure = self._least = self._most = settings.swing_closure
        if settings.adapt_swing:
            self._most = max(settings.brake_closure, settings.swing_closure)
        self._peak_rad: float | None = None  # of the swing that is under way

    def update(self, posture: Posture, released: bool, usual: bool) -> None:
        """A swing that is not `usual`, such as a trip or a step up, teaches nothing."""
        peak_rad = self._peak_rad
        if usual and (released or (peak_rad is not None and posture.flexion_rad_s > 0)):
            self._peak_rad = max(peak_rad or 0.0, posture.flexion_rad)
            return
        self._peak_rad = None
        if usual and peak_rad is not None and peak_rad > _LEAST_SWING_RAD:
            excess_rad = peak_rad - min(max(peak_rad, _LOW_RAD), _HIGH_RAD)
            wanted = self.closure + _CLOSURE_PER_RAD * excess_rad
            self.closure = min(max(wanted, self._least), self._most)
