"""Rewrites `--ros-args` as the options of whichever subcommand it was given to."""

from collections.abc import Iterator, Sequence
from typing import Any

import typer

from bringup.ros_options.parameters import overrides, refuse_settings, unchecked
from bringup.ros_options.requests import from_command_line
from gait_core.errors import UserError


def as_own_options(app: typer.Typer, arguments: Sequence[str]) -> list[str]:
    words, asked = from_command_line(arguments)
    group: Any = typer.main.get_command(app)
    if not words or words[0] not in group.commands:
        return words  # for the help, or the usual complaint
    what = f"`gaitloop {words[0]}`"
    takes = {option for parameter in group.commands[words[0]].params for option in parameter.opts}
    end = words.index("--") if "--" in words else len(words)
    added = []

    namespace = asked.namespace_with(["", *_values(words[:end], "--namespace")][-1])
    if "--namespace" not in takes:
        asked.refuse_namespace(what)
    elif asked.namespace != "/":
        added.append(f"--namespace={namespace}")  # the last one counts

    if "--set" not in takes:
        refuse_settings(asked, namespace, what)
    given = [f"calibration={path}" for path in _values(words[:end], "--calibration")]
    given += _values(words[:end], "--set")
    if words[0] == "make-safe":  # which does its work first, and names a wrong setting after
        settings = [f"{name}={text}" for name, text in unchecked(asked, namespace).items()]
    else:
        settings = overrides(asked, namespace, given, replaying=words[0] == "replay")
    added += [f"--set={one}" for one in settings]

    if "--ros-remap" not in takes:
        asked.refuse_remaps(what)
    added += [f"--ros-remap={source}:={target}" for source, target in asked.remaps]

    if asked.log_level:
        if "--ros-log-level" not in takes:
            raise UserError(f"{what} writes nothing to /rosout, so it cannot take --log-level")
        added.append(f"--ros-log-level={asked.log_level}")
    return [words[0], *words[1:end], *added, *words[end:]]


def _values(words: Sequence[str], option: str) -> Iterator[str]:
    for word, following in zip(words, [*words[1:], ""], strict=True):
        if word == option:
            yield following
        elif word.startswith(f"{option}="):
            yield word.partition("=")[2]
