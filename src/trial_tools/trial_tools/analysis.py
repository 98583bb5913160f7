"""Analyses a recording into a trial folder, with no ROS graph."""

import csv
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gait_core.profile import build_profile
from trial_tools.pipeline import check_columns, process, settings_for, with_recorded_calibration
from trial_tools.recordings import SensorMap, read_recording
from trial_tools.recordings.writing import text_cell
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
    sensor_map: SensorMap | None = None,
) -> dict[str, Any]:
    """Returns the summary. Without `settings`, computes all that the channels allow."""
    recording = read_recording(path, sensor_map=sensor_map)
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


def write_study_table(out: Path) -> Path | None:
    """trials.csv, with a row for every trial in the folder, whenever it was analysed."""
    rows = [_study_row(path) for path in sorted(out.glob("*/summary.json"))]
    table = out / "trials.csv"
    if not rows or (table.exists() and not table.read_bytes().startswith(b"trial,source,")):
        return None  # somebody else's file of that name is left alone
    with table.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return table


def _study_row(path: Path) -> dict[str, Any]:
    summary = json.loads(path.read_text())
    strides = summary["strides"]
    row: dict[str, Any] = {"trial": text_cell(path.parent.name)}
    row["source"] = text_cell(summary["source"])
    row |= {"duration_s": summary["duration_s"], "strides": strides["count"]}
    row["cadence_steps_per_min"] = strides["cadence_steps_per_min"]
    for name in ("period_s", "stance_percent", "peak_knee_flexion_rad"):
        row |= {f"{name}_{part}": value for part, value in strides[name].items()}
    watched = summary["profile"]["intent"]["stumble"] != "none"
    row["stumbles"] = len(summary["stumbles"]) if watched else None
    return row | {"warnings": text_cell("; ".join(summary["warnings"]))}
