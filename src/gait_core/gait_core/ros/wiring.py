"""What the nodes of one process share."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from gait_core.clock import StampClock
from gait_core.profile import Profile
from gait_core.ros.outbox import Outbox
from gait_core.ros.parcels import Parcels
from gait_core.ros.topics import DIAGNOSTICS
from gait_core.samples import CHANNEL_PREFIXES, to_ns
from gait_core.states import Change

QUEUE_DEPTH = 400  # the most that Fast DDS keeps by default

Receiver = Callable[[Any], None]


@dataclass
class Wiring:
    profile: Profile
    namespace: str = "/"
    clock: StampClock = field(default_factory=StampClock)
    replaying: bool = False
    absent: Collection[str] = ()  # sensor topics that the recording lacks
    diagnostics_topic: str = DIAGNOSTICS
    receivers: dict[str, list[Receiver]] = field(default_factory=dict)
    outbox: Outbox | None = None  # without one, each message is published as it is sent
    sent: set[str] = field(default_factory=set)  # the topics that these nodes publish
    # If given, the recorder listens beneath this name, where nobody else's messages can come.
    private_namespace: str = ""
    changes: Collection[Change] = ()  # of settings, which a replay makes again
    parcels: Parcels | None = None  # if given, the recorder gets what the nodes send in these
    # By topic, where a recorder in this very process takes the bytes of a message.
    recording: dict[str, Callable[[bytes], None]] = field(default_factory=dict)
    reported_s: float = -math.inf  # when any of the nodes last sent a diagnostic

    def recorded_name(self, topic: str) -> str:
        """The name under which the recorder gets a topic of ours."""
        return f"{self.private_namespace}/{topic.lstrip('/')}" if self.private_namespace else topic

    def slower_periods_ns(self) -> dict[str, int]:
        """Of the streams that our own nodes read less often than the IMUs."""
        sensors = self.profile.sensors
        if self.replaying or sensors.source != "board":
            return {}
        rates_hz = {stream: getattr(sensors, stream).rate_hz for stream in CHANNEL_PREFIXES}
        return {s: to_ns(1 / hz) for s, hz in rates_hz.items() if hz < sensors.imu.rate_hz}

    def qos(self, *, best_effort: bool = False) -> QoSProfile:
        if self.replaying:
            # Kept for late joiners, so slow discovery cannot lose the start of a recording.
            return QoSProfile(depth=QUEUE_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        reliability = ReliabilityPolicy.BEST_EFFORT if best_effort else ReliabilityPolicy.RELIABLE
        return QoSProfile(depth=QUEUE_DEPTH, reliability=reliability)
