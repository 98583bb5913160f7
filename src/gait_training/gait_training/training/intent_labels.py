"""The stumbles and the locomotion mode at each step of a recording. NaN is no opinion."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from gait_core.samples import NS_PER_S
from gait_core.states import Mode
from gait_io.recording import Floats
from gait_training.training.gait_labels import label_gait
from gait_training.training.variation import Segment
from trial_tools.studies.catalog import Trial
from trial_tools.studies.onsets import novelty, stumble_onsets
from trial_tools.studies.signals import RATE_HZ, grid_s, resampled
from trial_tools.studies.steps import FALLS

INDICES = {mode.value: index for index, mode in enumerate(Mode)}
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


def label_modes(trial: Trial) -> Floats:
    """As indices into `Mode`.

    From `ref_mode`, or else the index's activity wherever the leg walks, or else level.
    """
    recording = trial.recording
    if "ref_mode" in recording.labels:
        named = np.array([INDICES.get(name, np.nan) for name in recording.labels["ref_mode"]])
        rows = np.searchsorted(recording.lead.stamps_ns / NS_PER_S, grid_s(recording))
        return np.asarray(named[rows.clip(max=len(named) - 1)])
    walking = label_gait(trial, Segment.of(recording, "shank")).walking
    labels = np.where(walking == 0, INDICES["stand"], np.nan)
    mode = INDICES.get(trial.activity, INDICES["level"])
    # A trial on stairs starts and ends on the level.
    margin_s = 0.5 if mode in (INDICES["level"], INDICES["run"]) else 4
    labels[minimum_filter1d(walking == 1, round(margin_s * RATE_HZ))] = mode
    return labels
