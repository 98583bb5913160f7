"""How loaded an FSR is, whatever its offset, its gain and the wearer's weight."""

import math

from gait_core.bounds import at_least, at_most
from gait_core.filters import Smoother
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame

FSR_COLUMNS = ("fsr_heel", "fsr_toe")

_FIXED_RANGE_V = (0.0, 3.0)  # the sources' thresholds are for an FSR with this range
_FORGET_S = 8.0
_FLOOR_SLOWER = 0.2  # an offset drifts less than the peak load varies
_STEPPING_NS = 2 * NS_PER_S
_OFF_SHARE = 0.6  # of the level at which it turned on


class Fsr:
    """Follows the least and greatest recent readings, and places each new one between them."""

    def __init__(self, column: str, profile: Profile) -> None:
        self._column = column
        self._settings = profile.gait.fsr
        self._smoother = Smoother(1 / (math.tau * self._settings.cutoff_hz))
        known = profile.calibration.fsr.get(column.removeprefix("fsr_"))
        self._range_v = (known.unloaded_v, known.loaded_v) if known else None
        self._last_ns: int | None = None
        self._active_ns = -math.inf
        self._was_high = False
        self.level = 0.0  # 0 unloaded to 1 fully loaded
        self.on = False
        self.ready = False  # whether its range is known

    def update(self, frame: Frame, forget: bool = True) -> None:
        """Without `forget` the range only grows, so swaying cannot make a light load look none."""
        volts = self._smoother.update(frame.stamp_ns, frame.values[self._column])
        if self._settings.adapt:
            self._adapt(frame.stamp_ns, volts, forget)
        low_v, high_v = self._range_v or _FIXED_RANGE_V
        self.ready = high_v - low_v >= self._settings.min_range_v
        self.level = (volts - low_v) / (high_v - low_v) if self.ready else 0.0
        self.on = self.level > self._settings.threshold_share * (_OFF_SHARE if self.on else 1)

    def _adapt(self, stamp_ns: int, volts: float, forget: bool) -> None:
        low_v, high_v = self._range_v or (volts, volts)
        step_s = 0.0 if self._last_ns is None else (stamp_ns - self._last_ns) / NS_PER_S
        self._last_ns = stamp_ns
        # The range forgets only while the foot steps, so that standing does not shrink it.
        if self.level > 0.5 and not self._was_high:
            self._active_ns = stamp_ns + _STEPPING_NS
        self._was_high = self.level > 0.5
        share = step_s / _FORGET_S if forget and stamp_ns < self._active_ns else 0.0
        span_v = high_v - low_v
        self._range_v = (
            at_most(volts, low_v + _FLOOR_SLOWER * share * span_v),
            at_least(volts, high_v - share * span_v),
        )
