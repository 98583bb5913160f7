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
from gait_core.samples import CHANNEL_PREFIXES, to_ns
from gait_core.states import Change

QUEUE_DEPTH = 400  # the most that Fast DDS keeps by default

Receiver = Callable[[Any], None]


@dataclass
class Wiring:
    profile: Profile
    namespace: str
    clock: StampClock
    outbox: Outbox
    parcels: Parcels | None  # the way to the recorder. A replay has none, and uses the topics.
    replaying: bool
    absent: Collection[str]  # sensor topics that the recording lacks
    changes: Collection[Change]  # of settings, which a replay makes again
    diagnostics_topic: str
    receivers: dict[str, list[Receiver]] = field(default_factory=dict)
    sent: set[str] = field(default_factory=set)  # the topics that these nodes publish
    heard_s: dict[str, float] = field(default_factory=dict)  # each topic's last message, monotonic
    reported_s: float = -math.inf  # when any of the nodes last sent a diagnostic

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
