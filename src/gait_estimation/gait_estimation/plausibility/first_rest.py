"""Judges a leg that stands at the start from its very first sample, and so before it is armed."""

import math
from collections.abc import Mapping, Sequence

from gait_core.samples import IMU_AXES
from gait_estimation.plausibility import findings
from gait_estimation.plausibility.findings import Finding
from gait_estimation.plausibility.one_imu import UPSIDE_DOWN_DEG, tilt_deg, wrong_gravity

_STILL_RAD_S, _STILL_M_S2 = 0.3, 2.0
_SURE_AFTER_NS = 45_000_000  # a shorter rest may be a turning point in mid-stride
_LASTING_AFTER_NS = 200_000_000


class FirstRest:
    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._start_ns: int | None = None
        self._means: dict[str, tuple[int, Sequence[float]]] = {}  # of how many accelerations

    def update(self, stamp_ns: int, present: Mapping[str, bool], reading: Sequence[float]) -> bool:
        """Whether the leg is still at rest. `present` says which IMUs have an accelerometer."""
        self._start_ns = stamp_ns if self._start_ns is None else self._start_ns
        rested_ns = stamp_ns - self._start_ns
        for index, (segment, has_accelerometer) in enumerate(present.items()):
            axes = reading[index * len(IMU_AXES) :]
            count, mean = self._means.get(segment, (0, axes[3:6]))
            if math.hypot(*axes[:3]) > _STILL_RAD_S or math.dist(mean, axes[3:6]) > _STILL_M_S2:
                self.findings = self.findings if rested_ns > _LASTING_AFTER_NS else []
                return False
            if has_accelerometer:
                mean = [m + (a - m) / (count + 1) for m, a in zip(mean, axes[3:6], strict=True)]
                self._means[segment] = count + 1, mean
        found = [f for segment, (_, mean) in self._means.items() if (f := _wrong(segment, mean))]
        self.findings = [findings.unsure(f) for f in found] if rested_ns < _SURE_AFTER_NS else found
        return True


def _wrong(segment: str, accel_m_s2: Sequence[float]) -> Finding | None:
    """Sitting, kneeling and lying tilt a segment by up to a right angle, so only more counts."""
    size = math.hypot(*accel_m_s2)
    upside_down = tilt_deg(accel_m_s2) > UPSIDE_DOWN_DEG and findings.upside_down(segment)
    return wrong_gravity(segment, size, size, size) or upside_down or None
