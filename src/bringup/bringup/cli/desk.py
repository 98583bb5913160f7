"""Subcommands that need no ROS graph."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bringup.cli.options import OptionalProfile, Out, Overrides
from bringup.cli.output import complain, print_summary, with_progress
from gait_core.errors import UserError


def analyze(
    recordings: Annotated[
        list[Path], typer.Argument(help="Tables, rosbag2 bags or trials' folders.")
    ],
    *,
    out: Out,
    profile: OptionalProfile = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Recordings at a time.")] = 1,
    overrides: Overrides = None,
) -> None:
    """Work out what the leg would do. Without a profile, all that the channels allow."""
    from joblib import Parallel, delayed

    from bringup.profiles import profile_settings
    from gait_core.profile import build_profile
    from trial_tools.analysis import trial_name

    settings = None if profile is None else profile_settings(profile)
    if settings is not None:
        build_profile(settings, overrides or ())  # one complaint, not one for each recording
    folders: dict[Path, Path] = {}
    for recording in recordings:
        folder = out / trial_name(recording)
        if folder in folders:
            raise UserError(
                f"{folders[folder]} and {recording} would both go to {folder}: "
                "rename one, or analyse them into different folders"
            )
        folders[folder] = recording
    results = Parallel(min(jobs, len(folders)), return_as="generator")(
        delayed(_analyze_one)(recording, folder, settings, overrides or (), not no_report)
        for folder, recording in folders.items()
    )
    failed = False
    for folder, result in zip(folders, with_progress(results, len(folders)), strict=True):
        if isinstance(result, Exception):
            complain(str(result))
            failed = True
        else:
            print_summary(result, folder)
    if failed:
        raise typer.Exit(2)


def evaluate(
    folders: Annotated[list[Path], typer.Argument(help="Folders of tables with ref_ columns.")],
    overrides: Overrides = None,
) -> None:
    """Score the gait estimate against recordings' reference signals."""
    from rich.console import Console

    from trial_tools.evaluation import evaluate_gait, find_tables, score_table

    paths = find_tables(folders)
    scores = evaluate_gait(with_progress(paths, len(paths)), overrides or ())
    Console(markup=False, emoji=False).print(score_table(scores))


def profile(
    name: Annotated[str, typer.Argument(help="A shipped profile's name, or a YAML file.")],
    overrides: Overrides = None,
) -> None:
    """Check a profile and print it with every default filled in, as a start for your own."""
    import yaml

    from bringup.profiles import load_profile

    settings = load_profile(name, overrides or ()).model_dump(mode="json")
    print(yaml.safe_dump(settings, sort_keys=False), end="")


def _analyze_one(*arguments: Any) -> Any:
    """Returns a mistake instead of raising it, so that one bad file does not stop the rest."""
    from trial_tools.analysis import analyze as analyze_recording

    try:
        return analyze_recording(*arguments)
    except (UserError, OSError) as error:
        return error
