"""Subcommands that label recordings, and train models on them."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from bringup.cli.options import (
    CalibrationOption,
    Jobs,
    Labels,
    OutFile,
    Overrides,
    Recordings,
    all_overrides,
    calibrated,
    labelled_trials,
    less_calibration,
)
from bringup.cli.output import one_line, refuse_existing, with_progress
from bringup.cli.tables import print_results, print_table
from gait_core.errors import UserError
from gait_core.saving import make_folder, save_bytes, save_text


def label(recordings: Recordings, *, out: OutFile) -> None:
    """Propose when each stumble began, for training a detector.

    It looks near each press of the researcher's marker button, and writes the times to a file for
    you to check and edit.
    """
    from trial_tools.studies.catalog import find_trials
    from trial_tools.studies.onsets import labels_text

    refuse_existing(out)
    trials = find_trials(recordings)
    text, count = labels_text(with_progress(trials, len(trials)))
    if not count:
        raise UserError(
            "no recording has a press of the marker button: they need a `marker` column that goes "
            "to 1"
        )
    save_text(out, text)
    print(one_line(f"Proposed {count} onset(s). Check them, then train with --labels {out}"))


def train(
    task: Annotated[
        str,
        typer.Argument(
            metavar="TASK",
            help="What to train: gait, stumble, mode, narx, anfis, bagged_trees or socket_memory.",
        ),
    ],
    recordings: Annotated[
        list[Path] | None,
        typer.Argument(metavar="RECORDING", help="Recordings, or folders of them."),
    ] = None,
    *,
    out: OutFile,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="Train a published method instead: lstm for stumble, or pca for mode.",
        ),
    ] = "learned",
    wearer: Annotated[
        Path | None,
        typer.Option(metavar="WALK", help="For stumble: adapt the shipped model to this walk."),
    ] = None,
    labels: Labels = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The same seed gives the same model.")
    ] = 0,
    updates: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="How many training steps a neural network takes."),
    ] = None,
    folds: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            help="For the score, train this many more times, each with other people left out.",
        ),
    ] = 1,
    leave_out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETS",
            help="Train once more without these folders, as in lab_a,lab_b, and score on them. May "
            "be repeated.",
        ),
    ] = None,
    strides: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="A table of prosthetic legs' joint angles, from which more training walks are "
            "made.",
        ),
    ] = None,
    bayesian: Annotated[
        bool, typer.Option(help="For narx: whether to use Bayesian regularisation.")
    ] = True,
    terms: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A YAML file of each folder's terms of use, which the model keeps."
        ),
    ] = None,
    jobs: Jobs = 1,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
) -> None:
    """Train a model on your own recordings.

    It scores the model on people who were left out of training, and writes it as an ONNX file,
    which you then give to other commands as --model.

    \b
    Example: gaitloop train gait my_study/ --out ours.onnx
    """
    from gait_core.profile import read_profile_file
    from gait_training.training.contract import Options
    from gait_training.validation import train_and_validate
    from trial_tools.studies.catalog import Trial

    refuse_existing(out)
    if method != "learned":
        if (task, method) not in (("stumble", "lstm"), ("mode", "pca")):
            raise UserError(
                f"{task} has no method {method!r}: lstm is for stumble, and pca for mode"
            )
        task = method
    if bool(recordings) == bool(wearer) or (wearer and task != "stumble"):
        raise UserError("give recordings to train on, or else `train stumble --wearer WALK` alone")
    if strides and (wearer or task not in ("gait", "stumble", "mode")):
        raise UserError("--strides is for training gait, stumble or mode on recordings: drop it")
    if leave_out and wearer:
        raise UserError("--wearer trains on one walk, so no set can be left out: drop --leave-out")
    overrides = all_overrides(overrides, calibration)
    stated = read_profile_file(terms, "terms file") if terms else {}
    options = Options(
        seed=seed,
        updates=updates,
        bayesian=bayesian,
        overrides=less_calibration(overrides),
        terms={name: str(text) for name, text in stated.items()},
        command=one_line(shlex.join(["gaitloop", *sys.argv[1:]])),
        progress=with_progress if jobs == 1 else iter,
        strides=strides,
    )
    make_folder(out.parent)
    if wearer:
        from gait_training.training.wearer import personalise

        data, report = personalise(calibrated([Trial(wearer, {})], overrides)[0], options)
        save_bytes(out, data)
        rows: list[tuple[str | float, ...]] = [
            (name, *(one[name] for one in report.values())) for name in report["before"]
        ]
        print_table("On the last quarter of the walk, left out of training", ("", *report), rows)
    else:
        trials = calibrated(labelled_trials(recordings or [], labels), overrides)
        print(f"Training {task} on {len(trials)} recording(s).", flush=True)
        sets = [[name.strip() for name in names.split(",")] for names in leave_out or ()]
        data, topics, results = train_and_validate(task, trials, options, folds, jobs, sets)
        save_bytes(out, data)
        print_results(topics, results)
    print(one_line(f"Wrote {len(data) // 1000} kB. Use it with --model {out}"))
