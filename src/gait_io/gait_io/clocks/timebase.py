"""Turns a column of times or counts into stamps, in whatever unit it is."""

from collections.abc import Sequence

import numpy as np

from gait_core.samples import NS_PER_S
from gait_io.channels import NO_STAMP
from gait_io.clocks.timing import MAX_RATE_HZ, MIN_RATE_HZ
from gait_io.columns import derived, mean_step, subsample
from gait_io.meaning.unit_evidence import Evidence
from gait_io.meaning.units import TIME
from gait_io.recording import Floats, Stamps

MAX_TIME_S = 2**31 - 1  # the range of a ROS stamp
_UNITS = ("s", "ms", "us", "ns")
_USUAL_RATE_HZ, _MAX_GUESSED_RATE_HZ = (18, 900), 8500
_USUAL_STRIDE_S, _STRIDE_S = (0.85, 2.2), (0.35, 7.0)


def first_of(ticks: Floats) -> float:
    """The first tick that is in line with those after it."""
    start = ticks[:1000][np.isfinite(ticks[:1000])][:9]
    if len(start) < 5:
        return float(start[0]) if start.size else 0.0
    off = np.abs(start - np.median(start))
    return float(start[np.argmax(off <= 100 * np.median(off))])


def to_stamps(ticks: Floats, tick_s: float, zero: float = 0.0) -> Stamps:
    """A tick that is missing, or too large to be a time, gets no stamp."""
    if not zero and abs(first_of(ticks) * tick_s) > MAX_TIME_S:  # since some far older epoch
        zero = first_of(ticks)

    def stamps(block: Floats) -> Stamps:
        time_s = (block - zero) * tick_s
        known = np.abs(time_s) <= MAX_TIME_S
        return np.where(
            known, np.rint(np.where(known, time_s, 0) * NS_PER_S).astype(np.int64), NO_STAMP
        )

    return derived(stamps, ticks, typecode="q")


def unit_of(
    ticks: Floats, gyros: Sequence[Floats], rate_hz: float | None, is_usually_s: bool
) -> str | None:
    """The only unit that makes sense of both the sampling rate and the strides' length."""
    if len(ticks) < 2:
        return "s"
    if (step := mean_step(ticks)) <= 0:
        return "s" if is_usually_s else None
    rates_hz = {unit: 1 / (step * TIME[unit]) for unit in _UNITS}
    if is_usually_s and MIN_RATE_HZ * 0.999 <= rates_hz["s"] <= MAX_RATE_HZ:
        return "s"
    if is_usually_s and MIN_RATE_HZ <= 1 / _usual_step(ticks) <= MAX_RATE_HZ and step < 1:
        return "s"  # with long gaps
    # Of rows that take turns, only some are a gyro's.
    share = float(np.isfinite(subsample(gyros[0])).mean()) or 1.0 if gyros else 1.0
    for unit, found_hz in rates_hz.items():
        if not MIN_RATE_HZ * 0.999 <= found_hz <= _MAX_GUESSED_RATE_HZ:
            continue
        if rate_hz:
            return unit if 0.5 < found_hz * share / rate_hz < 2.2 else None
        if unit == "s" or 1e9 < first_of(ticks) * TIME[unit] < MAX_TIME_S:  # or the time of day
            return unit
        if gyros and (stride_rows := Evidence(gyros).stride_rows):
            # Steps of 1 may be milliseconds, but as well a count of samples.
            least_s, most_s = _USUAL_STRIDE_S if step == 1 else _STRIDE_S
            stride_s = stride_rows / found_hz / share
            return unit if least_s < stride_s < most_s else None
        return unit if _USUAL_RATE_HZ[0] < found_hz < _USUAL_RATE_HZ[1] else None
    return None


def _usual_step(ticks: Floats) -> float:
    steps = subsample(ticks[1:]) - subsample(ticks[:-1])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else np.inf
