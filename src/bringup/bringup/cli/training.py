"""Subcommands that train and score methods."""

import json
import shlex
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bringup.cli.options import CalibrationOption, Jobs, Models, OutFile, Overrides, all_overrides
from bringup.cli.output import one_line, refuse_existing, with_progress
from bringup.cli.tables import print_results, print_table
from gait_core.errors import UserError, nearest
from gait_core.saving import make_folder, save_bytes, save_text

if TYPE_CHECKING:
    from trial_tools.studies.catalog import Trial

Recordings = Annotated[
    list[Path], typer.Argument(metavar="RECORDING", help="Recordings, or folders of them.")
]
Labels = Annotated[
    Path | None,
    typer.Option(
        "--labels", metavar="FILE", help="When each stumble began, from `gaitloop label`."
    ),
]


def _labelled_trials(paths: list[Path], labels: Path | None) -> list["Trial"]:
    from trial_tools.studies.catalog import find_trials
    from trial_tools.studies.onsets import with_labels

    return with_labels(find_trials(paths), labels) if labels else find_trials(paths)


def _in_body_frame(trials: list["Trial"], overrides: list[str] | None) -> list["Trial"]:
    from gait_core.profile import build_profile

    calibration = build_profile({}, overrides or ()).calibration
    return [replace(trial, calibration=calibration) for trial in trials]


def _less_calibration(overrides: list[str]) -> list[str]:
    """A trial's recording is already turned, and must not be turned twice."""
    return [one for one in overrides if one.partition("=")[0].strip() != "calibration"]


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


def evaluate(
    folders: Recordings,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TOPIC",
            help="Print only this table, such as events, phases, stumbles or mode. May be "
            "repeated.",
        ),
    ] = None,
    labels: Labels = None,
    jobs: Jobs = 1,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
) -> None:
    """Score every method on the same recordings.

    Each subject gets a row. The truth comes from the recordings' ref_ columns, where they have
    them. If --set chooses a method, such as a plug-in, that one is scored in place of the others.
    """
    from joblib import Parallel, delayed

    from gait_training.evaluation import TOPICS, score_trial
    from gait_training.evaluation.user_settings import with_settings

    for name in only or ():
        if name not in TOPICS:
            raise UserError(
                f"there is no topic {name!r}: did you mean {nearest(name, TOPICS)}? "
                f"(choose from {', '.join(TOPICS)})"
            )
    topics = [TOPICS[name] for name in only or TOPICS]
    if not only and find_spec("skl2onnx") is None:
        topics = [topic for topic in topics if topic.prepare is None]
        print("Methods that are trained on each file are left out: they need the train extra.")
    settings = all_overrides(overrides, calibration, models, choose=False)
    calibrations = [one for one in settings if one not in _less_calibration(settings)]
    settings = _less_calibration(settings)
    topics = with_settings(topics, settings)
    scored = {topic.name for topic in topics}
    if unfit := [name for name in only or () if name not in scored]:
        raise UserError(
            f"the topic {unfit[0]} cannot score the method that --set chooses: leave one out"
        )
    trials = _in_body_frame(_labelled_trials(folders, labels), calibrations)
    # Each job reads its own copy, so that recordings do not pile up in memory.
    work = Parallel(jobs, return_as="generator")(
        delayed(score_trial)(trial.start(1.0), topics, settings) for trial in trials
    )
    results = [result for found in with_progress(work, len(trials)) for result in found]
    if not results:
        raise UserError("nothing can be scored: the recordings need ref_ columns or a shank IMU")
    print_results(topics, results)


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
    from gait_training.training.validation import train_and_validate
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
        overrides=_less_calibration(overrides),
        terms={name: str(text) for name, text in stated.items()},
        command=one_line(shlex.join(["gaitloop", *sys.argv[1:]])),
        progress=with_progress if jobs == 1 else iter,
        strides=strides,
    )
    make_folder(out.parent)
    if wearer:
        from gait_training.training.wearer import personalise

        data, report = personalise(_in_body_frame([Trial(wearer, {})], overrides)[0], options)
        save_bytes(out, data)
        rows: list[tuple[str | float, ...]] = [
            (name, *(one[name] for one in report.values())) for name in report["before"]
        ]
        print_table("On the last quarter of the walk, left out of training", ("", *report), rows)
    else:
        trials = _in_body_frame(_labelled_trials(recordings or [], labels), overrides)
        print(f"Training {task} on {len(trials)} recording(s).", flush=True)
        sets = [[name.strip() for name in names.split(",")] for names in leave_out or ()]
        data, topics, results = train_and_validate(task, trials, options, folds, jobs, sets)
        save_bytes(out, data)
        print_results(topics, results)
    print(one_line(f"Wrote {len(data) // 1000} kB. Use it with --model {out}"))


def compare(
    outcomes: Annotated[
        Path, typer.Argument(metavar="OUTCOMES", help="A table of subject, device and outcome.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Compare devices by how often wearers recover from a stumble.

    It prints each device's recovery rate, a repeated-measures ANOVA and Cohen's d.
    """
    from gait_views.study import comparison

    result = comparison.compare(comparison.read_outcomes(outcomes))
    if as_json:
        print(json.dumps(result, indent=2))
        return
    rates: list[tuple[str | float, ...]] = [
        (
            device,
            *(100 * result["recovery_rates"][device][s] for s in result["subjects"]),
            100 * mean,
        )
        for device, mean in result["mean_recovery_rates"].items()
    ]
    print_table("Recovery rate, %", ("device", *map(one_line, result["subjects"]), "mean"), rates)
    effects = [
        (" − ".join(pair["devices"]), "" if pair["d"] is None else pair["d"])
        for pair in result["cohens_d"]
    ]
    print_table("Effect size", ("devices", "Cohen's d"), effects)
    if result["subjects_left_out"]:
        print(
            one_line(
                "Left out, for lack of a rate on every device: "
                f"{', '.join(result['subjects_left_out'])}"
            )
        )
    if result["p_value"] is None:
        print("No ANOVA: the devices differ by the same amounts for every subject.")
    else:
        print(
            f"Repeated-measures ANOVA: F{tuple(result['degrees_of_freedom'])} "
            f"= {result['f']:.3f}, p = {result['p_value']:.3f}"
        )


def sockets(recordings: Recordings) -> None:
    """Find which of a socket's sensors tell the gait phases apart.

    It compares classifiers and window lengths on one wearer's recordings, and then drops the
    sensors one by one.
    """
    from gait_training.training import socket_study
    from gait_training.training.tasks import usable_trials
    from trial_tools.studies.catalog import find_trials

    trials = usable_trials("bagged_trees", find_trials(recordings))
    print_table(
        "Channels",
        ("channel", "r between trials", "consistent", "significant in"),
        [
            (column, r, "yes" if consistent else "no", ", ".join(phases))
            for column, (r, consistent, phases) in socket_study.check_channels(trials).items()
        ],
    )
    shares = socket_study.compare_classifiers(trials)
    print_table(
        "Right %, five-fold",
        ("classifier", *(f"{1000 * window_s:g} ms" for window_s in shares["one tree"])),
        [(name, *by_window.values()) for name, by_window in shares.items()],
    )
    steps = socket_study.select_sensors(trials, with_progress)
    print_table("Sensors that can go, in turn", ("dropped", "right %"), steps)
