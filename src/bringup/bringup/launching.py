"""Turns a graph into launch actions, for the files in launch/."""

import atexit
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from bringup.devices import clear_up
from bringup.graph import RECORDER, Graph
from bringup.planning import open_trial, plan_replay, plan_run
from bringup.profiles import load_profile
from gait_core.errors import UserError
from launch import LaunchContext, LaunchDescription

_REPORT_TIME_S = "120"  # launch would kill the recorder ten seconds after asking it to stop
# Name: default, and description.
_ARGUMENTS: dict[str, tuple[str | None, str]] = {
    "profile": ("knee", "A shipped profile's name, or a YAML file."),
    "out": (None, "The folder for this trial."),
    "set": ("", "Settings to override, as KEY=VALUE with spaces between."),
    "composed": ("false", "Whether the loop's nodes share one process."),
}
_RUN_ARGUMENTS: dict[str, tuple[str | None, str]] = {
    "arm": ("false", "Whether to arm the outputs once input is healthy."),
    "duration": ("", "Seconds to run for; by default until stopped."),
    "namespace": ("", "The leg's ROS namespace."),
}
_REPLAY_ARGUMENTS: dict[str, tuple[str | None, str]] = {
    "recording": (None, "A table, a rosbag2 or a trial's folder."),
    "map": ("", "For another tool's file: SEGMENT=SENSOR, with spaces between."),
    "rate": ("1", "Speed, where 1 is real time."),
}


def describe_run(*, sim: bool) -> LaunchDescription:
    def plan(given: dict[str, str]) -> Graph:
        return plan_run(
            load_profile(given["profile"], shlex.split(given["set"])),
            Path(given["out"]),
            sim=sim,
            arm=_flag(given, "arm"),
            composed=_flag(given, "composed"),
            duration_s=_number(given, "duration") if given["duration"] else None,
            namespace=given["namespace"],
        )

    return _describe(_ARGUMENTS | _RUN_ARGUMENTS, plan)


def describe_replay() -> LaunchDescription:
    def plan(given: dict[str, str]) -> Graph:
        return plan_replay(
            Path(given["recording"]),
            load_profile(given["profile"], shlex.split(given["set"])),
            Path(given["out"]),
            rate=_number(given, "rate"),
            sensor_map=shlex.split(given["map"]),
            composed=_flag(given, "composed"),
        )

    return _describe(_ARGUMENTS | _REPLAY_ARGUMENTS, plan)


def _describe(
    arguments: dict[str, tuple[str | None, str]], plan: Callable[[dict[str, str]], Graph]
) -> LaunchDescription:
    def start(context: LaunchContext) -> list[Node]:
        graph = plan({name: context.launch_configurations[name] for name in arguments})
        atexit.register(open_trial(graph).close)
        atexit.register(clear_up, graph)
        return [_process(graph, role) for role in graph.processes()]

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _process(graph: Graph, role: str) -> Node:
    executable, *arguments = graph.command(role)
    return Node(
        executable=executable,
        arguments=arguments,
        exec_name=role,
        output="screen",
        sigterm_timeout=_REPORT_TIME_S if role == RECORDER else "5",
        on_exit=partial(_on_exit, role),
    )


def _on_exit(role: str, event: Any, context: LaunchContext) -> list[Shutdown]:
    if context.is_shutdown:
        return []
    if event.returncode:  # raising gives launch a failing exit status, and shuts down too
        raise RuntimeError(f"the {role} process ended with status {event.returncode}")
    return [Shutdown(reason=f"the {role} process finished")]


def _flag(given: dict[str, str], name: str) -> bool:
    if given[name].lower() not in ("true", "false"):
        raise UserError(f"{name} cannot be {given[name]!r}: give true or false")
    return given[name].lower() == "true"


def _number(given: dict[str, str], name: str) -> float:
    try:
        return float(given[name])
    except ValueError:
        raise UserError(f"{name} cannot be {given[name]!r}: give a number") from None
