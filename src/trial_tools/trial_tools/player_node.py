"""The node that plays a recording onto the sensor topics."""

import time
from collections import deque
from collections.abc import Collection

from gait_core.ros.node import QUEUE_DEPTH, LoopNode, Wiring
from gait_core.ros.topics import RECORDED_UNTIL
from gait_core.samples import NS_PER_S, Sample, streams_of
from trial_tools.pipeline import row_stamps
from trial_tools.recordings import Recording

_MAX_IN_FLIGHT = QUEUE_DEPTH // 2
_PERIOD_S = 0.005
_STALLED_AFTER_S = 60.0


class PlayerNode(LoopNode):
    """Plays at `rate` times real time, or slower if the loop cannot keep up, so nothing is lost.

    It finishes when the recorder has a row for every sample.
    """

    def __init__(
        self, wiring: Wiring, recording: Recording, rate: float = 1.0, peers: Collection[str] = ()
    ) -> None:
        super().__init__("player", wiring)
        fitted = wiring.profile.sensors.columns()
        streams = [stream for stream in streams_of(recording.columns) if stream in fitted]
        self._rows_ns = deque(row_stamps(recording, wiring.profile))
        self._senders = {stream: self.sender(stream) for stream in streams}
        self._samples = recording.samples(streams)
        self._next = next(self._samples, None)
        self._rate = rate
        self._origin: tuple[float, int] | None = None  # a monotonic time and its stamp
        self._sent = 0
        self._unrecorded: deque[tuple[int, int]] = deque()  # each row's stamp, and `_sent` then
        self._progressed_s = time.monotonic()
        self.receive(RECORDED_UNTIL, self._on_recorded)
        self.wait_for(peers, lambda: self.every(_PERIOD_S, self._play))

    def _on_recorded(self, stamp_ns: int) -> None:
        while self._unrecorded and self._unrecorded[0][0] <= stamp_ns:
            self._unrecorded.popleft()
            self._progressed_s = time.monotonic()

    def _play(self) -> None:
        now_s = time.monotonic()
        if not self._unrecorded:
            self._progressed_s = now_s
            self.finished = self._next is None
        elif now_s - self._progressed_s > _STALLED_AFTER_S:
            raise TimeoutError(f"no sample came through the loop in {_STALLED_AFTER_S:g} s")
        for _ in range(_MAX_IN_FLIGHT // 4):
            if self._next is None or not self._is_due(self._next[1], now_s):
                return
            stream, sample = self._next
            if self._opens_row(sample):
                self._unrecorded.append((self._rows_ns.popleft(), self._sent))
            self._senders[stream](sample)
            self._sent += 1
            self._next = next(self._samples, None)

    def _opens_row(self, sample: Sample) -> bool:
        return bool(self._rows_ns) and sample.stamp_ns >= self._rows_ns[0]

    def _is_due(self, sample: Sample, now_s: float) -> bool:
        in_flight = self._sent - self._unrecorded[0][1] if self._unrecorded else 0
        # Holding back a companion would keep a sample that has gone waiting for it.
        if in_flight >= (_MAX_IN_FLIGHT if self._opens_row(sample) else QUEUE_DEPTH):
            return False
        origin_s, origin_ns = self._origin = self._origin or (now_s, sample.stamp_ns)
        return (sample.stamp_ns - origin_ns) / NS_PER_S <= (now_s - origin_s) * self._rate
