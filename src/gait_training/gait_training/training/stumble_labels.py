"""Whether each step of a recording is part of a stumble. NaN is no opinion."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from gait_io.recording import Floats
from trial_tools.studies.catalog import Trial
from trial_tools.studies.onsets import novelty, stumble_onsets
from trial_tools.studies.signals import RATE_HZ, grid_s, resampled
from trial_tools.studies.steps import FALLS

STUMBLE_S = 0.5
_UNSURE_BEFORE_S = 0.12
_RECOVERY_S = 2.5
_STILL_RAD_S = 0.4
_FIRST_STRIDES_S = 1.6


def label_stumbles(trial: Trial) -> Floats:
    time_s = grid_s(trial.recording)
    labels = np.zeros(len(time_s))
    rate = np.abs(resampled(trial.recording, "shank_gyro_y"))
    moving = maximum_filter1d(rate, round(1.5 * RATE_HZ)) > _STILL_RAD_S
    onsets_s = stumble_onsets(trial)
    for onset_s in onsets_s:
        # After a staged fall come the landing and getting up, which are neither one nor the other.
        unsure = moving if trial.activity in FALLS else time_s < onset_s + _RECOVERY_S
        labels[(time_s > onset_s - _UNSURE_BEFORE_S) & unsure] = np.nan
    for onset_s in onsets_s:
        labels[(time_s >= onset_s) & (time_s < onset_s + STUMBLE_S)] = 1
    if trial.activity in FALLS and not onsets_s and (rate > 2).any():
        # An untimed fall is where the leg is least like its own first strides.
        start = int(np.argmax(rate > 2) + _FIRST_STRIDES_S * RATE_HZ)
        strangeness = np.zeros(len(time_s))
        strangeness[start:] = novelty(
            trial.recording, np.arange(len(time_s))[start:], np.arange(start)
        )
        peak = int(np.argmax(strangeness > 0.75 * strangeness.max()))
        labels[(time_s > time_s[peak] - 1.2) & moving] = np.nan
        labels[peak : peak + round(STUMBLE_S / 2 * RATE_HZ)] = 1
    return labels
