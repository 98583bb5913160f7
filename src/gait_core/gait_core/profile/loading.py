"""Reads a profile and `KEY=VALUE` overrides, and explains what is wrong with them."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from gait_core.errors import UserError, nearest
from gait_core.profile.schema import FORMAT_VERSION, Profile
from gait_core.profile.settings import Setting, blank_of, list_settings, parts_with_settings
from gait_core.text import open_text
from gait_core.yaml_text import parse_yaml

_STARTS = {
    "profile": "start from the output of `gaitloop profile knee`",
    "calibration": "make one with `gaitloop calibrate`",
}


def read_profile_file(path: Path, kind: str = "profile") -> dict[str, Any]:
    """The settings in a YAML file, not yet validated."""
    try:
        with open_text(path) as file:
            settings = parse_yaml(file.read(), f"{kind} {path}")
    except UnicodeError:
        raise UserError(f"{kind} {path} is not UTF-8 text: save it as UTF-8") from None
    except (OSError, EOFError) as error:
        raise UserError(f"cannot read {kind} {path}: {error}") from None
    if not isinstance(settings, dict):
        raise UserError(
            f"{kind} {path} holds no settings: {_STARTS.get(kind, 'write lines of name: text')}"
        )
    return settings


def build_profile(settings: Mapping[str, Any], overrides: Iterable[str] = ()) -> Profile:
    """Validates settings, after applying overrides such as `knee.swing_closure=0.2`.

    The override `calibration=FILE` reads a wearer's calibration. The parts that the settings name
    are imported, so give it only what the user wrote.
    """
    profile = without_importing(settings, overrides)
    chosen, parts = parts_with_settings(profile), {}
    if stray := [name for name in profile.parts if name not in chosen]:
        mend = f"did you mean parts.{nearest(stray[0], chosen)}?" if chosen else "remove it"
        raise UserError(f"bad profile: no chosen part has the settings parts.{stray[0]}: {mend}")
    for name, (_, part) in chosen.items():
        try:
            parts[name] = profile.settings_of(part).model_dump(mode="json")
        except ValidationError as error:
            raise _refusal(error, blank_of(part.Settings), "parts", name) from None
    return profile.model_copy(update={"parts": parts})


def merged_settings(settings: Mapping[str, Any], overrides: Iterable[str]) -> dict[str, Any]:
    merged = copy.deepcopy(dict(settings))
    for override in overrides:
        _apply(merged, override)
    return merged


def without_importing(settings: Mapping[str, Any], overrides: Iterable[str] = ()) -> Profile:
    merged = merged_settings(settings, overrides)
    version = merged.pop("format_version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise UserError(
            f"the profile has format_version {version}, and this gaitloop reads "
            f"{FORMAT_VERSION}: upgrade gaitloop or correct the number"
        )
    try:
        return Profile.model_validate(merged)
    except ValidationError as error:
        raise _refusal(error, Profile()) from None


def _refusal(error: ValidationError, defaults: BaseModel, *within: str) -> UserError:
    # A misspelt key comes first, since it often causes the other errors.
    first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    known = {one.key: one for one in list_settings(defaults, "".join(f"{n}." for n in within))}
    located = {**first, "loc": (*within, *first["loc"])}
    return UserError(f"bad profile: {_explain(located, known)}")


def parse_override(override: str) -> tuple[str, Any]:
    """The key of a `KEY=VALUE`, and its value as a profile's file would give it."""
    key, equals, text = (part.strip() for part in override.partition("="))
    if not equals:
        raise UserError(f"the override {override!r} has no value: write it as KEY=VALUE")
    if key == "calibration":
        return key, read_profile_file(Path(text), "calibration")
    known = {setting.key: setting for setting in list_settings(Profile())}
    of_a_part = key.startswith("parts.") and key.count(".") >= 2  # checked once it is imported
    if key not in known and not of_a_part:
        raise UserError(f"unknown setting {key!r}: did you mean {nearest(key, known)}?")
    kind = "" if of_a_part else known[key].kind
    if kind == "list" and not text.startswith("["):
        text = f"[{text}]"
    return key, text if kind == "text" else parse_yaml(text, f"the value of {key}")


def _apply(settings: dict[str, Any], override: str) -> None:
    key, value = parse_override(override)
    *sections, name = key.split(".")
    for section in sections:
        group = settings.get(section, {})
        if not isinstance(group, dict):
            raise UserError(f"bad profile: {section} must be a group of settings")
        settings[section] = dict(group)  # through an alias, another section may share it
        settings = settings[section]
    settings[name] = value


def _explain(error: Mapping[str, Any], known: Mapping[str, Setting]) -> str:
    path = [str(part) for part in error["loc"] if not isinstance(part, int)]
    key = ".".join(path)
    if path[:1] == ["calibration"]:
        message = error["msg"].removeprefix("Value error, ")
        return f"{key}: {message}: mend it, or run `gaitloop calibrate` again"
    if error["type"] == "extra_forbidden":
        sections = {name.rsplit(".", depth)[0] for name in known for depth in range(4)}
        return f"unknown key {key!r}: did you mean {nearest(key, sorted(sections))}?"
    value = error["input"]
    message = error["msg"].removeprefix("Value error, ")
    if key not in known:
        if error["type"] == "model_type":
            message = "it must be a group of settings"
        return f"{key}: {message}" if key else str(message)
    setting = known[key]
    shown = "empty" if value is None else repr(value)[:60]
    if error["type"] == "missing":
        return f"{key} has no default: give it a value"
    if error["type"] == "unknown_part":
        name, names = error["ctx"]["name"], error["ctx"]["known"]
        guess = f"did you mean {nearest(name, names.split(', '))}?" if names else "is it installed?"
        choices = f"from {names}, or your own" if names else "your own"
        return f"{key} cannot be {name[:60]!r}: {guess} (choose {choices} as module:Class)"
    if error["type"] == "literal_error":
        guess = nearest(str(value), setting.allowed.split(", "))
        return f"{key} cannot be {shown}: did you mean {guess}? (choose from {setting.allowed})"
    if error["type"] == "string_pattern_mismatch":
        message = "use lower-case letters, digits and _"
    elif error["type"] == "tuple_type":
        message = "give a list, such as [a, b]"
    elif setting.kind.endswith("number") and " to " in setting.allowed:
        message = f"give a {setting.kind} from {setting.allowed} {setting.unit}".rstrip()
    return f"{key} cannot be {shown}: {message}"
