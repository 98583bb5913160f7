"""Writes a profile as YAML that explains itself, with a comment above each setting."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import yaml

from gait_core.profile.loading import without_importing
from gait_core.profile.schema import Profile
from gait_core.profile.settings import Setting
from gait_core.samples import CHANNEL_PREFIXES, SEGMENTS

_WIDTH = 100
_INTRODUCTION = (
    "This is a gaitloop profile, which describes one device. After you have edited it, check it "
    "with `gaitloop profile FILE`, and give it to other commands as `--profile FILE`. A setting "
    "that you delete takes its default. One that several sensors have is explained the first time."
)
_LEFT_OUT = (
    "The sections that this device does not use are left out, and `gaitloop profile --all` prints "
    "them too: {}."
)


def explained_yaml(
    settings: Mapping[str, Any], known: Iterable[Setting], *, whole: bool = False
) -> str:
    """It loads as `settings` do. Unless `whole`, unused sections at their defaults are left out."""
    unused = [] if whole else _unused_sections(without_importing(settings))
    lines = _comment(_INTRODUCTION)
    if unused:
        lines += ["#", *_comment(_LEFT_OUT.format(", ".join(unused)))]
    lines += _lines(settings, "", unused, {setting.key: setting for setting in known}, set())
    return "\n".join(lines) + "\n"


def _unused_sections(profile: Profile) -> list[str]:
    sensors, gait = profile.sensors, profile.gait
    used = {
        "board.battery": False,
        **{f"sensors.imu.{segment}": segment in sensors.imu.segments for segment in SEGMENTS},
        **dict.fromkeys((f"sensors.{group}" for group in (*CHANNEL_PREFIXES, "marker")), False),
        "sensors.serial": sensors.source == "serial",
        "gait.zero_crossing": not gait.estimator.startswith("learned"),
        "gait.fsr": bool(sensors.fsr.channels),
        "gait.emg": bool(sensors.emg.channels),
        "knee": bool(sensors.load.channels),  # a load cell changes its defaults
        **dict.fromkeys(("ankle", "realtime", "network", "sim", "parts", "calibration"), False),
    }
    # The others are in use exactly when one of their settings, such as `channels`, has been set.
    return [
        key
        for key, is_used in used.items()
        if not is_used and attrgetter(key)(profile) == attrgetter(key)(Profile())
    ]


def _lines(
    section: Mapping[str, Any],
    prefix: str,
    unused: list[str],
    known: Mapping[str, Setting],
    told: set[tuple[str, str]],
) -> Iterator[str]:
    indent = "  " * prefix.count(".")
    for name, value in section.items():
        if (key := prefix + name) in unused:
            continue
        if not prefix:
            yield ""
        start = f"{indent}{_inline(name)}:"
        if setting := known.get(key):
            if (name, setting.description) not in told:
                told.add((name, setting.description))
                yield from _comment(_explanation(setting), indent)
            yield f"{start} {_value_and_range(value, setting)}"
        elif value and isinstance(value, dict):
            yield start
            yield from _lines(value, f"{key}.", unused, known, told)
        else:
            yield f"{start} {_inline(value)}"


def _explanation(setting: Setting) -> str:
    has_choices = ", " in setting.allowed
    return setting.description + f" Choose from {setting.allowed}." * has_choices


def _value_and_range(value: Any, setting: Setting) -> str:
    if setting.key.startswith("sensors.imu.") and setting.key.endswith(".address"):
        return f"0x{value:X}"
    if setting.kind.endswith("number") and " to " in setting.allowed:
        return f"{_inline(value)}  # {setting.allowed} {setting.unit}".removesuffix("share").strip()
    return _inline(value)


def _comment(text: str, indent: str = "") -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(
        text, _WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )


def _inline(value: Any) -> str:
    """Inside a list, since YAML ends a lone value with a line of dots."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    )
    return text.strip()[1:-1]
