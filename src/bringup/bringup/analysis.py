"""Analyses a recording into a trial folder, with no ROS graph."""

import gc
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_core.samples import sagittal_columns
from gait_io import Recording, SensorMap, read_recording
from gait_pipeline import Row
from gait_views.report import write_report
from trial_tools.trials.folder import TrialWriter, WholeTrialWriter
from trial_tools.trials.index import Facts
from trial_tools.trials.leg_log import read_leg_log
from trial_tools.trials.legs import leg_of
from trial_tools.trials.processing import (
    check_columns,
    process,
    recorded_changes,
    settings_for,
    with_recorded_calibration,
)
from trial_tools.trials.symmetry import symmetry
from trial_tools.wearers.mounting import Calibrating, with_mounting
from trial_tools.wearers.no_strides import refuse_without_strides

_BLOCK_ROWS = 256
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def trial_name(recording: Path) -> str:
    """The file's name up to its first dot."""
    name = recording.resolve().name if recording.name in ("", "..") else recording.name
    return name.lstrip(".").partition(".")[0] or "trial"


@contextmanager
def _rare_collections() -> Iterator[None]:
    """A block's many objects are soon freed anyway, so the collector would search in vain."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_BETWEEN_COLLECTIONS) if usual[0] else 0)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@dataclass(frozen=True)
class Analysis:
    """How to analyse. Without `settings`, all that each recording's channels allow is computed."""

    settings: Mapping[str, Any] | None = None
    overrides: Sequence[str] = ()
    report: bool = True
    sensor_map: SensorMap | None = None
    progress: Callable[[Iterable[Row], int], Iterable[Row]] | None = (
        None  # takes how many to expect
    )
    calibrating: Calibrating = Calibrating.UNASKED
    joined: Mapping[Path, Sequence[Path]] = field(default_factory=dict)  # a trial's other files
    tuning: bool = True  # whether what was changed during a trial is changed again
    facts: Mapping[Path, Facts] = field(default_factory=dict)  # from an index, by trial's folder
    two_cores: bool = False  # it forks, which a caller with threads of its own may not survive

    def of_walk(self, paths: Mapping[Path, Path]) -> dict[Path, dict[str, Any] | Exception]:
        """Takes one recording, or the left and right leg's, by folder.

        Returns each one's summary or mistake, so that one bad file does not stop the rest.
        """
        begun, results = {}, dict[Path, dict[str, Any] | Exception]()
        for folder, path in paths.items():
            try:
                begun[folder] = self.begin(path, folder)
            except (UserError, OSError) as error:
                results[folder] = error
        if len(begun) == 2:
            self._note_symmetry({folder: writer for folder, (writer, _) in begun.items()})
        for folder, (writer, recording) in begun.items():
            try:
                results[folder] = writer.finish(write_report if self.report else None, recording)
            except OSError as error:
                results[folder] = error
        return results

    def _note_symmetry(self, writers: Mapping[Path, TrialWriter]) -> None:
        legs = {folder.name: leg_of(folder.name, self.facts.get(folder, {})) for folder in writers}
        tallies = {folder.name: writer.tally.statistics() for folder, writer in writers.items()}
        for key, strides in (("symmetry", "strides"), ("steady_symmetry", "steady_strides")):
            if figures := symmetry(legs, {name: one[strides] for name, one in tallies.items()}):
                for writer in writers.values():
                    writer.extras[key] = figures

    def begin(self, path: Path, folder: Path) -> tuple[TrialWriter, Recording]:
        """Writes every row, and leaves the writer to be finished."""
        recording = read_recording(path, *self.joined.get(path, ()), sensor_map=self.sensor_map)
        settings = settings_for(recording) if self.settings is None else self.settings
        profile = with_recorded_calibration(build_profile(settings, self.overrides), recording)
        try:
            warnings = check_columns(recording, profile, str(path))
        except UserError as error:
            raise self._without_a_shank(recording, path) or error from None
        profile, of_mounting = with_mounting(profile, recording, str(path), self.calibrating)
        changes, left_out = recorded_changes(profile, recording) if self.tuning else ([], [])
        warnings += of_mounting + left_out
        writer = WholeTrialWriter(folder, profile, path.name, warnings)
        extras = {"index": self.facts.get(folder), "leg": read_leg_log(path)}
        writer.extras |= {key: value for key, value in extras.items() if value}
        rows: Iterable[Row] = process(recording, profile, changes, self.two_cores)
        left = iter(self.progress(rows, len(recording.lead.stamps_ns)) if self.progress else rows)
        with _rare_collections():
            while block := list(islice(left, _BLOCK_ROWS)):
                writer.add_all(block)
        if not writer.tally.statistics()["strides"]["count"]:
            refuse_without_strides(recording, profile, str(path))
        return writer, recording

    def _without_a_shank(self, recording: Recording, path: Path) -> UserError | None:
        if list(recording.streams) == ["imu/thigh"]:
            return UserError(
                f"{path} has only a thigh's IMU, and gait needs the shank's: give that file with "
                "it, or if this IMU was on the shank, add --map shank=thigh"
            )
        if list(recording.streams) != ["imu/foot"]:
            return None
        if recording.columns.keys() >= {*sagittal_columns("foot")}:
            return UserError(
                f"{path} has only an IMU that is named or moves as a foot's, and the chosen "
                "methods need more: leave out --profile and --set"
            )
        return UserError(
            f"{path} has only a foot's IMU, whose strides need both its gyro and its acceleration "
            "with gravity: record all six axes"
        )


def analyze(
    path: Path,
    folder: Path,
    settings: Mapping[str, Any] | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    sensor_map: SensorMap | None = None,
) -> dict[str, Any]:
    """Returns the summary. Without `settings`, computes all that the channels allow."""
    writer, recording = Analysis(settings, overrides, report, sensor_map).begin(path, folder)
    return writer.finish(write_report if report else None, recording)
