"""Reads a launch file's and a command line's ROS options into one form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bringup.network.isolation import live_namespace
from gait_core.errors import UserError
from gait_core.yaml_text import parse_yaml

ROS_ARGS = "--ros-args"
SIM_TIME = "use_sim_time"
_LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")
_FLAGS = ("-r", "--remap", "-p", "--param", "--params-file", "--log-level")


@dataclass
class RosOptions:
    namespace: str = "/"
    remaps: list[tuple[str, str]] = field(default_factory=list)
    parameters: list[tuple[str, Any] | Path] = field(default_factory=list)  # the last one wins
    log_level: str = ""

    def namespace_with(self, own: str) -> str:
        """The leg's namespace, given its `--namespace` or `namespace:=` too."""
        if self.namespace == "/":
            return own
        if not own.startswith("/"):
            return live_namespace(f"{self.namespace}/{own}")
        if not f"{own}/".startswith(f"{self.namespace}/"):
            raise UserError(
                f"the namespace {own} is outside {self.namespace}, which ROS was given: "
                "leave one out, or drop the leading /"
            )
        return live_namespace(own)

    def refuse_namespace(self, what: str) -> None:
        if self.namespace != "/":
            raise UserError(
                f"{what} cannot take the namespace {self.namespace}, which only a live leg has: "
                "leave it out"
            )

    def refuse_remaps(self, what: str) -> None:
        if self.remaps:
            raise UserError(
                f"{what} cannot take the remap {':='.join(self.remaps[0])}: "
                "give it only where a live leg is started"
            )

    def add_remap(self, source: str, target: str) -> None:
        if source != "__ns":
            self.remaps.append((source, target))
        elif self.namespace in ("/", namespace := live_namespace(target)):
            self.namespace = namespace
        else:
            raise UserError(f"__ns:={target} contradicts the namespace {self.namespace}: give one")


def from_launch(configurations: Mapping[str, Any]) -> RosOptions:
    """From where PushRosNamespace, SetRemap, SetParameter and SetParametersFromFile leave them."""
    asked = RosOptions(live_namespace(configurations.get("ros_namespace") or ""))
    for source, target in configurations.get("ros_remaps", ()):
        asked.add_remap(source, target)
    for one in configurations.get("global_params", ()):
        asked.parameters.append(one if isinstance(one, tuple) else Path(one))
    if SIM_TIME in configurations:  # by custom, an argument of every launch file
        asked.parameters.append((SIM_TIME, configurations[SIM_TIME]))
    return asked


def from_command_line(words: Sequence[str]) -> tuple[list[str], RosOptions]:
    """Also returns the words that are not between a `--ros-args` and its `--`."""
    own: list[str] = []
    asked, inside, rest = RosOptions(), False, iter(words)
    for word in rest:
        if word == ROS_ARGS or (inside and word == "--"):
            inside = word == ROS_ARGS
        elif inside:
            _take(asked, word, rest)
        else:
            own.append(word)
    return own, asked


def checked_log_level(text: str) -> str:
    if text.lower() not in _LOG_LEVELS:
        raise UserError(f"--log-level cannot be {text!r}: give one of {', '.join(_LOG_LEVELS)}")
    return text.lower()


def _take(asked: RosOptions, flag: str, rest: Iterator[str]) -> None:
    if flag not in _FLAGS:
        raise UserError(
            f"{ROS_ARGS} cannot take {flag}: it takes -r, -p, --params-file and --log-level, "
            "and gaitloop's own options go before it or after a closing --"
        )
    if (value := next(rest, "--")) in ("--", ROS_ARGS):
        raise UserError(f"{flag} in {ROS_ARGS} needs a value")
    if flag == "--params-file":
        asked.parameters.append(Path(value))
    elif flag == "--log-level":
        asked.log_level = checked_log_level(value)
    else:
        name, sign, text = value.partition(":=")
        if not (name and sign and text):
            raise UserError(f"{flag} {value} is incomplete: write it as NAME:=VALUE")
        if flag in ("-r", "--remap"):
            asked.add_remap(name, text)
        else:
            # This takes off quotes, and leaves the rest for the profile to read.
            origin = f"the parameter {name} cannot be {text[:60]!r}, which"
            asked.parameters.append((name, parse_yaml(text, origin, all_text=True)))
