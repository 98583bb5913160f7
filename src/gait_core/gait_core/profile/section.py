"""What every part of the schema is built from."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from gait_core.samples import CHANNEL_NAME

_NAME_LISTS = ("segments", "channels")
ChannelName = Annotated[str, Field(pattern=f"^{CHANNEL_NAME}$")]


def number(default: float, unit: str, low: float, high: float, description: str) -> Any:
    return Field(
        default, ge=low, le=high, description=description, json_schema_extra={"unit": unit}
    )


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
            raise ValueError("a name is listed twice")
        return value
