"""A foot pitch for a powered ankle to follow, from the shank's rate alone (Al Kouzbary 2021)."""

from gait_core.filters import LowPass
from gait_core.models import Model
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_estimation.model_files import gait_model
from gait_kernel import Resampler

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

    def __init__(self, _: Profile, model: Model) -> None:
        self._run = model.stream()
        self._input = NarxInput()
        self._pitch_rad = 0.0

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return gait_model(profile, "narx", profile.gait.narx_model)

    def update(self, frame: Frame) -> float:
        for row in self._input.update(frame.stamp_ns, frame.values["shank_gyro_y"]):
            (self._pitch_rad,) = self._run(row)
        return self._pitch_rad
