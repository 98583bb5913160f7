"""Subcommands that run the leg, or a graph like it."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bringup.cli.options import (
    CalibrationOption,
    MapOption,
    Models,
    Out,
    Overrides,
    ProfileOption,
    all_overrides,
)
from bringup.cli.output import complain, one_line, print_summary

if TYPE_CHECKING:
    from bringup.graph import Graph

Processes = Annotated[
    bool, typer.Option("--processes", help="Run each node in a process of its own.")
]


def demo(
    profile: ProfileOption = "knee",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, a new folder here.")
    ] = None,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
) -> None:
    """Watch a simulated walker stumble and the leg answer. Needs no hardware."""
    from bringup.planning import plan_demo
    from bringup.profiles import load_profile

    settings = load_profile(
        profile, ["sim.scenario=stumbles", *all_overrides(overrides, calibration, models)]
    )
    _run(plan_demo(settings, out or Path(time.strftime("gaitloop-demo-%Y%m%d-%H%M%S"))))


def run(
    *,
    profile: ProfileOption,
    out: Out,
    arm: Annotated[bool, typer.Option("--arm", help="Arm once input is healthy.")] = False,
    sim: Annotated[bool, typer.Option("--sim", help="Simulate sensors and outputs.")] = False,
    processes: Processes = False,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this many seconds of samples.")
    ] = None,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="The leg's ROS namespace.")] = "",
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
) -> None:
    """Run the leg and record the trial, until stopped."""
    from bringup.planning import plan_run
    from bringup.profiles import load_profile

    _run(
        plan_run(
            load_profile(profile, all_overrides(overrides, calibration, models)),
            out,
            sim=sim,
            arm=arm,
            composed=not processes,
            duration_s=duration,
            namespace=namespace,
        )
    )


def replay(
    recording: Annotated[Path, typer.Argument(help="A table, a rosbag2 or a trial's folder.")],
    *,
    profile: ProfileOption,
    out: Out,
    rate: Annotated[float, typer.Option(metavar="X", help="Speed, where 1 is real time.")] = 1.0,
    processes: Processes = False,
    maps: MapOption = None,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
) -> None:
    """Send a recording through the nodes, apart from any live leg."""
    from bringup.planning import plan_replay
    from bringup.profiles import load_profile

    settings = load_profile(profile, all_overrides(overrides, calibration, models))
    _run(
        plan_replay(
            recording, settings, out, rate=rate, composed=not processes, sensor_map=maps or ()
        )
    )


def doctor(
    *,
    profile: ProfileOption,
    sim: Annotated[bool, typer.Option("--sim", help="Check the simulated board.")] = False,
    overrides: Overrides = None,
    calibration: CalibrationOption = None,
    models: Models = None,
) -> None:
    """Check buses, chips and pins, without driving any output. Keep the leg upright and still."""
    from bringup.doctor import examine
    from bringup.profiles import load_profile

    settings = load_profile(
        profile, ["sim.scenario=stand", *all_overrides(overrides, calibration, models)]
    )
    failures = 0
    for finding in examine(settings, sim):
        failures += finding.verdict == "FAIL"
        print(one_line(f"{finding.verdict:<4}  {finding.subject}: {finding.text}"), flush=True)
    print(f"{failures} check(s) failed." if failures else "Every check passed.")
    raise typer.Exit(1 if failures else 0)


def make_safe(
    *,
    profile: ProfileOption,
    sim: Annotated[bool, typer.Option("--sim", help="Write to simulated pins.")] = False,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="With --sim, the trial's folder.")
    ] = Path(),
    overrides: Overrides = None,
) -> None:
    """Close the valve and turn the solenoids off. Needs no ROS: for systemd's ExecStopPost."""
    from actuator_control.outputs import Outputs
    from actuator_control.simulated_board import SimulatedBoard
    from bringup.profiles import load_profile
    from gait_core.board import LinuxBoard

    settings = load_profile(profile, overrides or ())
    Outputs(settings, SimulatedBoard(settings, out) if sim else LinuxBoard()).close()
    print("Outputs are safe.")


def _run(graph: "Graph") -> None:
    from bringup.supervisor import TrialError, run_trial

    try:
        print_summary(run_trial(graph), graph.folder)
    except TrialError as error:
        complain(str(error))
        raise typer.Exit(1) from None
