"""Subcommands for those who write a part of their own."""

import typer

from bringup.cli.options import CalibrationOption, Models, Overrides, ProfileOption, all_overrides
from bringup.cli.output import one_line


def parts() -> None:
    """List the installed methods, controllers, chips and formats."""
    from gait_core.parts import KINDS

    for kind in KINDS.values():
        names = (name if name in kind.built_in else f"{name} (plug-in)" for name in kind)
        print(one_line(f"{kind.name}: {', '.join(names) or 'none'}"))


def check(
    *,
    profile: ProfileOption,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
) -> None:
    """Test a controller, method or chip of your own.

    It tries the parts that the profile chooses on simulated walks. They must use only past samples,
    start afresh after a gap, work at other sample rates and survive a bad sample.

    \b
    Example: gaitloop check --profile knee --set knee.strategy=my_lab:MyKnee
    """
    from bringup.profiles import load_profile
    from trial_tools.simulator.contract import CHECKS, ContractError

    settings = load_profile(profile, all_overrides(overrides, calibration, models))
    failed = False
    for one in CHECKS:
        title = one.__name__.replace("_", " ").replace("walks", "walk's").replace(" si ", " SI ")
        try:
            one(settings)
            print(f"ok    {title}", flush=True)
        except ContractError as error:
            print(one_line(f"FAIL  {title}: {error}"), flush=True)
            failed = True
    if failed:
        raise typer.Exit(1)
