"""The node that writes a trial's folder and its bag from the topics."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import Log
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile

from gait_core.ros.diagnostics import FITTING
from gait_core.ros.node import PATIENT_WAIT_S, LoopNode
from gait_core.ros.packing import unpacker
from gait_core.ros.parcels import Inbox, Message
from gait_core.ros.rosout import ROSOUT, Rosout
from gait_core.ros.sensor_messages import serialized_stamp_ns
from gait_core.ros.topics import ACTUATOR_STATE, CHANGES, DIAGNOSTICS, RECORDED_UNTIL
from gait_core.ros.wiring import Wiring
from gait_core.samples import NS_PER_S, SEGMENTS, SENSOR_STREAMS, Sample
from gait_core.states import ActuatorState
from gait_io import Recording
from gait_io.bags.writer import BagWriter
from gait_io.recording import StreamBuilder
from gait_pipeline import Row
from trial_tools.nodes.bag_times import ReplayTimes, arrival_ns
from trial_tools.nodes.heard_warnings import in_diagnostic, in_row
from trial_tools.nodes.recorded_topics import recorded_types
from trial_tools.nodes.recording_disk import RecordingDisk
from trial_tools.nodes.row_joiner import RowJoiner
from trial_tools.trials.folder import Reporter, TrialWriter
from trial_tools.trials.wall_clock import WallClockWatch

_SENSORS = frozenset(SENSOR_STREAMS)
_ROW_WAIT_S = 3 * PATIENT_WAIT_S  # longer than the two later stages can wait together
_FIRST_ROW_WAIT_S = 20.0
_MAX_WARNINGS = 50
_QUIET_S = 0.25
# Work costs several times as much just after a sleep, so parcels that nobody awaits wait this long.
_UNWATCHED_S = 0.11
_TOGETHER_NS = 20_000_000  # parcels this close are different processes' shares of the same samples
_MAX_DRAIN_S = 3.0
_LOOK_PERIOD_S = 1.0
_ROSOUT_QOS = QoSProfile(  # as every ROS node's
    depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL, lifespan=Duration(seconds=10)
)


def _stamp_alone(data: bytes) -> Sample:
    return Sample(serialized_stamp_ns(data), {})


class RecorderNode(LoopNode):
    """It only listens, so a slow disk cannot hold up the loop.

    It finishes `duration_s` after the first sample, or after waiting in vain for one. Of a looped
    replay, every pass has its rows, and only the first is in the bag and the summary.
    """

    tick_period_s = 0.04

    def __init__(
        self,
        wiring: Wiring,
        folder: Path,
        source: str,
        warnings: Iterable[str] = (),
        bag_namespace: str = "/",
        duration_s: float | None = None,
        read_source: Callable[[], Recording] | None = None,
        log_level: str = "info",
        wearer: bool = False,
    ) -> None:
        """`read_source` gives what is being replayed, so that the report has its references."""
        super().__init__("recorder", wiring)
        self.on_row: Callable[[Row], None] = lambda _: None
        self.on_warning: Callable[[str], None] = lambda _: None
        self.on_value: Callable[[str, Any], None] = lambda *_: None
        self.on_message: Callable[[str, bytes], None] = lambda *_: None
        # It is given the monotonic time of the messages so far, as a live leg's come in.
        self.on_time: Callable[[float], None] = lambda _: None
        self.watchers: list[Callable[[], bool]] = []  # each says whether somebody is looking
        self.actuator: ActuatorState | None = None  # the latest, which may have no row
        self.disk = RecordingDisk(folder, not wiring.replaying, self.warn_once)
        self.first_row_s: float | None = None
        self.replay = ReplayTimes()
        self.summary: dict[str, Any] | None = None  # set by `close`
        self.report: Reporter | None = None  # set by whoever wants one as the trial ends
        self.lookouts: list[Callable[[], Iterable[str]]] = [self.disk.warnings]
        self._looked_s = -math.inf
        self._wall_clock = WallClockWatch(folder, wiring.clock)
        self._writer = TrialWriter(folder, wiring.profile, source, warnings)
        if not wiring.replaying:
            self._writer.tally.go_live(wiring.profile.board.outputs)
        rosout = self.create_publisher(Log, ROSOUT, _ROSOUT_QOS)
        self.rosout = Rosout(rosout, wiring.namespace, wiring.clock, log_level)
        self._first_warnings = list(self._writer.warnings)  # logged at the first tick
        self._rows = RowJoiner(wiring.profile, _ROW_WAIT_S)
        self._read_source = read_source
        self._sensed: dict[str, StreamBuilder] = defaultdict(StreamBuilder)
        self._duration_s = math.inf if duration_s is None else duration_s
        self._created_s = self._last_message_s = time.monotonic()
        self._unreported_ns: int | None = None
        self._send_progress = self.sender(RECORDED_UNTIL) if wiring.replaying else lambda _: None

        types = recorded_types(wiring.profile, wearer)
        self._bag_topics = {t: f"{bag_namespace.rstrip('/')}/{t}" for t in types}
        self._bag_topics[DIAGNOSTICS] = DIAGNOSTICS
        bag_types = {self._bag_topics[topic]: kind for topic, kind in types.items()}
        self._bag = BagWriter(folder / "bag", bag_types, wiring.profile)
        decoded = (*self._rows.topics, *SENSOR_STREAMS, CHANGES)
        self._unpackers = {topic: unpacker(topic) for topic in decoded}
        # The rows have what a report needs of an IMU's values.
        self._unpackers |= {f"imu/{segment}": _stamp_alone for segment in SEGMENTS}
        self._inbox: Inbox | None = None
        self._collect_s = 0.0  # until when it may leave parcels there
        self._opened_ns: int | None = None  # while it opens them, the time of the last
        if parcels := wiring.parcels:
            self._inbox, parcels.recorder = Inbox(parcels.address), self._record_own
        driven = wiring.profile.sensors.source == "topics"  # by somebody else, with no parcels
        for topic in (t for t in types if not parcels or (driven and t in SENSOR_STREAMS)):
            name = wiring.diagnostics_topic if topic == DIAGNOSTICS else topic
            qos = 50 if topic == DIAGNOSTICS else wiring.qos(best_effort=topic in SENSOR_STREAMS)
            self.create_subscription(
                types[topic], name, partial(self._record, topic), qos, raw=True
            )

    def tick(self, now_s: float) -> None:
        if not self.wiring.replaying and now_s - self._looked_s >= _LOOK_PERIOD_S:
            # As notices, they stay on /diagnostics for as long as they hold.
            self._looked_s = now_s
            self.notices = [text for look in self.lookouts for text in look()]
            for text in self.notices:
                self.warn_once(text)
            self.disk.write(self._wall_clock.look)
        super().tick(now_s)
        while self._first_warnings:
            self.rosout.warn(self.get_name(), self._first_warnings.pop(0))
        if now_s >= self._collect_s or any(looks() for looks in self.watchers):
            rows = self._writer.tally.rows
            self._collect()
            self._rows.poll(now_s)
            self._write_rows()
            self.disk.write(self._writer.flush)
            self.disk.write(self._bag.sync, now_s)
            # Once samples stop, the gate's word is awaited.
            flowing = self._inbox is not None and self._writer.tally.rows > rows
            self._collect_s = now_s + _UNWATCHED_S * flowing
        if self._unreported_ns is not None:
            self._send_progress(self._unreported_ns)
            self._unreported_ns = None
        start_s = self.first_row_s or self._created_s + _FIRST_ROW_WAIT_S
        self.finished = now_s - start_s >= self._duration_s

    def facts(self) -> list[tuple[str, str]]:
        """For `gaitloop status`."""
        return [(FITTING, self._writer.tally.news(self.wiring.profile.knee))]

    def drained(self) -> Callable[[], bool]:
        """A test, to repeat from now, of whether what was in flight has arrived."""
        deadline_s = time.monotonic() + _MAX_DRAIN_S

        def is_drained() -> bool:
            self._collect()
            return time.monotonic() > min(self._last_message_s + _QUIET_S, deadline_s)

        return is_drained

    def warn(self, text: str) -> None:
        self._writer.warnings.append(text)
        if self.context.ok():  # `close` warns too, and may come after ROS has ended
            self.rosout.warn(self.get_name(), text)

    def warn_once(self, text: str) -> None:
        """Also tells whoever is watching."""
        if text not in self._writer.warnings and len(self._writer.warnings) < _MAX_WARNINGS:
            self.warn(text)
            self.warning = text
            self.on_warning(text)

    def close(self) -> None:
        if self._inbox is not None:
            self._inbox.close()
        with self.disk.naming_failures():
            self._finish_files()

    def _finish_files(self) -> None:
        # Counted first, since those that the stop itself cuts short are no surprise.
        if partial_rows := self._rows.partial:
            self.warn(f"{partial_rows} row(s) lack a result that did not reach the recorder")
        try:
            self._rows.poll(math.inf)
            self._write_rows()
        finally:
            self._bag.close()
        if self.report is None:
            self.summary = self._writer.finish()
            return
        sensed = Recording({topic: builder.stream() for topic, builder in self._sensed.items()})
        whole = self._read_source() if self._read_source else sensed
        self.summary = self._writer.finish(self.report, whole)

    def _collect(self) -> None:
        parcels = self._inbox.collect() if self._inbox else []
        for parcel, following in zip_longest(parcels, parcels[1:]):
            self._opened_ns = sent_ns = parcel[-1][1]
            self._open([one for one in parcel if one[0] in self._bag_topics])
            if following is None or following[-1][1] - sent_ns > _TOGETHER_NS:
                self.on_time((sent_ns - self.wiring.clock.offset_ns) / NS_PER_S)
        self._opened_ns = None
        self._write_rows()

    def _record_own(self, topic: str, data: bytes) -> None:
        """What this process draws of a parcel has that parcel's place in the bag."""
        self._open([(topic, self._opened_ns or self.wiring.clock.now_ns(), data)])

    def _open(self, messages: Sequence[Message]) -> None:
        self.disk.write(self._to_bag, messages)
        for topic, _, data in messages:
            self._take(topic, data)

    def _to_bag(self, messages: Sequence[Message]) -> None:
        for topic, sent_ns, data in messages:
            self._bag.write(self._bag_topics[topic], sent_ns, data, exact=True)

    def _record(self, topic: str, data: bytes, info: Mapping[str, Any]) -> None:
        if self.wiring.replaying:
            time_ns = self.replay.time_ns(topic, data)
        else:
            time_ns = arrival_ns(self.wiring.clock, info)
        if time_ns is not None:
            self.disk.write(self._bag.write, self._bag_topics[topic], time_ns, data)
        self._take(topic, data)
        self._write_rows()

    def _take(self, topic: str, data: bytes) -> None:
        self.on_message(topic, data)
        if topic == DIAGNOSTICS:
            for node, text in in_diagnostic(data, self.get_namespace()):
                self.rosout.warn(node, text)
                self.warn_once(text)
            return
        now_s = self._last_message_s = time.monotonic()
        if topic not in self._unpackers or (value := self._unpackers[topic](data)) is None:
            return
        if not topic.startswith("imu/"):
            self.on_value(topic, value)
        if topic in _SENSORS:
            if self._read_source is None and self.report:
                self.disk.write(self._sensed[topic].add, value)
            return
        if topic == CHANGES:
            self._writer.tally.note_change(value)
            self.rosout.change(value)
            return
        if topic == ACTUATOR_STATE:
            self.actuator = value
            self.rosout.gate(value)
            if not self.replay.repeating:
                self._writer.tally.note_gate(value)
        self._rows.push(topic, value, now_s)

    def _write_rows(self) -> None:
        """Many at once cost far less than each by itself."""
        if not (rows := self._rows.take()):
            return
        self.disk.write(self._writer.write if self.replay.repeating else self._writer.add, *rows)
        self.first_row_s = self.first_row_s or time.monotonic()
        self._unreported_ns = rows[-1].gait.stamp_ns
        for row in rows:
            for node, text in in_row(row):
                self.rosout.warn(node, text)
            self.on_row(row)
