"""When a knee that is not walking may be freed. Only FSRs can tell, since to the IMUs leaning
looks like a first step, and squatting like sitting.
"""

import math

from actuator_control.knee.foot_load import FootLoad
from actuator_control.knee.posture import Posture
from actuator_control.knee.yielding import BENT_RAD, SEATED_THIGH_RAD

# An FSR that has come unplugged shows no load either, so it must have just shown some.
_JUST_LIFTED_NS = 600_000_000
_STEPPING_OFF_RAD_S = 0.3
_SEATED_NS = 1_000_000_000
_RISING_RAD_S = 0.35
_SQUATTING_SHANK_RAD = math.radians(20)


def is_stepping_off(posture: Posture, load: FootLoad) -> bool:
    """Whether a straight leg has just been lifted, and its thigh is coming forward."""
    return (
        load.unloaded
        and posture.stamp_ns - load.bore_ns < _JUST_LIFTED_NS
        and posture.flexion_rad < BENT_RAD
        and posture.thigh_rad_s < -_STEPPING_OFF_RAD_S
    )


class Seated:
    """A level, resting thigh over an unloaded foot. Any sign of rising ends it at once."""

    def __init__(self) -> None:
        self._since_ns: int | None = None

    def update(self, posture: Posture, load: FootLoad) -> bool:
        thigh_rad = posture.thigh_rad
        if (
            thigh_rad is None
            or thigh_rad > SEATED_THIGH_RAD
            or posture.thigh_rad_s > _RISING_RAD_S
            or not load.unloaded
        ):
            self._since_ns = None
        elif self._since_ns is None or posture.stamp_ns - self._since_ns < _SEATED_NS:
            # In a squat the shank leans well forward, whatever the FSRs say.
            if thigh_rad + posture.flexion_rad > _SQUATTING_SHANK_RAD:
                self._since_ns = None
            elif self._since_ns is None:
                self._since_ns = posture.stamp_ns
        return self._since_ns is not None and posture.stamp_ns - self._since_ns >= _SEATED_NS
