"""Analyses a recording into a trial folder, with no ROS graph."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gait_core.profile import build_profile
from trial_tools.pipeline import check_columns, process, settings_for, with_recorded_calibration
from trial_tools.recordings import read_recording
from trial_tools.trial_files import TrialWriter, make_trial_folder


def trial_name(recording: Path) -> str:
    """The file's name up to its first dot."""
    name = recording.resolve().name if recording.name in ("", "..") else recording.name
    return name.lstrip(".").partition(".")[0] or "trial"


def analyze(
    path: Path,
    folder: Path,
    settings: Mapping[str, Any] | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
) -> dict[str, Any]:
    """Returns the summary. Without `settings`, computes all that the channels allow."""
    recording = read_recording(path)
    settings = settings_for(recording) if settings is None else settings
    profile = build_profile(settings, overrides)
    profile = with_recorded_calibration(profile, recording)
    warnings = check_columns(recording, profile, str(path))
    make_trial_folder(folder)
    writer = TrialWriter(folder, profile, path.name, warnings)
    for row in process(recording, profile):
        writer.add(row)
        if row.actuator is not None:
            writer.tally.note_gate(row.actuator.state, row.actuator.reason)
    return writer.finish(report)
