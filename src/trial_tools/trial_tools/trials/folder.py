"""Writes a trial's folder: samples.csv, events.csv, strides.csv, summary.json and the report."""

import json
import platform
import re
import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from types import NoneType
from typing import Any, TextIO

import gait_core
from actuator_control.fitted import readback_columns, safe_command
from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.samples import seconds_text
from gait_core.saving import Draft, make_folder, naming_failures, save_text, saving
from gait_core.states import Command, GateState, Intent, Mode, Solenoid
from gait_io import Recording
from gait_pipeline import Row
from trial_tools.trials.processing import models_used
from trial_tools.trials.strides import Stride
from trial_tools.trials.summary import Tally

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
# They follow the columns that a profile adds, which older trials have in the same places.
_LAST_SAMPLE_COLUMNS = ("knee_state", "knee_cause", "load_share", "stride_length", "speed")
_STRIDE_COLUMNS = (
    "stride",
    "start_s",
    "toe_off_s",
    "end_s",
    "period_s",
    "stance_percent",
    "peak_knee_flexion_rad",
    "mode",
    "confidence",
    "stumble",
    "length_m",
    "speed_m_s",
    "released",
    "cause",
    "knock_rad_s",
)
_NO_INTENT, _NO_COMMAND = Intent(stamp_ns=0), Command()
_NO_PROBABILITIES = (None,) * len(Mode)
_SOLENOID_CELLS = {None: (None, None)} | {
    one: (one is Solenoid.PLANTARFLEX, one is Solenoid.DORSIFLEX) for one in Solenoid
}
_TRIAL_ENTRIES = (
    "samples.csv",
    "events.csv",
    "strides.csv",
    "summary.json",
    "report.html",
    "outputs.csv",
    "graph.json",
    "pids.json",
    "bag",
)


# Draws a finished folder. It is given the recording too, if there is one.
Reporter = Callable[[Path, Recording | None], object]


def make_trial_folder(folder: Path) -> None:
    """Makes the folder, unless that would overwrite any part of a trial."""
    _refuse_overwriting(folder)
    with naming_failures(folder, "choose another --out"):
        make_folder(folder)


def _refuse_overwriting(folder: Path) -> None:
    with naming_failures(folder, "choose another --out"):
        if blocking := [one for one in (folder, *folder.parents) if one.is_file()]:
            raise UserError(
                f"cannot make the folder {folder} ({blocking[0]} is a file): choose another --out"
            )
        if taken := [name for name in _TRIAL_ENTRIES if (folder / name).exists()]:
            raise UserError(f"{folder} already holds a trial ({taken[0]}): choose another --out")


def next_numbered(folder: Path) -> Path:
    """For a board that has no clock to name its trials by."""
    taken = (int(one.name) for one in folder.glob("*") if one.name.isdecimal())
    return folder / f"{max(taken, default=0) + 1:04}"


@lru_cache(maxsize=1024)
def _template(*kinds: type) -> str:
    """Each number ends in a semicolon, by which its last zeros are found."""
    whole = {NoneType: "%.0s", bool: "%d"}
    return ",".join(whole.get(kind, "%s" if issubclass(kind, str) else "%.5f;") for kind in kinds)


def _formatted(values: tuple[Any, ...]) -> str:
    """Formatting them all at once halves the cost."""
    return _template(*map(type, values)) % values


def _trimmed(text: str) -> str:
    text = text.replace("000;", ";").replace("00;", ";").replace("0;", ";")
    return text.replace("-0.;", "0").replace(".;", "").replace(";", "")


def _text(values: tuple[Any, ...]) -> str:
    """Cells with up to five decimals."""
    return _trimmed(_formatted(values))


@lru_cache(maxsize=1024)
def _word(name: str) -> str:
    """A plug-in may name its states anyhow, and a cell must need no quotes and be no formula."""
    return re.sub(r"\W+", "_", name)


def _sample_cells(
    row: Row, muscles: Sequence[str], others: Sequence[str], read_back: Sequence[str]
) -> tuple[Any, ...]:
    gait, intent, actuator = row.gait, row.intent or _NO_INTENT, row.actuator
    command = actuator.command if actuator else _NO_COMMAND
    plantarflex, dorsiflex = _SOLENOID_CELLS[command.solenoid]
    return (
        seconds_text(gait.stamp_ns),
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
        plantarflex,
        dorsiflex,
        gait.shank_rate_rad_s,
        actuator and actuator.state is GateState.FAULT,
        gait.shank_pitch_rad,
        gait.stride_period_s,
        gait.confidence,
        gait.fsr_phase,
        actuator and actuator.ankle_reference_rad,
        actuator and actuator.power_w,
        actuator and actuator.co2_used_g,
        *intent.mode_probabilities,
        *_NO_PROBABILITIES[len(intent.mode_probabilities) :],  # an older leg knows fewer
        *(map(gait.emg_envelopes_v.get, muscles) if muscles else ()),
        *(map(command.others.get, others) if others else ()),
        *(map((actuator.readback if actuator else {}).get, read_back) if read_back else ()),
        actuator and _word(actuator.knee_state),
        actuator and _word(actuator.knee_cause),
        gait.load_share,
        gait.length_m,
        gait.speed_m_s,
    )


