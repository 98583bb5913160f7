"""What heel and toe FSRs say of the weight on the foot. Without them, it says nothing."""

import math

from actuator_control.knee.posture import SWING_RAD_S, Posture
from gait_core.fsr import FSR_COLUMNS, Fsr
from gait_core.profile import Profile
from gait_core.samples import Frame

_HEAVY_LEVEL = 0.8  # an FSR saturates, so this is about half the body's weight
_BEARING_LEVEL = 0.4


class FootLoad:
    def __init__(self, profile: Profile) -> None:
        fitted = set(profile.sensors.all_columns()) >= set(FSR_COLUMNS)
        self.uses = FSR_COLUMNS if fitted else ()
        self._sensors = [Fsr(column, profile) for column in self.uses]
        # Only a calibration or a swing shows what an FSR reads with nothing on it.
        self._knows_unloaded = profile.calibration.fsr.keys() >= {"heel", "toe"}
        self.on_heel = self.heavy = self.unloaded = False
        self.bore_ns = -math.inf  # when it last bore weight

    def update(self, frame: Frame, posture: Posture, walking: bool) -> None:
        self.on_heel = self.heavy = self.unloaded = False
        if not self.uses or frame.problem(self.uses):
            return
        heel, toe = self._sensors
        heel.update(frame, forget=walking)
        toe.update(frame, forget=walking)
        self._knows_unloaded |= posture.shank_rad_s < -SWING_RAD_S
        if not (heel.ready and toe.ready):
            return
        level = max(heel.level, toe.level)
        self.on_heel = heel.level > max(toe.level, _BEARING_LEVEL)
        self.heavy = level > _HEAVY_LEVEL
        self.unloaded = self._knows_unloaded and not (heel.on or toe.on)
        if level > _BEARING_LEVEL:
            self.bore_ns = frame.stamp_ns
