"""The locomotion mode at each step of a recording, as an index into `Mode`. NaN is no opinion."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from gait_core.samples import NS_PER_S
from gait_core.states import Mode
from gait_io.recording import Floats
from gait_training.training.gait_labels import label_gait
from gait_training.training.variation import Segment
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ, grid_s

INDICES = {mode.value: index for index, mode in enumerate(Mode)}


def label_modes(trial: Trial) -> Floats:
    """From `ref_mode`, or else the index's activity wherever the leg walks, or else level."""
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
