"""The shank's and thigh's motion in the walking plane, at a model's rate."""

from gait_core.samples import Frame, sagittal_columns
from gait_kernel import Resampler

SHANK, THIGH = sagittal_columns("shank"), sagittal_columns("thigh")

_THIGH_HOLD_NS = 50_000_000
_NO_THIGH = (0.0, 0.0, 0.0, 0.0)


class LegInput:
    """Rows of the shank's three values, the thigh's three or zeros, and 1 if it has the thigh."""

    def __init__(self, rate_hz: float, use_thigh: bool, rate_only: bool = False) -> None:
        """With `rate_only`, the shank's accelerations are zeros too."""
        self._rate_only = rate_only
        self.resampler = Resampler(rate_hz)
        self._use_thigh = use_thigh
        self._thigh, self._thigh_ns = _NO_THIGH, 0

    def update(self, frame: Frame) -> list[list[float]]:
        return self.resampler.update(frame.stamp_ns, self.row(frame))

    def row(self, frame: Frame) -> tuple[float, ...]:
        """At the frame's own time."""
        values = frame.values
        try:
            if self._use_thigh:
                rate, forward, up = THIGH
                self._thigh = (values[rate], values[forward], values[up], 1.0)
                self._thigh_ns = frame.stamp_ns
        except KeyError:
            if frame.stamp_ns - self._thigh_ns > _THIGH_HOLD_NS:
                self._thigh = _NO_THIGH
        rate, forward, up = SHANK
        shank = (
            (values[rate], 0.0, 0.0)
            if self._rate_only
            else (values[rate], values[forward], values[up])
        )
        return shank + self._thigh
