"""Causal filters that take each sample's own stamp, so they hold at any and uneven rates."""

import math
from collections import deque

from gait_core.samples import NS_PER_S, to_ns

# Keeps the cut-off under the Nyquist frequency, where the bilinear transform is stable.
_MAX_CUTOFF_CYCLES_PER_SAMPLE = 0.45


class _Butterworth:
    """A filter of even order that starts settled on its first sample.

    At a steady rate it equals scipy's `butter` and `sosfilt`. Those fix the rate in their
    coefficients; state-variable sections stay right when the step changes.
    """

    _passes_low: bool

    def __init__(self, cutoff_hz: float, order: int = 2) -> None:
        if cutoff_hz <= 0 or order < 2 or order % 2:
            raise ValueError("a filter needs a positive cut-off and an even order")
        self._cutoff_hz = cutoff_hz
        self._dampings = [
            2 * math.sin((2 * section + 1) * math.pi / (2 * order)) for section in range(order // 2)
        ]
        self._sections: list[list[float]] = []  # each one's damping, and its high, band and low
        self._last_ns = 0
        self._step_ns, self._gain = 0, 0.0

    def update(self, stamp_ns: int, value: float) -> float:
        step_ns, self._last_ns = stamp_ns - self._last_ns, stamp_ns
        passes_low = self._passes_low
        if not self._sections:
            for damping in self._dampings:
                self._sections.append([damping, 0.0, 0.0, value])
                value = value if passes_low else 0.0
            return value
        if step_ns != self._step_ns:
            cycles = min(self._cutoff_hz * (step_ns / NS_PER_S), _MAX_CUTOFF_CYCLES_PER_SAMPLE)
            self._step_ns, self._gain = step_ns, math.tan(math.pi * cycles)
        gain = self._gain
        for section in self._sections:
            damping, high, band, low = section
            band_memory, low_memory, loss = band + gain * high, low + gain * band, damping + gain
            section[1] = high = (value - loss * band_memory - low_memory) / (1.0 + gain * loss)
            section[2] = band = band_memory + gain * high
            section[3] = low = low_memory + gain * band
            value = low if passes_low else high
        return value


class LowPass(_Butterworth):
    _passes_low = True

    @property
    def delay_s(self) -> float:
        """How far the output lags signals that are well under the cut-off."""
        return sum(self._dampings) / (math.tau * self._cutoff_hz)


class HighPass(_Butterworth):
    _passes_low = False


class Smoother:
    """A first-order low-pass filter that starts on its first sample."""

    def __init__(self, time_constant_s: float) -> None:
        self._time_constant_ns = time_constant_s * NS_PER_S
        self._last: tuple[int, float] | None = None

    def update(self, stamp_ns: int, value: float) -> float:
        last_ns, last = self._last or (stamp_ns, value)
        value += (last - value) * math.exp((last_ns - stamp_ns) / self._time_constant_ns)
        self._last = (stamp_ns, value)
        return value


class Slope:
    """The change per second since the last sample; 0 at the first."""

    def __init__(self) -> None:
        self._last: tuple[int, float] | None = None

    def update(self, stamp_ns: int, value: float) -> float:
        last_ns, last = self._last or (stamp_ns - 1, value)
        self._last = (stamp_ns, value)
        return (value - last) * NS_PER_S / (stamp_ns - last_ns)


class RollingSpread:
    """The standard deviation over the last `window_s`; None until a whole window is seen."""

    def __init__(self, window_s: float) -> None:
        self._window_ns = to_ns(window_s)
        self._recent: deque[tuple[int, float]] = deque()
        self._full = False

    def update(self, stamp_ns: int, value: float) -> float | None:
        self._recent.append((stamp_ns, value))
        while stamp_ns - self._recent[0][0] > self._window_ns:
            self._recent.popleft()
            self._full = True
        count = len(self._recent)
        if not self._full or count < 2:
            return None
        mean = sum(past for _, past in self._recent) / count
        return math.sqrt(sum((past - mean) ** 2 for _, past in self._recent) / count)
