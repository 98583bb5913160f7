"""Scores folders of recordings, by subject."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from rich import box
from rich.table import Table

from gait_core.errors import UserError
from gait_core.profile import build_profile
from trial_tools.pipeline import check_columns, process
from trial_tools.recordings import read_recording
from trial_tools.scoring import EventScore, GaitScore

EVERYONE = "all"


def find_tables(folders: Iterable[Path]) -> list[Path]:
    paths = []
    for folder in folders:
        if not folder.is_dir():
            raise UserError(f"{folder} is not a folder: name the folder that holds the recordings")
        paths += sorted({*folder.glob("*.csv"), *folder.glob("*.csv.gz")} - {folder / "index.csv"})
    return paths


def evaluate_gait(paths: Iterable[Path], overrides: Sequence[str] = ()) -> dict[str, GaitScore]:
    """Scores by subject, which is a file's name up to its first underscore, and for everyone."""
    profile = build_profile({}, overrides)
    scores: dict[str, GaitScore] = defaultdict(GaitScore)
    everyone = GaitScore()
    for path in paths:
        recording = read_recording(path)
        if "ref_force" in recording.references:
            check_columns(recording, profile, str(path))
            states = [row.gait for row in process(recording, profile)]
            scores[path.name.partition(".")[0].partition("_")[0]].add(recording, states)
            everyone.add(recording, states)
    if not everyone.percent_errors:
        raise UserError("no recording has strides in a ref_force column: nothing can be scored")
    return {**scores, EVERYONE: everyone}


def score_table(scores: dict[str, GaitScore]) -> Table:
    table = Table("subject", "% cycle\nerror", box=box.SIMPLE_HEAD)
    for event in ("heel\nstrike", "toe\noff"):
        for heading in (f"{event}\nF1", "error\nms", "delay\nms"):
            table.add_column(heading, justify="right")
    for subject, score in scores.items():
        percent = f"{np.mean(score.percent_errors):.2f}" if score.percent_errors else ""
        table.add_row(subject, percent, *_cells(score.heel_strike), *_cells(score.toe_off))
    return table


def _cells(score: EventScore) -> tuple[str, ...]:
    if not score.errors_s:
        return ("0", "", "")
    error_ms, delay_ms = 1000 * np.mean(score.errors_s), 1000 * np.median(score.delays_s)
    return (f"{score.f1:.4f}", f"{error_ms:.1f}", f"{delay_ms:.0f}")
