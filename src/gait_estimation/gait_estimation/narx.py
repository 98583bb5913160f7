"""A foot pitch for a powered ankle to follow, from the shank's rate alone (Al Kouzbary 2021)."""

from gait_core.filters import LowPass, Resampler
from gait_core.models import Model
from gait_core.samples import Frame

RATE_HZ = 130.0
_CUTOFF_HZ = 10.0


class NarxInput:
    """The network's input, which training makes in the same way."""

    def __init__(self) -> None:
        self._filter, self._resampler = LowPass(_CUTOFF_HZ), Resampler(RATE_HZ)

    def update(self, stamp_ns: int, rate_rad_s: float) -> list[list[float]]:
        return self._resampler.update(stamp_ns, [self._filter.update(stamp_ns, rate_rad_s)])


class Narx:
    needs = ("shank_gyro_y",)

    def __init__(self, model: Model) -> None:
        self._run = model.stepper()
        self._input = NarxInput()
        self._pitch_rad = 0.0

    def update(self, frame: Frame) -> float:
        for row in self._input.update(frame.stamp_ns, frame.values["shank_gyro_y"]):
            (self._pitch_rad,) = self._run(row)
        return self._pitch_rad