def _stride_cells(number: int, stride: Stride) -> list[str]:
    times = map(seconds_text, (stride.start_ns, stride.toe_off_ns, stride.end_ns))
    figures = (stride.period_s, stride.stance_percent, stride.peak_flexion_rad)
    verdicts = (stride.mode, stride.confidence, stride.stumbled)
    travel = (stride.length_m, stride.speed_m_s)
    swing = (stride.released, stride.release and _word(stride.release.cause), stride.knock_rad_s)
    return [str(number), *times, _text((*figures, *verdicts, *travel, *swing))]


class TrialWriter:
    """Takes rows as they come; `finish` adds the strides, the summary and the report.

    The rows are in the folder at once, so that a live trial keeps them however it ends.
    """

    def __init__(
        self, folder: Path, profile: Profile, source: str, warnings: Iterable[str] = ()
    ) -> None:
        self.tally = Tally()
        self.warnings = list(warnings)
        self.extras: dict[str, Any] = {}  # for the summary
        self._folder, self._profile, self._source = folder, profile, source
        self._files = ExitStack()
        self._muscles = profile.sensors.emg.channels
        envelopes = [f"emg_envelope_{muscle}" for muscle in self._muscles]
        self._others = list(safe_command(profile).others)
        commands = [f"command_{name}" for name in self._others]
        self._read_back = readback_columns(profile)
        header = (*SAMPLE_COLUMNS, *envelopes, *commands, *self._read_back, *_LAST_SAMPLE_COLUMNS)
        self._samples = self._open("samples.csv", header)
        self._events = self._open("events.csv", ("time", "detected_at", "event"))
        self._written_ns: int | None = None  # the stamp of the last row

    def add(self, *rows: Row) -> None:
        for row in rows:
            self.tally.add(row)
        self.write(*rows)

    def add_all(self, rows: Sequence[Row]) -> None:
        """With their faults, which only a live leg has apart from its rows."""
        for row in rows:
            self.tally.add(row)
            if row.actuator is not None:
                self.tally.note_gate(row.actuator)
        self.write(*rows)

    def write(self, *rows: Row) -> None:
        """Without counting them in the summary."""
        cells = [_sample_cells(row, self._muscles, self._others, self._read_back) for row in rows]
        self._samples.write(_trimmed("\n".join(map(_formatted, cells))) + "\n")
        for row in rows:
            self._written_ns = row.gait.stamp_ns
            for event in row.events:
                self._write_event(event.occurred_ns, event.stamp_ns, event.kind)
            if self.tally.gate_changes:
                self._write_gate_changes()

    def _write_gate_changes(self) -> None:
        """Each waits for its row, to keep events in order. A fault may have no row after it."""
        changes, row_ns = self.tally.gate_changes, self._written_ns
        while changes and row_ns is not None and changes[0].stamp_ns <= row_ns:
            change = changes.popleft()
            self._write_event(change.stamp_ns or row_ns, row_ns, change.state)  # 0 is before any

    def _write_event(self, occurred_ns: int, detected_ns: int, kind: str) -> None:
        self._events.write(f"{seconds_text(occurred_ns)},{seconds_text(detected_ns)},{kind}\n")

    def flush(self) -> None:
        """Lets a reader, or whoever comes after a crash, find the rows so far."""
        self._write_gate_changes()
        self._samples.flush()
        self._events.flush()

    def finish(
        self, report: Reporter | None = None, recording: Recording | None = None
    ) -> dict[str, Any]:
        """Closes the files and returns the summary. The recording is for the report."""
        self._write_gate_changes()
        self._files.close()
        strides = (_stride_cells(*one) for one in enumerate(self.tally.strides, start=1))
        lines = (",".join(cells) + "\n" for cells in (_STRIDE_COLUMNS, *strides))
        save_text(self._folder / "strides.csv", "".join(lines))
        summary = {
            "format_version": FORMAT_VERSION,
            "source": self._source,
            **self.tally.statistics(),
            "fitting": self.tally.fitting(self._profile.knee),
            **self.extras,
            "warnings": self.warnings + self.tally.warnings(),
            "profile": self._profile.model_dump(mode="json"),
            "software": {"gaitloop": gait_core.__version__, "python": platform.python_version()},
            "models": models_used(self._profile),
        }
        save_text(self._folder / "summary.json", json.dumps(summary, indent=2) + "\n")
        if report:
            report(self._folder, recording)
        return summary

    def _open(self, name: str, header: tuple[str, ...]) -> TextIO:
        """No cell is a user's text, so none needs quoting. Writes end on whole rows."""
        with saving(self._folder / name) as draft:
            file = self._files.enter_context(draft.open("x", newline=""))
            file.write(",".join(header) + "\n")
            file.flush()
        return file


class WholeTrialWriter(TrialWriter):
    """For a trial that can be made again. Its folder appears when it is finished, or never."""

    def __init__(
        self, folder: Path, profile: Profile, source: str, warnings: Iterable[str] = ()
    ) -> None:
        _refuse_overwriting(folder)
        self._draft = Draft(folder)
        with self._draft.writing():
            super().__init__(self._draft.path, profile, source, warnings)
        weakref.finalize(self, _abandon, self._files)

    def finish(
        self, report: Reporter | None = None, recording: Recording | None = None
    ) -> dict[str, Any]:
        with self._draft.writing():
            summary = super().finish(report, recording)
        self._draft.keep()
        return summary

    def write(self, *rows: Row) -> None:
        with self._draft.writing():
            super().write(*rows)


def _abandon(files: ExitStack) -> None:
    with suppress(OSError):  # the rows that would not fit
        files.close()
