"""`gaitloop doctor --offsets`: measures accelerometers' offsets while the leg is turned about.

At rest an accelerometer's readings lie on a sphere of 1 g, whose centre is its offset. So no
position has to be exact, and they only need to differ.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from bringup.assembly.devices import claim_board, source_alone
from bringup.doctor import Finding
from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.profile.sensors import axes_matrix
from gait_core.samples import GRAVITY_M_S2, Sample
from gait_io.recording import Floats

_STILL_S = 0.5
_STILL_M_S2, _STILL_RAD_S = 0.15, 0.05  # standard deviations
_APART_M_S2 = 7.0  # about 42°
_LEAST_POSES = 6
_LEAST_SPREAD_M_S2 = 2.5  # along any direction, or the centre could slide along that one
_PATIENCE_S = 60.0
_MOST_MISFIT_M_S2, _MOST_SCALE_ERROR = 0.3, 0.06


class Poses:
    """Collects one IMU's distinct positions of rest."""

    def __init__(self, rate_hz: float) -> None:
        self.found: list[Floats] = []
        self._recent: deque[list[float]] = deque(maxlen=round(_STILL_S * rate_hz))

    def add(self, sample: Sample) -> bool:
        """Returns whether that made a new one."""
        self._recent.append(list(sample.values.values()))
        if len(self._recent) != self._recent.maxlen:
            return False
        window = np.array(self._recent)
        if not np.isfinite(window[:, 3:]).all():
            raise UserError(
                "offsets need all three of an accelerometer's axes: make the microcontroller print "
                "them all"
            )
        spread, felt = np.nan_to_num(window).std(axis=0), window[:, 3:].mean(axis=0)
        is_new = (
            spread[:3].max() < _STILL_RAD_S
            and spread[3:].max() < _STILL_M_S2
            and all(math.dist(felt, other) > _APART_M_S2 for other in self.found)
        )
        self.found += [felt] * bool(is_new)
        return bool(is_new)

    def are_enough(self) -> bool:
        return len(self.found) >= _LEAST_POSES and bool(
            np.linalg.eigvalsh(np.cov(np.transpose(self.found)))[0] > _LEAST_SPREAD_M_S2**2
        )

    def sphere(self) -> tuple[Floats, float, float]:
        """Its centre, its radius, and how far off it the worst position is."""
        points = np.array(self.found)
        terms = np.column_stack([2 * points, np.ones(len(points))])
        centre = np.linalg.lstsq(terms, (points**2).sum(axis=1), rcond=None)[0][:3]
        radii = np.linalg.norm(points - centre, axis=1)
        return centre, float(radii.mean()), float(np.abs(radii - radii.mean()).max())


def examine_offsets(profile: Profile, sim: bool, say: Callable[[str], None]) -> Iterator[Finding]:
    sensors = profile.sensors
    if sensors.source == "topics":
        raise UserError(
            "sensors.source is topics, so gaitloop does not read the chips: measure and subtract "
            "the offsets in your own driver"
        )
    if not sim:
        claim_board(None).close()
    poses = {f"imu/{segment}": Poses(sensors.imu.rate_hz) for segment in sensors.imu.segments}
    node = "serial" if sensors.source == "serial" else "imu"
    with closing(source_alone(profile, node, sim)) as source:
        say("Rest the leg for a second upright, upside down, and on its front, back and each side.")
        deadline_s = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline_s and not all(map(Poses.are_enough, poses.values())):
            for topic, sample in source.poll(time.monotonic_ns()):
                if topic in poses and poses[topic].add(sample):
                    say(f"{topic} has position {len(poses[topic].found)}.")
                    deadline_s = time.monotonic() + _PATIENCE_S
            time.sleep(1 / source.rate_hz)
        failures = [trouble.text for trouble in source.troubles() if trouble.failing]
    for topic, found in poses.items():
        if found.are_enough():
            yield _offset(topic, found, profile)
        else:
            mend = failures[0] if failures else "rest it on something firm, on all six sides"
            yield Finding("FAIL", topic, f"had too few different positions: {mend}")


def _offset(topic: str, poses: Poses, profile: Profile) -> Finding:
    centre, radius, misfit = poses.sphere()
    if abs(radius / GRAVITY_M_S2 - 1) > _MOST_SCALE_ERROR:
        text = f"reads {radius / GRAVITY_M_S2:.0%} of gravity, which no offset mends"
        return Finding("FAIL", topic, f"{text}: check that the profile names the right chip")
    if misfit > _MOST_MISFIT_M_S2:
        text = f"is still {misfit:.2f} m/s² off in one position"
        return Finding("FAIL", topic, f"{text}: try again, and if it stays so, replace the chip")
    segment = topic.removeprefix("imu/")
    imu = getattr(profile.sensors.imu, segment)
    offset = centre @ np.array(axes_matrix(imu.axes)) + imu.accel_offset_m_s2
    numbers = ", ".join(f"{one:.2f}" for one in offset.round(2) + 0.0)
    return Finding("ok", topic, f"set sensors.imu.{segment}.accel_offset_m_s2 to [{numbers}]")
