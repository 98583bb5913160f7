"""One stride's figures, and the statistics of many."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gait_core.samples import NS_PER_S
from gait_core.states import Mode
from gait_pipeline import Row

# A trip's impact can pass for a heel strike before the trip is detected.
STUMBLE_DETECTION_NS = NS_PER_S // 4


@dataclass(slots=True)
class Stride:
    """From one heel strike to the next. What no method watched for is None."""

    start_ns: int
    toe_off_ns: int
    end_ns: int
    peak_flexion_rad: float | None
    mode: Mode | None
    confidence: float | None
    stumbled: bool | None

    @property
    def period_s(self) -> float:
        return (self.end_ns - self.start_ns) / NS_PER_S

    @property
    def stance_percent(self) -> float:
        return 100 * (self.toe_off_ns - self.start_ns) / (self.end_ns - self.start_ns)


@dataclass(slots=True)
class OpenStride:
    """What the rows since the last heel strike have shown."""

    peak_flexion_rad: float | None = None
    stumbled: bool | None = None
    modes: Counter[Mode] = field(default_factory=Counter)
    confidences: int = 0
    confidence_sum: float = 0.0

    def add(self, row: Row) -> None:
        gait, intent = row.gait, row.intent
        if gait.knee_angle_rad is not None and (
            self.peak_flexion_rad is None or gait.knee_angle_rad > self.peak_flexion_rad
        ):
            self.peak_flexion_rad = gait.knee_angle_rad
        if gait.confidence is not None:
            self.confidences += 1
            self.confidence_sum += gait.confidence
        if intent is not None and intent.mode is not None:
            self.modes[intent.mode] += 1
        if intent is not None and intent.stumble is not None:
            self.stumbled = self.stumbled or intent.stumble

    def closed(self, start_ns: int, toe_off_ns: int, end_ns: int) -> Stride:
        mode = self.modes.most_common(1)[0][0] if self.modes else None
        confidence = self.confidence_sum / self.confidences if self.confidences else None
        return Stride(
            start_ns, toe_off_ns, end_ns, self.peak_flexion_rad, mode, confidence, self.stumbled
        )


def stride_statistics(strides: Sequence[Stride]) -> dict[str, Any]:
    period_s = _spread([stride.period_s for stride in strides])
    mean_s, sd_s = period_s.values()
    peaks_rad = [one.peak_flexion_rad for one in strides if one.peak_flexion_rad is not None]
    return {
        "count": len(strides),
        "cadence_steps_per_min": mean_s and 120 / mean_s,
        "period_s": period_s,
        "period_cv_percent": sd_s and mean_s and 100 * sd_s / mean_s,
        "stance_percent": _spread([stride.stance_percent for stride in strides]),
        "peak_knee_flexion_rad": _spread(peaks_rad),
    }


def _spread(values: list[float]) -> dict[str, float | None]:
    return {
        "mean": statistics.fmean(values) if values else None,
        "sd": statistics.stdev(values) if len(values) > 1 else None,
    }
