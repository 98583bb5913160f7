"""The schema as a flat list of dotted keys."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gait_core.profile.calibration import Calibration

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
        extra = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        yield Setting(
            key=prefix + name,
            value=float(value) if info.annotation is float else value,
            kind=_TYPE_NAMES.get(get_origin(info.annotation) or info.annotation, "choice"),
            unit=str(extra.get("unit", "")),
            allowed=_allowed(info),
            description=info.description or "",
        )


def _allowed(info: FieldInfo) -> str:
    annotation = info.annotation
    if get_origin(annotation) is tuple:
        annotation = get_args(annotation)[0]
    if get_origin(annotation) is Literal:
        return ", ".join(map(str, get_args(annotation)))
    bounds = [getattr(rule, "ge", getattr(rule, "le", None)) for rule in info.metadata]
    return " to ".join(str(bound) for bound in bounds)
