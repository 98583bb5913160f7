"""IMUs that sit askew about the knee's axis, from the start or after a strap has slipped."""

import numpy as np

from gait_core.samples import Frame
from tables import edited

SLIP_S = 0.1


def tilted(values, time_s, segment, tilt_deg, at_s=None, felt=True):
    """The columns that change. A gyro feels a real slip, and not one that is spliced in."""
    share = 1.0 if at_s is None else np.clip((time_s - at_s) / SLIP_S, 0, 1)
    turn, changed = np.exp(1j * np.radians(tilt_deg) * share), {}
    for sensor in ("gyro", "accel"):
        x, z = f"{segment}_{sensor}_x", f"{segment}_{sensor}_z"
        if x in values:
            turned = (values[x] + 1j * values[z]) * turn
            changed |= {x: turned.real, z: turned.imag}
    if at_s is not None and felt:
        slipping = (time_s > at_s + 1e-6) & (time_s <= at_s + SLIP_S + 1e-6)
        rate = f"{segment}_gyro_y"
        changed[rate] = values[rate] + slipping * np.radians(tilt_deg) / SLIP_S
    return changed


def askew(recording, *how, **more):
    time_s = recording.lead.stamps_ns / 1e9
    return edited(recording, **tilted(recording.columns, time_s, *how, **more))


def askew_frame(frame, *how):
    changed = tilted(frame.values, frame.time_s, *how)
    return Frame(frame.stamp_ns, frame.values | {c: float(v) for c, v in changed.items()})
