"""The node that writes a trial's folder and its bag from the topics."""

import math
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from gait_core.matching import Match, Matcher
from gait_core.ros.node import PATIENT_WAIT_S, SENSOR_TROUBLE, LoopNode, Wiring
from gait_core.ros.topics import (
    ACTUATOR_STATE,
    ANKLE_REFERENCE,
    DIAGNOSTICS,
    GAIT_EVENTS,
    GAIT_STATE,
    INTENT,
    RECORDED_UNTIL,
    TOPICS,
)
from gait_core.samples import NS_PER_S, SENSOR_STREAMS
from gait_core.states import ActuatorState
from trial_tools.pipeline import Row
from trial_tools.recordings.bag_writer import BagWriter
from trial_tools.trial_files import TrialWriter

_ROW_TOPICS = (GAIT_STATE, INTENT, ACTUATOR_STATE)
_ROW_WAIT_S = 3 * PATIENT_WAIT_S  # longer than the two later stages can wait together
_ROWS_PER_PROGRESS = 10
_FIRST_ROW_WAIT_S = 20.0
_MAX_WARNINGS = 50
_SLOW_DISK_S = 1.0
_QUIET_S = 0.25
_MAX_DRAIN_S = 3.0


class RecorderNode(LoopNode):
    """It only listens, so a slow disk cannot hold up the loop.

    It finishes `duration_s` after the first sample, or after waiting in vain for one.
    """

    def __init__(
        self,
        wiring: Wiring,
        folder: Path,
        source: str,
        warnings: Iterable[str] = (),
        bag_namespace: str = "/",
        duration_s: float | None = None,
    ) -> None:
        super().__init__("recorder", wiring)
        self.on_row: Callable[[Row], None] = lambda _: None
        self.on_warning: Callable[[str], None] = lambda _: None
        self.actuator: ActuatorState | None = None  # the latest, which may have no row
        self.disk_error: OSError | None = None
        self.first_row_s: float | None = None
        self.summary: dict[str, Any] | None = None  # set by `close`
        self._writer = TrialWriter(folder, wiring.profile, source, warnings)
        self._rows = Matcher(_ROW_TOPICS, _ROW_WAIT_S)
        self._duration_s = math.inf if duration_s is None else duration_s
        self._created_s = self._last_message_s = time.monotonic()
        self._partial_rows = 0
        self._stamp_ns: int | None = None
        self._shift_ns: int | None = None
        self._send_progress = self.sender(RECORDED_UNTIL) if wiring.replaying else lambda _: None

        topics = (*wiring.profile.sensors.columns(), *_ROW_TOPICS, GAIT_EVENTS)
        topics += (ANKLE_REFERENCE,) * wiring.profile.ankle.publish_reference
        self._bag_topics = {topic: f"{bag_namespace.rstrip('/')}/{topic}" for topic in topics}
        types = {self._bag_topics[topic]: TOPICS[topic].message_type for topic in topics}
        self._bag = BagWriter(
            folder / "bag", types | {DIAGNOSTICS: DiagnosticArray}, wiring.profile
        )
        for topic in topics:
            qos = wiring.qos(best_effort=topic in SENSOR_STREAMS)
            callback = partial(self._record, topic)
            self.create_subscription(TOPICS[topic].message_type, topic, callback, qos, raw=True)
        self.create_subscription(
            DiagnosticArray, wiring.diagnostics_topic, self._record_diagnostics, 50, raw=True
        )

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        self._write(self._rows.poll(now_s))
        self._to_disk(self._bag.sync, now_s)
        if time.monotonic() - now_s > _SLOW_DISK_S:
            self._warn_once("the disk is slow: the loop goes on, but samples may be missing here")
        if self._writer.tally.rows:
            self._send_progress(self._writer.tally.last_ns)
        start_s = self.first_row_s or self._created_s + _FIRST_ROW_WAIT_S
        self.finished = now_s - start_s >= self._duration_s

    def drained(self) -> Callable[[], bool]:
        """A test, to repeat from now, of whether what was in flight has arrived."""
        deadline_s = time.monotonic() + _MAX_DRAIN_S
        return lambda: time.monotonic() > min(self._last_message_s + _QUIET_S, deadline_s)

    def warn(self, text: str) -> None:
        self._writer.warnings.append(text)

    def close(self) -> None:
        if self._partial_rows:  # those cut short by the stop itself, below, are no surprise
            self.warn(f"{self._partial_rows} row(s) lack a result that did not reach the recorder")
        try:
            self._write(self._rows.flush())
        finally:
            self._bag.close()
        self.summary = self._writer.finish()

    def _record(self, topic: str, data: bytes) -> None:
        now_s = self._last_message_s = time.monotonic()
        if topic in _ROW_TOPICS or self.wiring.replaying:
            spec = TOPICS[topic]
            value = spec.decode(deserialize_message(data, spec.message_type))
            self._stamp_ns = value.stamp_ns
        self._log(self._bag_topics[topic], data)
        if topic == ACTUATOR_STATE:
            self.actuator = value
            self._writer.tally.note_gate(value.state, value.reason)
        if topic in _ROW_TOPICS:
            self._write(self._rows.push(topic, value, now_s))

    def _record_diagnostics(self, data: bytes) -> None:
        self._log(DIAGNOSTICS, data)
        for status in deserialize_message(data, DiagnosticArray).status:
            if (status.name.rpartition("/")[0] or "/") != self.get_namespace():
                continue  # another leg's
            for text in (item.value for item in status.values if item.key == SENSOR_TROUBLE):
                self._warn_once(text)

    def _warn_once(self, text: str) -> None:
        if text not in self._writer.warnings and len(self._writer.warnings) < _MAX_WARNINGS:
            self.warn(text)
            self.warning = text
            self.on_warning(text)

    def _to_disk(self, write: Callable[..., None], *arguments: Any) -> None:
        """A full disk ends the recording, and must not end a trial that somebody is standing on."""
        if self.disk_error is None:
            try:
                write(*arguments)
            except OSError as error:
                if self.wiring.replaying:
                    raise
                self.disk_error = error
                self._warn_once(f"recording has stopped ({error.strerror}): the loop goes on")

    def _log(self, bag_topic: str, data: bytes) -> None:
        if not self.wiring.replaying:
            self._to_disk(self._bag.write, bag_topic, self.wiring.clock.now_ns(), data)
        elif self._stamp_ns is not None:
            # The bag keeps the recording's pace at any rate. Its times cannot be negative, as
            # a recording's can.
            if self._shift_ns is None:
                self._shift_ns = 0 if self._stamp_ns >= 0 else NS_PER_S - self._stamp_ns
            self._bag.write(bag_topic, max(self._stamp_ns + self._shift_ns, 0), data)

    def _write(self, matches: list[Match]) -> None:
        for match in matches:
            items = {t: item for t, item in match.items.items() if item.stamp_ns == match.stamp_ns}
            row = Row(items[GAIT_STATE], items.get(INTENT), items.get(ACTUATOR_STATE))
            self._to_disk(self._writer.add, row)
            self._partial_rows += len(items) < len(_ROW_TOPICS)
            self.first_row_s = self.first_row_s or time.monotonic()
            self.on_row(row)
            if self._writer.tally.rows % _ROWS_PER_PROGRESS == 0:
                self._send_progress(match.stamp_ns)
