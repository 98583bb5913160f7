"""The base of every node: topics that work alike composed or apart, parameters and health."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, ParameterType
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.serialization import serialize_message

from gait_core.ros.diagnostics import ENDED, NOTICE, OVERRUNS, SENSOR_TROUBLE
from gait_core.ros.outbox import Outlet
from gait_core.ros.packing import unpacker
from gait_core.ros.parameters import declare
from gait_core.ros.sensor_messages import restamped
from gait_core.ros.topics import DIAGNOSTICS, TOPICS
from gait_core.ros.wiring import Receiver, Wiring
from gait_core.samples import SENSOR_STREAMS

HEALTH_PERIOD_S = 1.0
_BETWEEN_REPORTS_S = 0.005  # so that the nodes of a process do not all report in one tick
_DISCOVERY_TIMEOUT_S = 15.0
_DISCOVERY_SETTLE_S = 0.3  # a node is seen a moment before its subscriptions are matched
PATIENT_WAIT_S = 2.0  # for a late message, in a replay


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
        self.notices: Sequence[str] = ()  # for every diagnostic
        self.overruns: int | None = None  # counted by the nodes that have a deadline
        self._reported_overruns = 0
        self.finished = False  # set by a node whose work is done, to end its process
        self.subscribed: dict[str, Any] = {}
        self._reported_s = time.monotonic()
        self._diagnostics: Outlet | None = None  # made at the first tick, to say that it is ready
        self._resolved: dict[str, str] = {}
        if settings:
            declare(self, wiring.profile, settings)
        # Nothing here goes by ROS's clock, so setting this would only seem to work.
        fixed = ParameterDescriptor(type=ParameterType.PARAMETER_BOOL, read_only=True)
        self.set_descriptor("use_sim_time", fixed)

    def count_publishers(self, topic_name: str) -> int:
        """On the topic that this node really uses. rclpy's own count ignores remaps."""
        if topic_name not in self._resolved:
            self._resolved[topic_name] = self.resolve_topic_name(topic_name)
        # Past rclpy's wrapper, which would expand and check the name again at every tick.
        return int(self.handle.get_count_publishers(self._resolved[topic_name]))

    def sender(self, topic: str, namespace: str = "") -> Receiver:
        """With a `namespace`, the topic is another leg's."""
        spec = TOPICS[topic]
        if namespace:  # our recorder does not get another leg's
            topic = f"{namespace}/{topic}"
            publisher = self.create_publisher(spec.message_type, topic, self.wiring.qos())
            outlet = Outlet(publisher, spec.pack)
        else:
            outlet = self._outlet(spec.message_type, topic, self.wiring.qos(), spec.pack)
        self.wiring.sent.add(topic)
        receivers = self.wiring.receivers.setdefault(topic, [])
        put, heard_s = self.wiring.outbox.putter(outlet), self.wiring.heard_s

        def send(value: Any) -> None:
            put(value)
            heard_s[topic] = time.monotonic()
            for receive in receivers:
                receive(value)

        return send

    def receive(self, topic: str, receiver: Receiver) -> None:
        if topic not in self.wiring.receivers:
            spec, unpack = TOPICS[topic], unpacker(topic)
            receivers = self.wiring.receivers[topic] = []

            def deliver(data: bytes) -> None:
                if (value := unpack(data)) is not None:
                    self.wiring.heard_s[topic] = time.monotonic()
                    for receive in receivers:
                        receive(value)

            qos = self.wiring.qos(best_effort=topic in SENSOR_STREAMS)
            self.subscribed[topic] = self.create_subscription(
                spec.message_type, topic, deliver, qos, raw=True
            )
        self.wiring.receivers[topic].append(receiver)

    def unhurried(self) -> Sequence[Any]:
        """The subscriptions that are of no use before the lead's next message."""
        return ()

    def every(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock. One on ROS's clock stalls when the date steps back."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def wait_for(
        self,
        peers: Collection[str],
        start: Callable[[], None],
        settle_s: float = _DISCOVERY_SETTLE_S,
    ) -> None:
        """Calls `start` once the nodes named are there to get the first sample, or overdue."""
        awaited = {(peer, self.get_namespace()) for peer in peers}
        start_s = time.monotonic() + _DISCOVERY_TIMEOUT_S

        def check() -> None:
            nonlocal start_s
            ready = self.get_publishers_info_by_topic(
                self.resolve_topic_name(self.wiring.diagnostics_topic)
            )
            if awaited <= {(one.node_name, one.node_namespace) for one in ready}:
                start_s = min(start_s, time.monotonic() + settle_s)
            if time.monotonic() >= start_s:
                self.destroy_timer(timer)
                start()

        timer = self.every(self.tick_period_s, check)

    def tick(self, now_s: float) -> None:
        """Work that must go on while no message comes. `now_s` is monotonic."""
        if self._diagnostics is None:
            topic, self._reported_s = self.wiring.diagnostics_topic, now_s
            self._diagnostics = self._outlet(DiagnosticArray, topic, 10, bytes)
        if (
            now_s - self._reported_s >= HEALTH_PERIOD_S
            and now_s - self.wiring.reported_s >= _BETWEEN_REPORTS_S
        ):
            self._reported_s = self.wiring.reported_s = now_s
            self._report(*self.health(now_s))

    def health(self, now_s: float) -> tuple[bytes, str]:
        """The level and text of this node's next diagnostic."""
        if self.warning:
            return DiagnosticStatus.WARN, self.warning
        return DiagnosticStatus.OK, "ok"

    def facts(self) -> list[tuple[str, str]]:
        """More keys and values for its next diagnostic."""
        return []

    def report_soon(self) -> None:
        """For news that should not wait for the next second."""
        self._reported_s = -math.inf

    def sign_off(self, failure: str = "") -> None:
        """Tells viewers that the trial is over, and that its outputs have been made safe."""
        if self._diagnostics is not None:
            level = DiagnosticStatus.ERROR if failure else DiagnosticStatus.OK
            self._report(level, failure or "the trial is over", (ENDED, failure))

    def close(self) -> None:
        """Releases what the node holds. It must not need ROS, which may be gone."""

    def _outlet(
        self,
        message_type: Any,
        topic: str,
        qos: Any,
        encode: Callable[[Any], bytes] = serialize_message,
    ) -> Outlet:
        publisher = self.create_publisher(message_type, topic, qos)
        if (parcels := self.wiring.parcels) is None:
            return Outlet(publisher, encode)
        # A demo's diagnostics are in its namespace, and its bag has them under their usual name.
        name = DIAGNOSTICS if message_type is DiagnosticArray else topic
        return Outlet(publisher, encode, parcels.adder(name))

    def _report(self, level: bytes, text: str, *more: tuple[str, str]) -> None:
        values = [(SENSOR_TROUBLE, one) for one in self.sensor_troubles]
        values += [*((NOTICE, one) for one in self.notices), *self.facts(), *more]
        warnings = list(self.notices)
        if self.overruns is not None:
            values.append((OVERRUNS, str(self.overruns)))
            if recent := self.overruns - self._reported_overruns:
                warnings.append(f"{recent} overrun(s)")
            self._reported_overruns = self.overruns
        if warnings:
            level = max(level, DiagnosticStatus.WARN)
            text = "; ".join([text] * (text != "ok") + warnings)
        name, hardware = self.get_fully_qualified_name(), self.wiring.profile.name
        data = _diagnostic(name, hardware, level, text, tuple(values))
        assert self._diagnostics is not None
        self._diagnostics.publish(restamped(data, self.wiring.clock.now_ns()))


@lru_cache(maxsize=16)  # a node mostly says what it said a second ago
def _diagnostic(
    name: str, hardware: str, level: bytes, text: str, values: Sequence[tuple[str, str]]
) -> bytes:
    pairs = [KeyValue(key=key, value=value) for key, value in values]
    status = DiagnosticStatus(
        level=level, name=name, message=text, values=pairs, hardware_id=hardware
    )
    return bytes(serialize_message(DiagnosticArray(status=[status])))
