"""Writes a trial's folder: samples.csv, events.csv, summary.json and the report."""

import csv
import json
import platform
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import gait_core
from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.samples import seconds_text
from gait_core.states import Command, GateState, Intent, Mode, Solenoid
from trial_tools.pipeline import Row, models_used
from trial_tools.summary import Tally

FORMAT_VERSION = 1
SAMPLE_COLUMNS = (
    "time",
    "walking",
    "stance",
    "gait_percent",
    "phase",
    "knee_angle",
    "foot_pitch",
    "mode",
    "stumble_probability",
    "stumble",
    "valve",
    "plantarflex",
    "dorsiflex",
    "shank_rate",
    "fault",
    "shank_pitch",
    "stride_period",
    "confidence",
    "fsr_phase",
    "ankle_reference",
    "power",
    "co2_used",
    *(f"{mode}_probability" for mode in Mode),
)
_TRIAL_ENTRIES = (
    "samples.csv",
    "events.csv",
    "summary.json",
    "report.html",
    "outputs.csv",
    "graph.json",
    "pids.json",
    "bag",
)


def make_trial_folder(folder: Path) -> None:
    """Makes the folder, unless that would overwrite any part of a trial."""
    try:
        if taken := [name for name in _TRIAL_ENTRIES if (folder / name).exists()]:
            raise UserError(f"{folder} already holds a trial ({taken[0]}): choose another --out")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(
            f"cannot make the folder {folder} ({error.strerror}): choose another --out"
        ) from None


def _cell(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{round(value, 5) + 0.0:.8g}"


def _cells(row: Row, muscles: Iterable[str]) -> list[str]:
    gait, intent = row.gait, row.intent or Intent(stamp_ns=row.gait.stamp_ns)
    command = row.actuator.command if row.actuator else Command()
    solenoid = command.solenoid
    values = (
        gait.walking,
        gait.stance,
        gait.gait_percent,
        gait.phase,
        gait.knee_angle_rad,
        gait.foot_pitch_rad,
        intent.mode,
        intent.stumble_probability,
        intent.stumble,
        command.valve_closure,
        solenoid and solenoid is Solenoid.PLANTARFLEX,
        solenoid and solenoid is Solenoid.DORSIFLEX,
        gait.shank_rate_rad_s,
        None if row.actuator is None else row.actuator.state is GateState.FAULT,
        gait.shank_pitch_rad,
        gait.stride_period_s,
        gait.confidence,
        gait.fsr_phase,
        *(
            getattr(row.actuator, name, None)
            for name in ("ankle_reference_rad", "power_w", "co2_used_g")
        ),
        *(intent.mode_probabilities or [None] * len(Mode)),
        *map(gait.emg_envelopes_v.get, muscles),
    )
    return [seconds_text(gait.stamp_ns), *map(_cell, values)]


class TrialWriter:
    """Rows go to disk as they come; `finish` adds the summary and the report."""

    def __init__(
        self, folder: Path, profile: Profile, source: str, warnings: Iterable[str] = ()
    ) -> None:
        self.tally = Tally()
        self.warnings = list(warnings)
        self._folder, self._profile, self._source = folder, profile, source
        self._files = ExitStack()
        envelopes = [f"emg_envelope_{muscle}" for muscle in profile.sensors.emg.channels]
        self._samples = self._open("samples.csv", (*SAMPLE_COLUMNS, *envelopes))
        self._events = self._open("events.csv", ("time", "detected_at", "event"))

    def add(self, row: Row) -> None:
        self.tally.add(row)
        self._samples.writerow(_cells(row, self._profile.sensors.emg.channels))
        for event in row.events:
            times = map(seconds_text, (event.occurred_ns, event.stamp_ns))
            self._events.writerow((*times, event.kind))

    def finish(self, report: bool = True) -> dict[str, Any]:
        """Closes the files and returns the summary."""
        self._files.close()
        summary = {
            "format_version": FORMAT_VERSION,
            "source": self._source,
            **self.tally.statistics(),
            "warnings": self.warnings + self.tally.warnings(),
            "profile": self._profile.model_dump(mode="json"),
            "software": {"gaitloop": gait_core.__version__, "python": platform.python_version()},
            "models": models_used(self._profile),
        }
        (self._folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        if report:
            from trial_tools.report import write_report  # slow to import

            write_report(self._folder)
        return summary

    def _open(self, name: str, header: tuple[str, ...]) -> Any:
        # Line-buffered, so that a reader or a crash finds whole rows.
        file = self._files.enter_context((self._folder / name).open("x", 1, newline=""))
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        return writer
