"""Gathers a trial's statistics, row by row."""

import statistics
from collections import Counter
from typing import Any

from gait_core.samples import NS_PER_S
from gait_core.states import WARNING_SEPARATOR, EventKind, GateState
from trial_tools.pipeline import Row


def _spread(values: list[float]) -> dict[str, float | None]:
    return {
        "mean": statistics.fmean(values) if values else None,
        "sd": statistics.stdev(values) if len(values) > 1 else None,
    }


class Tally:
    def __init__(self) -> None:
        self.rows = 0
        self.stumbles: list[dict[str, float | None]] = []
        self._duration_ns = self.last_ns = 0
        self._strike_ns: int | None = None
        self._toe_off_ns: int | None = None
        self._flexion_rad: float | None = None
        self._periods_s: list[float] = []
        self._stance_percents: list[float] = []
        self._peak_flexions_rad: list[float] = []
        self._problems: Counter[str] = Counter()
        self._faults: Counter[str] = Counter()
        self._warnings: dict[str, None] = {}
        self._faulted = False

    def add(self, row: Row) -> None:
        gait = row.gait
        self._duration_ns += max(gait.stamp_ns - self.last_ns, 0) if self.rows else 0
        self.last_ns = gait.stamp_ns
        self.rows += 1
        if problem := gait.problem or (row.intent.problem if row.intent else ""):
            self._problems[problem] += 1
        if gait.warning:
            self._warnings.update(dict.fromkeys(gait.warning.split(WARNING_SEPARATOR)))
        if gait.walking is False:
            self._strike_ns = None
        if gait.knee_angle_rad is not None and (
            self._flexion_rad is None or gait.knee_angle_rad > self._flexion_rad
        ):
            self._flexion_rad = gait.knee_angle_rad
        for event in row.events:
            if event.kind is EventKind.HEEL_STRIKE:
                self._end_stride(event.occurred_ns)
            elif event.kind is EventKind.TOE_OFF:
                self._toe_off_ns = event.occurred_ns
            elif event.kind is EventKind.STUMBLE:
                self.stumbles.append(
                    {"detected_at": event.stamp_ns / NS_PER_S, "valve_closed_at": None}
                )
        if row.actuator is not None and row.intent is not None and row.intent.stumble:
            closed = row.actuator.command.valve_closure == 1.0
            if closed and self.stumbles and self.stumbles[-1]["valve_closed_at"] is None:
                self.stumbles[-1]["valve_closed_at"] = gait.stamp_ns / NS_PER_S
                if row.actuator.latency_s is not None:
                    self.stumbles[-1]["latency_s"] = row.actuator.latency_s

    def note_gate(self, state: GateState, reason: str) -> None:
        """Apart from rows, because a fault can come while no samples do."""
        faulted = state is GateState.FAULT
        if faulted and not self._faulted:
            self._faults[reason] += 1
        self._faulted = faulted

    def statistics(self) -> dict[str, Any]:
        periods_s, period_s = self._periods_s, _spread(self._periods_s)
        mean_s, sd_s = period_s.values()
        return {
            "samples": self.rows,
            "duration_s": self._duration_ns / NS_PER_S,
            "strides": {
                "count": len(periods_s),
                "cadence_steps_per_min": mean_s and 120 / mean_s,
                "period_s": period_s,
                "period_cv_percent": sd_s and mean_s and 100 * sd_s / mean_s,
                "stance_percent": _spread(self._stance_percents),
                "peak_knee_flexion_rad": _spread(self._peak_flexions_rad),
            },
            "stumbles": self.stumbles,
        }

    def warnings(self) -> list[str]:
        return [
            *([] if self.rows else ["no sample arrived: is anything publishing imu/shank?"]),
            *self._warnings,
            *(f"{text} in {count} sample(s)" for text, count in self._problems.items()),
            *(f"{count} fault(s) made outputs safe: {why}" for why, count in self._faults.items()),
        ]

    def _end_stride(self, strike_ns: int) -> None:
        start_ns, self._strike_ns = self._strike_ns, strike_ns
        flexion_rad, self._flexion_rad = self._flexion_rad, None
        if start_ns is None or self._toe_off_ns is None:
            return
        if start_ns < self._toe_off_ns < strike_ns:
            period_ns = strike_ns - start_ns
            self._periods_s.append(period_ns / NS_PER_S)
            self._stance_percents.append(100 * (self._toe_off_ns - start_ns) / period_ns)
            if flexion_rad is not None:
                self._peak_flexions_rad.append(flexion_rad)
