"""The pitch of every segment that has an IMU, and the knee's angle."""

import math
from collections.abc import Callable
from functools import partial

from gait_core.continuity import Slot
from gait_core.frames import knee_flexion_rad
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_estimation.complementary import ComplementaryKnee, ComplementaryPitch
from gait_estimation.kalman import KalmanPitch
from gait_estimation.protocols import AngleMethod
from gait_estimation.vqf_pitch import VqfPitch

PITCH_METHODS: dict[str, Callable[[str], AngleMethod]] = {
    "vqf": VqfPitch,
    "complementary": ComplementaryPitch,
    "kalman": KalmanPitch,
}
# For methods whose knee angle is more than the difference of two pitches.
KNEE_METHODS: dict[str, Callable[[], AngleMethod]] = {"complementary": ComplementaryKnee}


class Angles:
    def __init__(self, profile: Profile) -> None:
        method = profile.gait.angles
        self._knee_zero_rad = math.radians(profile.calibration.knee_zero_deg)
        self._slots = {
            f"{segment}_pitch": Slot(partial(PITCH_METHODS[method], segment))
            for segment in profile.sensors.imu.segments
            if segment != "foot"  # nothing uses it
        }
        if method in KNEE_METHODS:
            self._slots["knee_angle"] = Slot(KNEE_METHODS[method])
        fitted = profile.sensors.all_columns()
        self.uses = tuple(c for slot in self._slots.values() for c in slot.needs if c in fitted)

    def update(self, frame: Frame) -> dict[str, float]:
        """Those of `shank_pitch`, `thigh_pitch` and `knee_angle` that the frame allows."""
        angles = {}
        for name, slot in self._slots.items():
            if (method := slot.serving(frame)) and (angle_rad := method.update(frame)) is not None:
                angles[name] = angle_rad
        if "shank_pitch" in angles and "thigh_pitch" in angles:
            difference_rad = knee_flexion_rad(angles["shank_pitch"], angles["thigh_pitch"])
            angles["knee_angle"] = angles.get("knee_angle", difference_rad) - self._knee_zero_rad
        return angles
