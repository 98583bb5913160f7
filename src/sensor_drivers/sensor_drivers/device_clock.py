"""Maps a microcontroller's counter to this computer's time."""

from collections.abc import Sequence

# A line is never read before it is printed, so the least delay seen is the truest. The estimate
# creeps later by this share of the time that passes, to follow a resonator that runs slow.
_CREEP = 0.01
_LOST_NS = 1_000_000_000


class DeviceClock:
    def __init__(self, tick_ns: int, bits: int) -> None:
        self._tick_ns, self._wrap = tick_ns, 2**bits
        self._last: tuple[int, int] | None = None  # a count, and the time given to it

    def stamps(self, counts: Sequence[int], arrived_ns: int) -> list[int]:
        """For the counts of the lines of one read. None is later than the arrival."""
        last_count, stamp_ns = self._last or (counts[0], arrived_ns)
        stamps_ns = []
        for count in counts:
            step_ns = (count - last_count) % self._wrap * self._tick_ns
            # So long a step means that the board has restarted, or that its count was garbled.
            stamp_ns += round(step_ns * (1 + _CREEP)) if step_ns < _LOST_NS else 0
            stamps_ns.append(stamp_ns)
            last_count = count
            if step_ns >= _LOST_NS:
                stamp_ns = stamps_ns[-1] = max(stamp_ns, arrived_ns)
        early_ns = stamp_ns - arrived_ns
        shift_ns = early_ns if early_ns > 0 or early_ns < -_LOST_NS else 0
        self._last = (last_count, stamp_ns - shift_ns)
        return [one - shift_ns for one in stamps_ns]
