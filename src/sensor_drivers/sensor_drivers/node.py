"""The sensor node. A graph has one for the IMUs and one for each group of analogue channels."""

import time
from collections.abc import Collection, Mapping

from diagnostic_msgs.msg import DiagnosticStatus

from gait_core.ros.node import LoopNode, Wiring
from gait_core.samples import Sample
from sensor_drivers.sensor import Sensor

_SLOW_SHARE = 0.9


class SensorNode(LoopNode):
    """Polls its sensors, which are keyed by topic, at the rate of `sensors.<name>`.

    It starts once the nodes named in `peers` are there, so that they get the first sample.
    """

    def __init__(
        self, name: str, wiring: Wiring, sensors: Mapping[str, Sensor], peers: Collection[str] = ()
    ) -> None:
        super().__init__(name, wiring, settings=(f"sensors.{name}.",))
        self._rate_hz: float = getattr(wiring.profile.sensors, name).rate_hz
        self._sensors = [(sensor, self.sender(topic)) for topic, sensor in sensors.items()]
        self._counting_from_s: float | None = None
        self._polls = 0
        self.wait_for(peers, self._start)

    def health(self, now_s: float) -> tuple[bytes, str]:
        if self._counting_from_s is None:
            return DiagnosticStatus.OK, "waiting for the other nodes"
        elapsed_s = now_s - self._counting_from_s
        slow = self._polls + 1 < _SLOW_SHARE * self._rate_hz * elapsed_s
        text = f"{self._polls / elapsed_s:.0f} of {self._rate_hz:g} Hz" if slow else "ok"
        self._counting_from_s, self._polls = now_s, 0
        return (DiagnosticStatus.WARN if slow else DiagnosticStatus.OK), text

    def _start(self) -> None:
        self._counting_from_s = time.monotonic()
        self.every(1 / self._rate_hz, self._poll)

    def _poll(self) -> None:
        self._polls += 1
        # All are read before any is sent, since sending may run the whole loop.
        stamp_ns = self.wiring.clock.now_ns()
        readings = [(sensor.read(stamp_ns), send) for sensor, send in self._sensors]
        for values, send in readings:
            if values is not None:
                send(Sample(stamp_ns, values))
