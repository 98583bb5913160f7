"""The base of every node: topics that work alike composed or apart, parameters and health."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from gait_core.clock import StampClock
from gait_core.matching import Match, Matcher
from gait_core.profile import Profile
from gait_core.profile.settings import list_settings
from gait_core.ros.sensor_messages import write_stamp
from gait_core.ros.topics import DIAGNOSTICS, TOPICS
from gait_core.samples import SENSOR_STREAMS

SENSOR_TROUBLE = "sensor"  # the key of a diagnostic value that names a sensor's trouble
QUEUE_DEPTH = 400  # the most that Fast DDS keeps by default
_HEALTH_PERIOD_S = 1.0
_DISCOVERY_TIMEOUT_S = 15.0
_DISCOVERY_SETTLE_S = 0.3  # a node is listed a moment before its subscriptions are matched
# A live loop goes on without a late sensor. A replay would rather wait than differ.
_LIVE_WAIT_S = 0.04
PATIENT_WAIT_S = 2.0

Receiver = Callable[[Any], None]


@dataclass
class Wiring:
    """What the nodes of one process share."""

    profile: Profile
    namespace: str = "/"
    clock: StampClock = field(default_factory=StampClock)
    replaying: bool = False
    absent: Collection[str] = ()  # sensor topics that the recording lacks
    diagnostics_topic: str = DIAGNOSTICS
    receivers: dict[str, list[Receiver]] = field(default_factory=dict)

    def qos(self, *, best_effort: bool = False) -> QoSProfile:
        if self.replaying:
            # Kept for late joiners, so slow discovery cannot lose the start of a recording.
            return QoSProfile(depth=QUEUE_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        reliability = ReliabilityPolicy.BEST_EFFORT if best_effort else ReliabilityPolicy.RELIABLE
        return QoSProfile(depth=QUEUE_DEPTH, reliability=reliability)


class LoopNode(Node):
    """A node that sends and receives plain values.

    Create the nodes of a process upstream first. A topic that one of them sends then reaches the
    others by a direct call, and nothing that is published on it from outside reaches them.
    """

    tick_period_s: ClassVar[float] = 0.1

    def __init__(self, name: str, wiring: Wiring, settings: tuple[str, ...] = ()) -> None:
        """`settings` are the starts of the profile keys to show as read-only parameters."""
        super().__init__(name, namespace=wiring.namespace, enable_rosout=False)
        self.wiring = wiring
        self.warning = ""  # for the next diagnostic
        self.sensor_troubles: Sequence[str] = ()  # likewise
        self.finished = False  # set by a node whose work is done, to end its process
        self._matcher: Matcher | None = None
        self._on_match: Callable[[Match], None] = lambda _: None
        self._heard_s: dict[str, float] = {}
        self._reported_s = time.monotonic()
        self._diagnostics = self.create_publisher(DiagnosticArray, wiring.diagnostics_topic, 10)
        self._declare(settings)

    def sender(self, topic: str, namespace: str = "") -> Receiver:
        """With a `namespace`, the topic is another leg's."""
        spec = TOPICS[topic]
        topic = f"{namespace}/{topic}" if namespace else topic
        publisher = self.create_publisher(spec.message_type, topic, self.wiring.qos())
        receivers = self.wiring.receivers.setdefault(topic, [])

        def send(value: Any) -> None:
            # Direct receivers first: the pin should not wait for serialisation.
            for receive in receivers:
                receive(value)
            publisher.publish(spec.encode(value))

        return send

    def receive(self, topic: str, receiver: Receiver) -> None:
        if topic not in self.wiring.receivers:
            spec = TOPICS[topic]
            receivers = self.wiring.receivers[topic] = []

            def deliver(message: Any) -> None:
                value = spec.decode(message)
                for receive in receivers:
                    receive(value)

            qos = self.wiring.qos(best_effort=topic in SENSOR_STREAMS)
            self.create_subscription(spec.message_type, topic, deliver, qos)
        self.wiring.receivers[topic].append(receiver)

    def receive_matched(
        self, topics: Sequence[str], on_match: Callable[[Match], None], stand_in: str | None = None
    ) -> None:
        """Calls `on_match` for each message of the first topic, with the others' for its stamp."""
        topics = [topic for topic in topics if topic not in self.wiring.absent]
        wait_s = PATIENT_WAIT_S if self.wiring.replaying else _LIVE_WAIT_S
        matcher = Matcher(topics, wait_s, stand_in)
        self._matcher, self._on_match = matcher, on_match

        def push(topic: str, value: Any) -> None:
            now_s = self._heard_s[topic] = time.monotonic()
            for match in matcher.push(topic, value, now_s):
                on_match(match)

        for topic in topics:
            self._heard_s[topic] = time.monotonic()
            self.receive(topic, partial(push, topic))

    def every(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock. One on ROS's clock stalls when the date steps back."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def wait_for(self, peers: Collection[str], start: Callable[[], None]) -> None:
        """Calls `start` once the nodes named are there to get the first sample, or overdue."""
        awaited = {(peer, self.get_namespace()) for peer in peers}
        start_s = time.monotonic() + _DISCOVERY_TIMEOUT_S

        def check() -> None:
            nonlocal start_s
            if awaited <= set(self.get_node_names_and_namespaces()):
                start_s = min(start_s, time.monotonic() + _DISCOVERY_SETTLE_S)
            if time.monotonic() >= start_s:
                self.destroy_timer(timer)
                start()

        timer = self.every(self.tick_period_s, check)

    def tick(self, now_s: float) -> None:
        """Work that must go on while no message comes. `now_s` is monotonic."""
        if self._matcher is not None:
            for match in self._matcher.poll(now_s):
                self._on_match(match)
        if now_s - self._reported_s >= _HEALTH_PERIOD_S:
            self._reported_s = now_s
            self._report(*self.health(now_s))

    def health(self, now_s: float) -> tuple[bytes, str]:
        """The level and text of this node's next diagnostic."""
        problems = [
            f"{topic} is silent"
            for topic, heard_s in self._heard_s.items()
            if now_s - heard_s > _HEALTH_PERIOD_S
        ]
        if self._matcher is not None:
            problems += [f"{topic} has zero or repeated stamps" for topic in self._matcher.dropped]
            self._matcher.dropped.clear()
        if self.warning:
            problems.append(self.warning)
        if problems:
            return DiagnosticStatus.WARN, "; ".join(problems)
        return DiagnosticStatus.OK, "ok"

    def close(self) -> None:
        """Releases what the node holds. It must not need ROS, which may be gone."""

    def _report(self, level: bytes, text: str) -> None:
        status = DiagnosticStatus(
            level=level,
            name=self.get_fully_qualified_name(),
            message=text,
            values=[KeyValue(key=SENSOR_TROUBLE, value=one) for one in self.sensor_troubles],
            hardware_id=self.wiring.profile.name,
        )
        message = DiagnosticArray(status=[status])
        write_stamp(message.header.stamp, self.wiring.clock.now_ns())
        self._diagnostics.publish(message)

    def _declare(self, prefixes: tuple[str, ...]) -> None:
        for setting in list_settings(self.wiring.profile):
            if setting.key.startswith(prefixes):
                descriptor = ParameterDescriptor(
                    description=setting.description,
                    additional_constraints=f"{setting.allowed} {setting.unit}".strip(),
                    read_only=True,
                )
                value = setting.value
                if setting.kind in ("list", "table"):  # a parameter's array has one plain type
                    value = [
                        str(item) for item in (value.items() if setting.kind == "table" else value)
                    ]
                self.declare_parameter(setting.key, value, descriptor, ignore_override=True)
