"""The schema as a flat list of dotted keys."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gait_core.parts import Kind, name_of
from gait_core.profile.calibration import Calibration
from gait_core.profile.schema import Profile
from gait_core.profile.section import choices_of

_TYPE_NAMES: dict[Any, str] = {
    float: "number",
    int: "whole number",
    bool: "true or false",
    str: "text",
    tuple: "list",
    dict: "table",
}


@dataclass(frozen=True)
class Setting:
    key: str
    value: Any
    kind: str
    unit: str
    allowed: str
    description: str


def list_settings(section: BaseModel, prefix: str = "") -> Iterator[Setting]:
    for name, info in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Calibration):  # measured, not set, and a format of its own
            continue
        if isinstance(value, BaseModel):
            yield from list_settings(value, f"{prefix}{name}.")
            continue
        if isinstance(section, Profile) and name == "parts":
            for own_name, (_, part) in parts_with_settings(section).items() if value else ():
                yield from list_settings(section.settings_of(part), f"parts.{own_name}.")
            continue
        annotation = None if choices_of(info) and info.annotation is str else info.annotation
        extra = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        yield Setting(
            key=prefix + name,
            value=float(value) if info.annotation is float and value is not None else value,
            kind=_TYPE_NAMES.get(get_origin(annotation) or annotation, "choice"),
            unit=str(extra.get("unit", "")),
            allowed=_allowed(info),
            description=info.description or "",
        )


def blank_of(section: type[BaseModel]) -> BaseModel:
    """Its defaults, with None for a setting that has none."""
    required = (name for name, info in section.model_fields.items() if info.is_required())
    return section.model_construct(None, **dict.fromkeys(required))


def _chosen_parts(section: BaseModel) -> Iterator[tuple[Kind, str]]:
    for key, info in type(section).model_fields.items():
        if isinstance(value := getattr(section, key), BaseModel):
            yield from _chosen_parts(value)
        elif choices := choices_of(info):
            names = value if isinstance(value, tuple) else (value,)
            yield from ((choices[0], name) for name in names if name not in choices[1])


def parts_with_settings(profile: Profile) -> dict[str, tuple[Kind, Any]]:
    """By the name that their settings go under. This imports the parts."""
    found = {}
    for kind, name in _chosen_parts(profile):
        # A workspace that was built without some of our packages can still read a profile.
        with suppress(ModuleNotFoundError):
            if hasattr(part := kind[name], "Settings"):
                found[name_of(part)] = (kind, part)
    return found


def _allowed(info: FieldInfo) -> str:
    if choices := choices_of(info):
        return ", ".join((*choices[1], *choices[0].built_in))
    annotation = info.annotation
    if get_origin(annotation) is tuple:
        annotation = get_args(annotation)[0]
    if get_origin(annotation) is Literal:
        return ", ".join(map(str, get_args(annotation)))
    bounds = [getattr(rule, "ge", getattr(rule, "le", None)) for rule in info.metadata]
    return " to ".join(str(bound) for bound in bounds)
