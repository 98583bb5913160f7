"""When a recording's stumbles began: as its references say, or as proposed from marker presses."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, ValidationError
from scipy.spatial.distance import cdist

from gait_core.errors import UserError, nearest
from gait_core.profile import read_profile_file
from gait_core.profile.section import Section
from gait_core.samples import MARKER, NS_PER_S, sagittal_columns
from gait_io import Recording
from gait_io.recording import Floats
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import rises_s
from trial_tools.studies.signals import RATE_HZ, grid_s, resampled, smoothed

_PRESS_WITHIN_S = 0.8
_CONTEXT_STEPS = 25
_MAX_REFERENCE_S = 60
_RISE_SHARE = 0.3
_HEADER = """\
# Model-labelled stumble onsets, proposed by `gaitloop label` from the marker's presses.
# Check each against the report. Change onset_s, or delete an entry for a press made by mistake.
# Then pass this file to `gaitloop train stumble` as --labels.
"""


class _Stumble(Section):
    onset_s: float
    pressed_s: float | None = None


class _Labels(Section):
    format_version: int = Field(ge=1, le=1)
    recordings: dict[str, list[_Stumble] | None]


def stumble_onsets(trial: Trial) -> list[float]:
    """From a labels file, the folder's index, `ref_stumble` or the marker, in that order."""
    if trial.onsets_s is not None:
        return list(trial.onsets_s)
    if (onset_s := trial.time_s("onset")) is not None:
        return [onset_s]
    recording = trial.recording
    if "ref_stumble" in recording.references:
        return list(rises_s(recording.lead.stamps_ns, recording.references["ref_stumble"]))
    return list(propose_onsets(recording).values())


def propose_onsets(recording: Recording) -> dict[float, float]:
    """For each press, the nearby moment at which the shank first did what it had never done."""
    if MARKER not in recording.streams:
        return {}
    presses_s = rises_s(recording.streams[MARKER].stamps_ns, recording.columns[MARKER]).tolist()
    time_s, onsets_s = grid_s(recording), {}
    from_presses_s = np.abs(time_s[:, None] - np.array(presses_s) - 0.7).min(axis=1, initial=np.inf)
    for press_s in presses_s:
        near = np.flatnonzero(np.abs(time_s - press_s) <= _PRESS_WITHIN_S)
        usual = (from_presses_s > 0.7 + _PRESS_WITHIN_S) & (
            np.abs(time_s - press_s) < _MAX_REFERENCE_S
        )
        if not len(near) or not usual.any():
            onsets_s[press_s] = press_s
            continue
        strangeness = novelty(recording, near, np.flatnonzero(usual))
        floor = strangeness.min()
        high = strangeness > floor + 2 * _RISE_SHARE * (strangeness.max() - floor)
        calm = np.flatnonzero(
            strangeness[: high.argmax()] < floor + _RISE_SHARE * (strangeness.max() - floor)
        )
        onsets_s[press_s] = float(time_s[near[calm[-1] if len(calm) else 0]])
    return onsets_s


def novelty(recording: Recording, rows: np.ndarray, usual_rows: np.ndarray) -> Floats:
    """How far the last quarter second before each row is from the nearest usual one."""
    if lacking := [c for c in sagittal_columns("shank") if c not in recording.columns]:
        raise UserError(f"finding a stumble's onset needs {lacking[0]}: record the shank's IMU")
    axes = np.column_stack([resampled(recording, column) for column in sagittal_columns("shank")])
    axes = np.pad(smoothed(axes, 12) / (1, 8, 8), ((_CONTEXT_STEPS - 1, 0), (0, 0)), "edge")
    windows = sliding_window_view(axes, _CONTEXT_STEPS, axis=0)
    weights = np.exp(np.arange(1 - _CONTEXT_STEPS, 1) / (0.08 * RATE_HZ))  # the latest count most
    ours, usual = ((windows[at] * weights).reshape(len(at), -1) for at in (rows, usual_rows))
    return np.asarray(cdist(ours, usual).min(axis=1))


def labels_text(trials: Iterable[Trial]) -> tuple[str, int]:
    """A labels file, and how many onsets it has."""
    found = {
        _key(trial): [
            {"onset_s": round(onset_s, 3), "pressed_s": round(press_s, 3)}
            for press_s, onset_s in propose_onsets(trial.recording).items()
        ]
        for trial in trials
    }
    text = yaml.safe_dump(
        {"format_version": 1, "recordings": found}, sort_keys=False, default_flow_style=None
    )
    return _HEADER + text, sum(map(len, found.values()))


def with_labels(trials: list[Trial], path: Path) -> list[Trial]:
    try:
        labels = _Labels.model_validate(read_profile_file(path, "labels file")).recordings
    except ValidationError as error:
        first = error.errors()[0]
        place = " > ".join(map(str, first["loc"]))
        raise UserError(f"labels file {path}, at {place}: {first['msg']}") from None
    by_key = {_key(trial): trial for trial in trials}
    for key, stumbles in labels.items():
        if key not in by_key:
            raise UserError(
                f"labels file {path} names {key}, which is not among the recordings: "
                f"did you mean {nearest(key, by_key)}?"
            )
        first_s, last_s = by_key[key].recording.lead.stamps_ns[[0, -1]] / NS_PER_S
        onsets_s = tuple(stumble.onset_s for stumble in stumbles or ())
        if outside := [at_s for at_s in onsets_s if not first_s <= at_s <= last_s]:
            raise UserError(
                f"labels file {path} puts an onset of {key} at {outside[0]} s: "
                f"the recording runs from {first_s} to {last_s} s"
            )
        by_key[key] = replace(by_key[key], onsets_s=onsets_s)
    return list(by_key.values())


def _key(trial: Trial) -> str:
    return f"{trial.set_name}/{trial.path.name}"
