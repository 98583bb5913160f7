"""The `doctor` subcommand."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bringup.cli.options import CalibrationOption, Models, Overrides, ProfileOption, all_overrides
from bringup.cli.output import complain, one_line
from gait_core.errors import UserError

if TYPE_CHECKING:
    from bringup.doctor import Finding


def doctor(
    *,
    profile: ProfileOption,
    sim: Annotated[bool, typer.Option("--sim", help="Check the simulated board.")] = False,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
    outputs: Annotated[
        bool,
        typer.Option(
            "--outputs",
            help="Move each output in turn, and ask you what happened. Nobody may be wearing the "
            "leg.",
        ),
    ] = False,
    offsets: Annotated[
        bool,
        typer.Option(
            "--offsets",
            help="Measure the accelerometers' offsets, while you rest the leg on each of its "
            "sides.",
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="With --outputs and --sim, the folder in which the simulated pins are logged.",
        ),
    ] = None,
) -> None:
    """Check a leg's wiring, sensors and speed.

    Stand the leg upright and keep it still. Each failure says how to mend it. Nothing moves unless
    you add --outputs.
    """
    from bringup.doctor.device_checks import examine
    from bringup.doctor.offsets import examine_offsets
    from bringup.doctor.output_check import examine_outputs
    from bringup.profiles import load_profile

    if outputs and offsets:
        raise UserError("--outputs and --offsets are two checks: run one at a time")
    if out is not None and not (outputs and sim):
        raise UserError("--out is only for --outputs with --sim: leave it out")
    settings = load_profile(
        profile, ["sim.scenario=stand", *all_overrides(overrides, calibration, models)]
    )
    try:
        if outputs and sim:
            with tempfile.TemporaryDirectory() as spare:
                (folder := out or Path(spare)).mkdir(parents=True, exist_ok=True)
                failures = _show(examine_outputs(settings, folder, input))
        elif outputs:
            failures = _show(examine_outputs(settings, None, input))
        elif offsets:
            failures = _show(examine_offsets(settings, sim, _say))
        else:
            failures = _show(examine(settings, sim))
    except (KeyboardInterrupt, EOFError):
        print()
        complain("the check was stopped before its end")
        raise typer.Exit(1) from None
    print(f"{failures} check(s) failed." if failures else "Every check passed.")
    raise typer.Exit(1 if failures else 0)


def _say(text: str) -> None:
    print(one_line(text), flush=True)


def _show(findings: Iterable["Finding"]) -> int:
    """Returns how many failed."""
    failures = 0
    for finding in findings:
        failures += finding.verdict == "FAIL"
        _say(f"{finding.verdict:<4}  {finding.subject}: {finding.text}")
    return failures
