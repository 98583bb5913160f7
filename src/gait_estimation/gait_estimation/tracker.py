"""The gait-state stage: runs the methods that a profile chooses."""

from collections.abc import Callable
from dataclasses import replace

from gait_core.continuity import Restarting
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import GaitState
from gait_estimation.fractional_time import FractionalTime
from gait_estimation.percent_windows import PercentWindows
from gait_estimation.protocols import GaitEstimator, KneeAngleMethod, PhaseMethod
from gait_estimation.vqf_angles import VqfKneeAngle
from gait_estimation.zero_crossing import ZeroCrossing


def _shank_rule(profile: Profile) -> GaitEstimator:
    return FractionalTime(ZeroCrossing(profile.gait.zero_crossing))


ESTIMATORS: dict[str, Callable[[Profile], GaitEstimator]] = {
    "fractional_time": _shank_rule,
    "zero_crossing": _shank_rule,
}
PHASE_METHODS: dict[str, Callable[[Profile], PhaseMethod]] = {
    "percent_windows": lambda _: PercentWindows(),
}


class GaitTracker:
    """Takes any frames at all. What a frame does not allow comes back as None, with the reason."""

    def __init__(self, profile: Profile) -> None:
        self._estimator = Restarting(lambda: ESTIMATORS[profile.gait.estimator](profile))
        self._phases = Restarting(lambda: PHASE_METHODS[profile.gait.phases](profile))
        self._knee: Restarting[KneeAngleMethod] | None = None
        self.needs = self._estimator.method.needs + self._phases.method.needs
        if "thigh" in profile.sensors.imu.segments:
            self._knee = Restarting(VqfKneeAngle)
            self.needs += self._knee.method.needs

    def update(self, frame: Frame) -> GaitState:
        stamp_ns, values = frame.stamp_ns, frame.values
        state, phase = GaitState(stamp_ns=stamp_ns), None
        if not frame.problem(self._estimator.method.needs):
            state = self._estimator.at(stamp_ns).update(frame)
            if not frame.problem(self._phases.method.needs):
                phase = self._phases.at(stamp_ns).update(frame, state)
        knee_angle_rad = knee_rate_rad_s = None
        if self._knee is not None and not frame.problem(self._knee.method.needs):
            knee_angle_rad = self._knee.at(stamp_ns).update(frame)
            knee_rate_rad_s = values["shank_gyro_y"] - values["thigh_gyro_y"]
        return replace(
            state,
            problem=frame.problem(self.needs),
            phase=phase,
            shank_rate_rad_s=values.get("shank_gyro_y"),
            knee_angle_rad=knee_angle_rad,
            knee_rate_rad_s=knee_rate_rad_s,
        )
