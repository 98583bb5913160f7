"""Subcommands that compare conditions, methods, devices or sensors over many recordings."""

import json
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from bringup.cli.options import (
    CalibrationOption,
    Jobs,
    Labels,
    Models,
    Out,
    Overrides,
    Recordings,
    all_overrides,
    calibrated,
    labelled_trials,
    less_calibration,
)
from bringup.cli.output import one_line, with_progress
from bringup.cli.tables import print_results, print_table
from gait_core.errors import UserError, nearest


def study(
    trials: Annotated[
        Path, typer.Argument(metavar="TRIALS", help="The folder that `analyze` wrote.")
    ],
    *,
    by: Annotated[
        str,
        typer.Option(
            metavar="COLUMN",
            help="The column of trials.csv that names the groups, such as condition. Or day.",
        ),
    ],
    out: Out,
    timezone: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE",
            help="The wearer's, for --by day, as in Europe/Oslo. By default, this computer's.",
        ),
    ] = None,
) -> None:
    """Compare conditions or days, in tables and figures.

    Each person counts once. It writes each group's mean and SD, the mean curves, tests with effect
    sizes, and a report. By day, it adds totals such as steps, time armed and faults.

    \b
    Example: gaitloop study trials --by condition --out results
    """
    from gait_views.study import page, results
    from gait_views.study.wording import COMPARISON_TITLES

    page.refuse_overwriting(out)
    findings = results.study(trials, by, timezone, with_progress)
    page.write_study(findings, out)
    grouping = findings.grouping
    title = f"By {grouping.title}" + f" ({grouping.zone})" * bool(grouping.zone)
    headings = ["Mean ± SD over people", *map(one_line, grouping.parts)]
    print_table(one_line(title), headings, page.measure_rows(findings))
    if len(comparisons := page.comparison_rows(findings)) == 1:  # more are for the report
        ((pair, rows),) = comparisons.items()
        print_table(one_line(pair), COMPARISON_TITLES, rows)
    for warning in findings.warnings:
        print(one_line(f"warning: {warning}"))
    print(one_line(f"Report: {out / 'report.html'}"))


def evaluate(
    folders: Recordings,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="TOPIC", help="Print only this topic's table. May be repeated."),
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

    \b
    Topic       What it scores                          What a recording needs
    events      Heel strike, toe off and % gait cycle   ref_force
    steps       Heel strikes, against the swings        No ref_force or ref_phase
    phases      The seven phases                        ref_phase
    foot        The foot's pitch                        ref_foot_pitch
    encoder     The ankle angle that this implies       ref_ankle_angle
    knee        The knee's angle                        ref_knee_angle
    socket      Phases from a socket's films            Films, and ref_force
    speed       Walking speed                           ref_speed or ref_ankle_x
    stumbles    Stumbles caught, and false alarms       Onsets of any stumbles
    thresholds  The same, at other thresholds           The same
    by-step     Stumble or walk, for each step          The same
    by-sample   Stumble or walk, for each sample        The same
    mode        The mode                                ref_mode, or an activity
    changes     How late a change of mode is told       ref_mode
    valve       The valve at toe off and after a trip   ref_force, or onsets
    swing       Free swings and firm stances            ref_force, ref_knee_angle
    swing-load  The same, with knee_load's sensors      The same
    trip-valve  How soon a trip shuts the valve         Onsets
    releases    The knee's releases in each activity    ref_mode, or an activity
    push-off    The timing of the ankle's push-offs     ref_force
    pushes      The push-offs in each activity          ref_mode, or an activity

    An activity is given in the index.csv of the recording's folder. An onset is the time at which a
    stumble began, from --labels, that index, ref_stumble or the marker button.

    \b
    Example: gaitloop evaluate my_study/ --only events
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
    calibrations = [one for one in settings if one not in less_calibration(settings)]
    settings = less_calibration(settings)
    topics = with_settings(topics, settings)
    scored = {topic.name for topic in topics}
    if unfit := [name for name in only or () if name not in scored]:
        raise UserError(
            f"the topic {unfit[0]} cannot score the method that --set chooses: leave one out"
        )
    trials = calibrated(labelled_trials(folders, labels), calibrations)
    # Each job reads its own copy, so that recordings do not pile up in memory.
    work = Parallel(jobs, return_as="generator")(
        delayed(score_trial)(trial.start(1.0), topics, settings) for trial in trials
    )
    results = [result for found in with_progress(work, len(trials)) for result in found]
    if not results:
        raise UserError("nothing can be scored: the recordings need ref_ columns or a shank IMU")
    print_results(topics, results)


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
