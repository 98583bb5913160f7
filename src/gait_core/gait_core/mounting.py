"""How the IMUs sit on the leg now, and a frame as it would be if they sat right."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from gait_core.samples import Frame


@dataclass(frozen=True, slots=True)
class Mounting:
    """A tilt is how much too far forward an IMU reads its segment's pitch, after calibration."""

    tilts_rad: Mapping[str, float] = field(default_factory=dict)  # of the segments that have one
    checked: bool = True  # whether the leg's motion has borne these out


def straightened(frame: Frame, mounting: Mounting) -> Frame:
    if not mounting.tilts_rad:
        return frame
    values = dict(frame.values)
    for segment, tilt_rad in mounting.tilts_rad.items():
        cosine, sine = math.cos(tilt_rad), math.sin(tilt_rad)
        for sensor in ("gyro", "accel"):
            forward, up = f"{segment}_{sensor}_x", f"{segment}_{sensor}_z"
            if forward in values and up in values:
                x, z = values[forward], values[up]
                values[forward], values[up] = cosine * x + sine * z, cosine * z - sine * x
    return Frame(frame.stamp_ns, values, frame.rejected, frame.bursts)
