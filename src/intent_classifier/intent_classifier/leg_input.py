"""The shank's and thigh's motion in the walking plane, at a model's rate."""

from gait_core.filters import Resampler
from gait_core.samples import Frame, sagittal_columns

SHANK, THIGH = sagittal_columns("shank"), sagittal_columns("thigh")
SCALES = (1 / 2.5, 1 / 10, 1 / 10)  # bring a segment's three columns to about ±1

_THIGH_HOLD_NS = 50_000_000


class LegInput:
    """Rows of the shank's three values, the thigh's three or zeros, and 1 if it has the thigh."""

    def __init__(self, rate_hz: float, use_thigh: bool) -> None:
        self._resampler = Resampler(rate_hz)
        self._use_thigh = use_thigh
        self._thigh: tuple[int, list[float]] | None = None

    def update(self, frame: Frame) -> list[list[float]]:
        if self._use_thigh and not frame.problem(THIGH):
            self._thigh = (frame.stamp_ns, [*(frame.values[column] for column in THIGH), 1.0])
        elif self._thigh and frame.stamp_ns - self._thigh[0] > _THIGH_HOLD_NS:
            self._thigh = None
        thigh = self._thigh[1] if self._thigh else [0.0] * 4
        return self._resampler.update(frame.stamp_ns, [frame.values[c] for c in SHANK] + thigh)
