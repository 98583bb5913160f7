"""What every part of the schema is built from."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from gait_core.parts import KINDS, Kind
from gait_core.samples import CHANNEL_NAME

_NAME_LISTS = ("segments", "channels")
FILE: Any = {"names_a_file": True}
ChannelName = Annotated[str, Field(pattern=f"^{CHANNEL_NAME}$")]


def number(default: float, unit: str, low: float, high: float, description: str) -> Any:
    return Field(
        default, ge=low, le=high, description=description, json_schema_extra={"unit": unit}
    )


def file_path(description: str) -> Any:
    """A setting that names a file, or is empty."""
    return Field("", description=description, json_schema_extra=FILE)


def part_name(kind: str, default: Any, description: str, *words: str) -> Any:
    """A setting that names a part of the registry, or else one of the `words`."""
    extra: Any = {"kind": kind, "words": list(words)}
    return Field(default, description=description, json_schema_extra=extra)


def choices_of(info: FieldInfo) -> tuple[Kind, list[str]] | None:
    extra: Any = info.json_schema_extra
    return (KINDS[extra["kind"]], extra["words"]) if extra and "kind" in extra else None


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_lookalikes(cls, value: Any, info: Any) -> Any:
        # YAML reads `on` and `yes` as true, which would otherwise pass for 1.
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("this is not a true-or-false setting")
        if isinstance(value, str) and info.field_name == "address":
            return int(value, 0) if value.lower().startswith("0x") else value
        names = value if isinstance(value, list) and info.field_name in _NAME_LISTS else []
        if len(set(map(str, names))) < len(names):
            raise ValueError("a name is listed twice, so remove one")
        return value

    @field_validator("*")
    @classmethod
    def _refuse_unknown_parts(cls, value: Any, info: Any) -> Any:
        if choices := choices_of(cls.model_fields[info.field_name]):
            kind, words = choices
            for name in value if isinstance(value, tuple) else (value,):
                if name not in words and name not in kind:
                    context = {"name": name, "known": ", ".join((*words, *kind))}
                    raise PydanticCustomError("unknown_part", "choose from {known}", context)
        return value
