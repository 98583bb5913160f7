"""Subcommands that need no ROS graph."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bringup.cli.options import (
    CalibrationOrAuto,
    MapOption,
    Models,
    OptionalProfile,
    Out,
    OutFile,
    Overrides,
    Untuned,
    all_overrides,
    calibration_choice,
)
from bringup.cli.output import complain, one_line, print_summary, refuse_existing, with_progress
from gait_core.errors import UserError
from gait_core.saving import save_text


def analyze(
    recordings: Annotated[
        list[Path], typer.Argument(metavar="RECORDING", help="Recordings, or folders of them.")
    ],
    *,
    out: Out,
    profile: OptionalProfile = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            help="How many processes to work with at once. By default, two share each recording.",
        ),
    ] = None,
    maps: MapOption = None,
    overrides: Overrides = None,
    calibration: CalibrationOrAuto = None,
    models: Models = None,
    untuned: Untuned = False,
) -> None:
    """Find the strides, terrain and stumbles in recordings.

    Each recording gets a folder in DIR, with a report and tables of its strides and samples. With
    --profile, it also shows what that device would have done. A folder may be one that `run
    --numbered` made. The columns of a folder's index.csv go into DIR/trials.csv.

    \b
    Example: gaitloop analyze walk.csv --out trials
    """
    from joblib import Parallel, delayed

    from bringup.analysis import Analysis
    from bringup.batch import plan_batch
    from bringup.profiles import profile_settings
    from gait_core.profile import build_profile
    from gait_io import SensorMap
    from trial_tools.studies.trial_table import write_study_table
    from trial_tools.trials.legs import group_legs
    from trial_tools.trials.second_core import has_second_core

    wearer, calibrating = calibration_choice(calibration)
    overrides = all_overrides(overrides, wearer, models)
    settings = None if profile is None else profile_settings(profile)
    if settings is not None:
        build_profile(settings, overrides)  # one complaint, not one for each recording
    sensor_map = SensorMap(maps or ())
    batch = plan_batch(recordings, out, sensor_map, lambda text: print(one_line(text)))
    facts = {folder: job.facts for folder, job in batch.items()}
    walks = [{one: batch[one].files[0] for one in group} for group in group_legs(batch, facts)]
    one_walk = len(walks) == 1  # then progress is by rows, and otherwise by walks
    workers = max(min(jobs or 1, len(walks)), 1)
    analysis = Analysis(
        settings,
        overrides,
        report=not no_report,
        sensor_map=sensor_map,
        progress=with_progress if one_walk else None,
        calibrating=calibrating,
        joined={job.files[0]: job.files[1:] for job in batch.values()},
        tuning=not untuned,
        facts=facts,
        two_cores=workers == 1 and jobs != 1 and has_second_core(),
    )
    results = Parallel(workers, return_as="generator")(map(delayed(analysis.of_walk), walks))
    failed, indexed = False, {}
    for found in results if one_walk else with_progress(results, len(walks)):
        for folder, result in found.items():
            if isinstance(result, Exception):
                complain(str(result))
                failed = True
            else:
                print_summary(result, folder)
                indexed[folder.name] = facts[folder]
    if (table := write_study_table(out, indexed)) and len(batch) > 1:
        print(one_line(f"All trials: {table}"))
    if failed:
        raise typer.Exit(2)


def calibrate(
    recording: Annotated[
        Path,
        typer.Argument(
            metavar="RECORDING", help="A recording of a few seconds of standing, then ten strides."
        ),
    ],
    *,
    out: OutFile,
    maps: MapOption = None,
) -> None:
    """Find which way round the sensors sit on a wearer.

    It writes a YAML file, which you then give to other commands as --calibration.

    \b
    Example: gaitloop calibrate walk.csv --out me.yaml
    """
    from gait_io import SensorMap, read_recording
    from trial_tools.wearers.calibration import calibrate as find_calibration
    from trial_tools.wearers.calibration import calibration_text

    refuse_existing(out)
    settings, warnings = find_calibration(
        read_recording(recording, sensor_map=SensorMap(maps or ())), str(recording)
    )
    save_text(out, calibration_text(settings))
    for warning in warnings:
        print(one_line(f"warning: {warning}"))
    sensors = [f"{name} IMU" for name in settings["imu"]] + [
        f"{name} FSR" for name in settings["fsr"]
    ]
    print(one_line(f"Calibrated: {', '.join(sensors)}. Use it with --calibration {out}"))


def convert(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH", help="One or more sources, and last the destination."),
    ],
    maps: MapOption = None,
    calibration: CalibrationOrAuto = None,
) -> None:
    """Save a recording as gaitloop's own table, or as a ROS bag.

    You get a table if the destination ends in .csv or .csv.gz, and otherwise a bag. Several sources
    are joined by their times. A bag that gaitloop recorded keeps all its topics, and an earlier
    version's messages are brought up to date.

    \b
    Example: gaitloop convert shank.csv thigh.csv walk.csv
    """
    from gait_core.profile import Profile, build_profile
    from gait_io import SensorMap, read_recording
    from gait_io.bags.copying import can_copy_bag, copy_bag
    from gait_io.writing import write_recording
    from trial_tools.wearers.mounting import Calibrating, self_calibrated, write_calibrated

    *sources, destination = paths
    if not sources:
        raise UserError("convert needs a source and then a destination")
    if destination.exists():
        raise UserError(f"{destination} exists already: remove it, or end with another destination")
    file, calibrating = calibration_choice(calibration)
    as_it_is = file is None and calibrating is not Calibrating.ASKED
    if as_it_is and len(sources) == 1 and not maps and can_copy_bag(sources[0], destination):
        for warning in copy_bag(sources[0], destination):
            print(one_line(f"warning: {warning}"))
        print(one_line(f"Copied every topic to {destination}"))
        return
    recording = read_recording(*sources, sensor_map=SensorMap(maps or ()))
    if as_it_is:
        warnings = write_recording(recording, destination)
    else:
        wearer, warnings = (
            self_calibrated(Profile(), recording, str(sources[0]))
            if file is None
            else (build_profile({}, all_overrides(None, file)), [])
        )
        warnings += write_calibrated(recording, wearer.calibration, destination)
    for warning in (*recording.warnings, *warnings):
        print(one_line(f"warning: {warning}"))
    print(one_line(f"Wrote {', '.join(recording.streams)} to {destination}"))


def profile(
    name: Annotated[
        str, typer.Argument(metavar="PROFILE", help="A shipped profile's name, or a YAML file.")
    ],
    overrides: Overrides = None,
    whole: Annotated[
        bool, typer.Option("--all", help="Also print the sections that this device does not use.")
    ] = False,
) -> None:
    """Check that a profile can run, and print it with explanations.

    A profile is the YAML file that describes a device. Save the output to start your own.

    \b
    Example: gaitloop profile knee > mine.yaml
    """
    from bringup.assembly.planning import check_profile
    from bringup.profiles import load_profile
    from gait_core.profile.explaining import explained_yaml
    from gait_core.profile.paths import portable_settings
    from gait_core.profile.settings import list_settings

    checked = load_profile(name, overrides or ())
    check_profile(checked)
    text = explained_yaml(portable_settings(checked), list_settings(checked), whole=whole)
    sys.stdout.buffer.write(text.encode())  # a profile is UTF-8, whatever the terminal is
