"""The pitch of every segment that has an IMU, and the knee's angle."""

import math
from functools import partial
from sys import intern

from gait_core.continuity import Slot
from gait_core.frames import knee_flexion_rad
from gait_core.mounting import Mounting, straightened
from gait_core.parts import KINDS
from gait_core.parts.containment import angle_or_none, maker
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_estimation.angles.complementary import ComplementaryKnee
from gait_estimation.angles.steady_pitch import SteadyPitch

_UPRIGHT = Mounting()
_STRAIGHTEST_RAD, _MOST_BENT_RAD = math.radians(-10), math.radians(130)


class Angles:
    def __init__(self, profile: Profile) -> None:
        method = profile.gait.angles
        self._knee_zero_rad = math.radians(profile.calibration.knee_zero_deg)
        make = maker(KINDS["angles"], method, profile, angle_or_none)
        self._pitches = {
            (intern(f"{segment}_pitch"), segment): Slot(
                partial(SteadyPitch, segment, make, method == "vqf")
            )
            for segment in profile.sensors.imu.segments
            if segment != "foot"  # nothing uses it
        }
        # That method's knee angle is more than the difference of two pitches.
        self._knee = Slot(ComplementaryKnee) if method == "complementary" else None
        fitted = profile.sensors.all_columns()
        self.uses = tuple(c for slot in self._pitches.values() for c in slot.needs if c in fitted)
        self.doubtful: set[str] = set()  # those of the last angles that a gap has just spoilt

    def update(self, frame: Frame, mounting: Mounting = _UPRIGHT) -> dict[str, float]:
        """Those of `shank_pitch`, `thigh_pitch` and `knee_angle` that the frame allows.

        The filters follow the IMUs as they sit, so that a new tilt needs no time to settle.
        """
        angles, settling = {}, False
        self.doubtful.clear()
        for (name, segment), slot in self._pitches.items():
            if (angle_rad := slot.update(frame)) is not None:
                angles[name] = angle_rad - mounting.tilts_rad.get(segment, 0.0)
                if slot.method.settling is not None:
                    settling = True
                    self.doubtful.update((name, "knee_angle") if slot.method.doubtful else ())
        if "shank_pitch" in angles and "thigh_pitch" in angles:
            knee_rad = self._knee.update(straightened(frame, mounting)) if self._knee else None
            if knee_rad is None or settling:
                knee_rad = knee_flexion_rad(angles["shank_pitch"], angles["thigh_pitch"])
            knee_rad -= self._knee_zero_rad
            if settling:
                knee_rad = min(max(knee_rad, _STRAIGHTEST_RAD), _MOST_BENT_RAD)
            angles["knee_angle"] = knee_rad
        return angles
