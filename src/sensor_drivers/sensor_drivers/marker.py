"""The researcher's button."""

from gait_core.board import Line
from gait_core.samples import MARKER, Sample
from sensor_drivers.protocols import Trouble

_BOUNCE_NS = 15_000_000


class MarkerSource:
    topics = (MARKER,)

    def __init__(self, line: Line, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._line = line
        self._pressed = False
        self._agreed_ns = 0  # when the pin last agreed with that
        self._differing = 0
        self._trouble: list[Trouble] = []

    def poll(self, stamp_ns: int) -> list[tuple[str, Sample]]:
        try:
            down = not self._line.read()
        except OSError as error:
            self._trouble = [Trouble(f"the marker's pin cannot be read: {error.strerror}", True)]
            return []
        if down == self._pressed:
            self._agreed_ns, self._differing = stamp_ns, 0
        else:
            self._differing += 1
            if self._differing > 1 and stamp_ns - self._agreed_ns > _BOUNCE_NS:
                self._pressed, self._agreed_ns, self._differing = down, stamp_ns, 0
        return [(MARKER, Sample(stamp_ns, {MARKER: float(self._pressed)}))]

    def troubles(self) -> list[Trouble]:
        found, self._trouble = self._trouble, []
        return found

    def close(self) -> None:
        self._line.close()
