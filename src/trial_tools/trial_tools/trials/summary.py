"""Gathers a trial's statistics, row by row."""

import json
from collections import Counter, deque
from typing import Any

from gait_core.bounds import at_least
from gait_core.continuity import MAX_GAP_NS
from gait_core.profile.actuator import Knee
from gait_core.samples import NS_PER_S
from gait_core.states import (
    WARNING_SEPARATOR,
    ActuatorState,
    Change,
    EventKind,
    GaitState,
    GateState,
)
from gait_estimation.plausibility.findings import UNSURE
from gait_pipeline import Row
from trial_tools.trials.fitting import review_fitting
from trial_tools.trials.strides import (
    STUMBLE_DETECTION_NS,
    Stride,
    stride_of,
    stride_statistics,
    swing_counts,
)

_ARMED, _FAULT = GateState.ARMED, GateState.FAULT  # looking a member up is slow
_MAX_STRIDE_ROWS = 10_000
_CHANGES_IN_NEWS = 5


class Tally:
    def __init__(self) -> None:
        self.rows = 0
        self.stumbles: list[dict[str, Any]] = []
        self._duration_ns = self._walking_ns = self._armed_ns = self.last_ns = 0
        self._strikes = 0
        self._strike_ns: int | None = None
        self._toe_off_ns: int | None = None
        self._open: deque[Row] = deque(maxlen=_MAX_STRIDE_ROWS)  # since the last heel strike
        self.strides: list[Stride] = []
        self._unmeasured: Stride | None = None  # the last, until its length is known
        self.gate_changes: deque[ActuatorState] = deque()  # until the writer takes them
        self._state = GateState.DISARMED
        self._problems: Counter[str] = Counter()
        self._faults: Counter[str] = Counter()
        self._warnings: dict[str, None] = {}
        self._changes: list[Change] = []
        self._gate: list[ActuatorState] | None = None  # each new state of a live leg
        self._drives = False
        self._news: tuple[object, str] = (None, "")
        self._before: ActuatorState | None = None  # in the row before

    def go_live(self, drives_outputs: bool) -> None:
        """For a real gate, so that the summary tells what was done from what was only asked."""
        self._gate, self._drives = [], drives_outputs

    def add(self, row: Row) -> None:
        gait = row.gait
        self._count_time(row, at_least(gait.stamp_ns - self.last_ns, 0) if self.rows else 0)
        self.last_ns = gait.stamp_ns
        self.rows += 1
        if problem := gait.problem or (row.intent.problem if row.intent else ""):
            self._problems[problem] += 1
        if gait.warning:
            self._warnings.update(dict.fromkeys(gait.warning.split(WARNING_SEPARATOR)))
        if gait.walking is False:
            self._strike_ns = None
        if not gait.walking:
            self._measure(gait)
        if self._strike_ns is not None:
            self._open.append(row)
        self._changes += row.changes
        for event in row.events:
            if event.kind is EventKind.HEEL_STRIKE:
                self._end_stride(event.occurred_ns)
            elif event.kind is EventKind.TOE_OFF:
                self._toe_off_ns = event.occurred_ns
                self._measure(gait)
            elif event.kind is EventKind.STUMBLE:
                if self.strides and (
                    event.stamp_ns < self.strides[-1].end_ns + STUMBLE_DETECTION_NS
                ):
                    self.strides[-1].stumbled = True
                self.stumbles.append(
                    {"detected_at": event.stamp_ns / NS_PER_S, "valve_closed_at": None}
                )
        if row.actuator is not None and row.intent is not None and row.intent.stumble:
            closed = row.actuator.command.valve_closure == 1.0
            if closed and self.stumbles and self.stumbles[-1]["valve_closed_at"] is None:
                self.stumbles[-1]["valve_closed_at"] = gait.stamp_ns / NS_PER_S
                if self._gate is not None:
                    self.stumbles[-1] |= self._answer(row.actuator)
        self._before = row.actuator

    def _count_time(self, row: Row, step_ns: int) -> None:
        self._duration_ns += step_ns
        if step_ns > MAX_GAP_NS:
            self._unmeasured = None
            return
        if row.gait.walking:
            self._walking_ns += step_ns
        if row.actuator is not None and row.actuator.state is _ARMED:
            self._armed_ns += step_ns

    def _measure(self, gait: GaitState) -> None:
        if self._unmeasured is not None:
            self._unmeasured.measure(gait)
            self._unmeasured = None

    def _answer(self, actuator: ActuatorState) -> dict[str, Any]:
        """Whether the valve was following its commands, which it does not just after arming."""
        before = self._before or actuator
        following = before.output.valve_closure == before.command.valve_closure
        driven = self._drives and actuator.state is GateState.ARMED and following
        timed = driven and actuator.latency_s is not None
        return {"driven": driven} | ({"latency_s": actuator.latency_s} if timed else {})

    def note_gate(self, actuator: ActuatorState) -> None:
        """Apart from rows, because a fault can come while no samples do."""
        state, reason = actuator.state, actuator.reason
        faulted = state is _FAULT
        if state is not self._state:
            self._state = state
            self.gate_changes.append(actuator)
            if faulted:
                self._faults[reason] += 1
        if self._gate is not None and (actuator.stamp_ns or faulted):  # 0 is before any sample
            last = self._gate[-1] if self._gate else None
            # The reason of one fault can change with every sample.
            if not last or last.state is not state or (last.reason != reason and not faulted):
                self._gate.append(actuator)

    def note_change(self, change: Change) -> None:
        """For one that came apart from its row. Each pass of a looped replay sends it again."""
        if change not in self._changes:
            self._changes.append(change)

    def statistics(self) -> dict[str, Any]:
        gate = [
            {"time": one.stamp_ns / NS_PER_S, "state": one.state.value, "reason": one.reason}
            for one in self._gate or ()
        ]
        lengths_m = [one.length_m for one in self.strides if one.length_m is not None]
        gated = self._gate is not None or self._armed_ns > 0  # a leg at the desk is never armed
        return {
            "samples": self.rows,
            "duration_s": self._duration_ns / NS_PER_S,
            "walking_s": self._walking_ns / NS_PER_S,
            "armed_s": self._armed_ns / NS_PER_S if gated else None,
            "steps": 2 * self._strikes,
            "distance_m": sum(lengths_m) if lengths_m else None,
            "distance_strides": len(lengths_m),
            "faults": self._faults.total(),
            "strides": stride_statistics(self.strides),
            "steady_strides": stride_statistics([s for s in self.strides if not s.stumbled]),
            "swings": self._swings(),
            "stumbles": self.stumbles,
            "changes": [
                {"time": one.stamp_ns / NS_PER_S, "part": one.part, "settings": dict(one.values)}
                for one in self._changes_in_order()
            ],
        } | ({} if self._gate is None else {"gate": gate})

    def fitting(self, knee: Knee) -> dict[str, Any]:
        """`knee` has the settings that the trial started with."""
        return review_fitting(self.strides, self._changes_in_order(), knee)

    def news(self, knee: Knee) -> str:
        """The swings and the fitting so far, as JSON. A long trial takes a while, so it is kept."""
        seen = (len(self.strides), len(self._changes), self._unmeasured is None)
        if seen != self._news[0]:
            fitting = self.fitting(knee)
            del fitting["comparisons"][:-_CHANGES_IN_NEWS]
            self._news = seen, json.dumps({"swings": self._swings(), "fitting": fitting})
        return self._news[1]

    def _swings(self) -> dict[str, Any] | None:
        counts = swing_counts(self.strides)
        return counts and counts | {
            "driven": self._drives if self._gate is not None else self._armed_ns > 0
        }

    def _changes_in_order(self) -> list[Change]:
        return sorted(self._changes, key=lambda one: (one.stamp_ns, one.part))

    def warnings(self) -> list[str]:
        """A tracker's warning may also be the problem of its samples, and the cause of a fault."""
        problems = (
            (text, n) for text, n in self._problems.items() if text not in (UNSURE, *self._warnings)
        )
        return [
            *([] if self.rows else ["no sample arrived: is anything publishing imu/shank?"]),
            *(text for text in self._warnings if not any(text in why for why in self._faults)),
            *(f"{text} in {count} sample(s)" for text, count in problems),
            *(
                f"{count} fault(s), in which a leg holds its outputs safe: {why}"
                for why, count in self._faults.items()
            ),
        ]

    def _end_stride(self, strike_ns: int) -> None:
        start_ns, self._strike_ns = self._strike_ns, strike_ns
        rows = list(self._open)
        self._open.clear()
        self._strikes += 1
        self._unmeasured = None
        if start_ns is None or self._toe_off_ns is None:
            return
        if start_ns < self._toe_off_ns < strike_ns:
            self._unmeasured = stride_of(rows, start_ns, self._toe_off_ns, strike_ns, self._drives)
            self.strides.append(self._unmeasured)
