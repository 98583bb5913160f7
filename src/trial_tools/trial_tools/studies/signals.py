"""A recording's signals at a steady rate, for labels and training."""

import numpy as np

from gait_core.samples import NS_PER_S, SEGMENTS, stream_of
from gait_core.screening import MAX_ACCEL_M_S2, MAX_GYRO_RAD_S
from gait_io import Recording
from gait_io.recording import Floats

RATE_HZ = 100.0


def grid_s(recording: Recording, rate_hz: float = RATE_HZ) -> Floats:
    first_s, last_s = recording.lead.stamps_ns[[0, -1]] / NS_PER_S
    return np.asarray(first_s + np.arange(int((last_s - first_s) * rate_hz + 1e-6) + 1) / rate_hz)


def resampled(recording: Recording, column: str, rate_hz: float = RATE_HZ) -> Floats:
    """What `Resampler` gives for a whole column, with unusable values bridged."""
    stream = recording.streams[stream_of(column) or ""]
    values = stream.columns[column]
    limit = MAX_GYRO_RAD_S if "_gyro_" in column else MAX_ACCEL_M_S2
    good = np.abs(values) <= limit if column.startswith(SEGMENTS) else np.isfinite(values)
    time_s, values = stream.stamps_ns[good] / NS_PER_S, values[good]
    integral = np.cumsum(values * np.diff(time_s, prepend=time_s[0]))
    means = np.diff(np.interp(grid_s(recording, rate_hz), time_s, integral)) * rate_hz
    return np.concatenate([values[:1], means])


def smoothed(values: Floats, cutoff_hz: float) -> Floats:
    """Without lag, so only for labels and for varying training data."""
    from scipy import signal  # slow to import, and every analysis imports this module

    # scipy's `filtfilt` with a second-order Butterworth filter, whose set-up costs ten times this.
    warped = np.tan(np.pi * cutoff_hz / RATE_HZ)
    square, damping = warped**2, np.sqrt(2) * warped
    above = square * np.array([1, 2, 1])
    below = np.array([1 + damping + square, 2 * square - 2, 1 - damping + square])
    pad = min(9, len(values) - 1)
    padded = np.concatenate(
        [2 * values[0] - values[pad:0:-1], values, 2 * values[-1] - values[-2 : -pad - 2 : -1]]
    )
    for _ in range(2):
        padded = (signal.lfilter(above, below, padded - padded[0], axis=0) + padded[0])[::-1]
    return np.asarray(padded[pad : len(padded) - pad])
