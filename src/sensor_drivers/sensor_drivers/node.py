"""The sensor node: one for the IMUs, each analogue group and the marker, or for a serial link."""

import time
from collections.abc import Callable, Collection

from diagnostic_msgs.msg import DiagnosticStatus

from gait_core.profile.sensors import OTHER_LEG
from gait_core.ros.node import LoopNode
from gait_core.ros.wiring import Wiring
from gait_core.samples import NS_PER_S
from gait_core.states import WARNING_SEPARATOR
from sensor_drivers.protocols import Source

_SLOW_SHARE = 0.9
# Chips take a while to set up, and subscriptions to match. Samples are held back for this long,
# so that all sensors begin together and none is taken for lost.
_SET_UP_NS = 450_000_000


class SensorNode(LoopNode):
    """It starts once the nodes named in `peers` are there, so that they get the first sample."""

    def __init__(
        self,
        name: str,
        wiring: Wiring,
        source: Source,
        peers: Collection[str] = (),
        other_namespace: str = "/other",
        agree_start: Callable[[int], int] = int,
    ) -> None:
        """`agree_start` turns a monotonic time to begin at into the one that all sensors use."""
        super().__init__(name, wiring, settings=(f"sensors.{name}.",))
        self._source, self._has_imus = source, name == "imu" and len(source.topics) > 1
        self._senders = {
            topic: self.sender(
                topic.removeprefix(OTHER_LEG), other_namespace * topic.startswith(OTHER_LEG)
            )
            for topic in source.topics
        }
        self._counting_from_s: float | None = None
        self._polls = 0
        self.overruns = None if name == "serial" else 0  # a port keeps what is not read in time
        self._turn: int | None = None
        self._agree_start, self._first_turn = agree_start, 0
        self._period_ns = int(NS_PER_S / source.rate_hz)
        self.wait_for(peers, self._start, settle_s=0)

    def health(self, now_s: float) -> tuple[bytes, str]:
        if self._counting_from_s is None:
            return DiagnosticStatus.OK, "waiting for the other nodes"
        troubles = self._source.troubles()
        self.sensor_troubles = texts = [trouble.text for trouble in troubles]
        elapsed_s, rate_hz = now_s - self._counting_from_s, self._source.rate_hz
        if self._polls + 1 < _SLOW_SHARE * rate_hz * elapsed_s:
            texts = [*texts, f"read at {self._polls / elapsed_s:.0f} of {rate_hz:g} Hz"]
        self._counting_from_s, self._polls = now_s, 0
        if any(trouble.failing for trouble in troubles):
            return DiagnosticStatus.ERROR, WARNING_SEPARATOR.join(texts)
        return (
            (DiagnosticStatus.WARN, WARNING_SEPARATOR.join(texts))
            if texts
            else (DiagnosticStatus.OK, "ok")
        )

    def close(self) -> None:
        self._source.close()

    def _start(self) -> None:
        self._counting_from_s = time.monotonic()
        self._first_turn = self._agree_start(time.monotonic_ns() + _SET_UP_NS) // self._period_ns
        self.every(1 / self._source.rate_hz, self._poll)

    def _poll(self) -> None:
        self._polls += 1
        last, self._turn = self._turn, time.monotonic_ns() // self._period_ns
        if last is not None and self._turn > last + 1 and self.overruns is not None:
            self.overruns += self._turn - last - 1  # the turns that it came too late for
        # All are read before any is sent, since sending may run the whole loop.
        samples = self._source.poll(self.wiring.clock.now_ns())
        if self._has_imus:  # the shank's last, since it is what wakes the next node
            samples.sort(key=lambda pair: pair[0] == "imu/shank")
        for topic, sample in samples if self._turn >= self._first_turn else ():
            self._senders[topic](sample)
