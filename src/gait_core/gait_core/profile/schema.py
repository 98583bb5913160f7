"""Every setting, with its type, unit, range, default and description.

The table in docs/profile.md and the nodes' ROS parameters are made from this file.
"""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from gait_core.samples import CHANNEL_NAME, CHANNEL_PREFIXES, imu_columns

FORMAT_VERSION: Final = 1

ChannelName = Annotated[str, Field(pattern=f"^{CHANNEL_NAME}$")]


def _number(default: float, unit: str, low: float, high: float, description: str) -> Any:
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
        if isinstance(value, list) and len(set(map(str, value))) < len(value):
            raise ValueError("a name is listed twice")
        return value


class Imus(Section):
    segments: tuple[Literal["shank", "thigh", "foot"], ...] = Field(
        ("shank",), description="Segments that carry an IMU."
    )
    rate_hz: float = _number(100, "Hz", 50, 1000, "Sample rate. The shank's paces the loop.")


class Channels(Section):
    channels: tuple[ChannelName, ...] = Field((), description="Channel names; none if not fitted.")
    rate_hz: float = _number(100, "Hz", 20, 2000, "Sample rate.")


class Sensors(Section):
    source: Literal["board", "topics"] = Field(
        "board",
        description="`board`: gaitloop's sensor nodes. `topics`: your own nodes publish the "
        "sensor topics.",
    )
    imu: Imus = Imus()
    fsr: Channels = Channels()
    piezo: Channels = Channels()
    emg: Channels = Channels()
    pressure: Channels = Channels()
    potentiometer: Channels = Channels()

    def columns(self) -> dict[str, tuple[str, ...]]:
        """The columns of each fitted stream."""
        fitted = {f"imu/{segment}": imu_columns(segment) for segment in self.imu.segments}
        for stream, prefix in CHANNEL_PREFIXES.items():
            if names := getattr(self, stream).channels:
                fitted[stream] = tuple(prefix + name for name in names)
        return fitted


class ZeroCrossingSettings(Section):
    cutoff_hz: float = _number(20, "Hz", 1, 50, "Low-pass cut-off for the shank's rate.")
    swing_rate_deg_s: float = _number(
        114.6, "°/s", 30, 300, "Forward shank rate that counts as a swing (2 rad/s)."
    )
    min_stride_s: float = _number(0.8, "s", 0.3, 2, "Shortest time between two mid-swings.")
    max_stance_s: float = _number(2, "s", 0.5, 5, "Walking ends after a stance this long.")


class Gait(Section):
    estimator: Literal["fractional_time", "zero_crossing"] = Field(
        "fractional_time",
        description="Events and % gait cycle. Either name selects the pair: `zero_crossing` "
        "events that drive `fractional_time`.",
    )
    phases: Literal["percent_windows"] = Field(
        "percent_windows", description="How the stride is divided into phases."
    )
    zero_crossing: ZeroCrossingSettings = ZeroCrossingSettings()


class IntentSettings(Section):
    stumble: Literal["none", "rule"] = Field(
        "none", description="Stumble detector. `rule` needs shank and thigh IMUs."
    )


class Servo(Section):
    open_deg: float = _number(60, "°", 0, 180, "Servo angle at which the valve is open.")
    closed_deg: float = _number(155, "°", 0, 180, "Servo angle at which the valve is closed.")
    pulse_at_0_deg_us: float = _number(900, "µs", 400, 1400, "Pulse width for 0°.")
    pulse_at_180_deg_us: float = _number(2100, "µs", 1600, 2600, "Pulse width for 180°.")

    @model_validator(mode="after")
    def _travels(self) -> Self:
        if self.open_deg == self.closed_deg:
            raise ValueError("open_deg and closed_deg must differ")
        return self


class Knee(Section):
    strategy: Literal["none", "reactive"] = Field(
        "none", description="Valve controller. `reactive` needs a thigh IMU and a stumble detector."
    )
    swing_closure: float = _number(0, "share", 0, 0.9, "Closure while unlocked; 1 is closed.")
    servo: Servo = Servo()


class Ankle(Section):
    strategy: Literal["none", "gait_percent"] = Field("none", description="Solenoid controller.")
    loading_end_percent: float = _number(
        7, "%", 0, 100, "Dorsiflexion after heel strike ends here."
    )
    push_off_start_percent: float = _number(48, "%", 0, 100, "Plantarflexion starts here.")
    push_off_end_percent: float = _number(
        62, "%", 0, 100, "Plantarflexion ends and dorsiflexion for swing starts here."
    )
    active_low: bool = Field(False, description="Whether a low pin energises a solenoid.")

    @model_validator(mode="after")
    def _windows_in_order(self) -> Self:
        if not self.loading_end_percent <= self.push_off_start_percent <= self.push_off_end_percent:
            raise ValueError(
                "loading_end_percent, push_off_start_percent and push_off_end_percent must rise "
                "in that order"
            )
        return self


class Safety(Section):
    input_timeout_s: float = _number(
        0.15, "s", 0.05, 2, "Input that stops or is late for this long is a fault."
    )
    bad_input_s: float = _number(
        0.05, "s", 0.02, 0.5, "Unusable input that lasts this long is a fault."
    )
    recovery_s: float = _number(1, "s", 0.2, 60, "Healthy input for this long ends such a fault.")


class Sim(Section):
    scenario: Literal["walk", "stumbles", "stand"] = Field(
        "walk", description="What the simulated walker does, over and over."
    )
    seed: int = _number(0, "", 0, 2**31 - 1, "Seed of its strides, noise and bias.")


class Profile(Section):
    format_version: Literal[1] = Field(FORMAT_VERSION, description="Version of this file format.")
    name: str = Field("unnamed", description="Shown in reports.")
    sensors: Sensors = Sensors()
    gait: Gait = Gait()
    intent: IntentSettings = IntentSettings()
    knee: Knee = Knee()
    ankle: Ankle = Ankle()
    safety: Safety = Safety()
    sim: Sim = Sim()

    @model_validator(mode="after")
    def _methods_have_their_inputs(self) -> Self:
        segments = self.sensors.imu.segments
        if "shank" not in segments:
            raise ValueError("gait.estimator needs shank in sensors.imu.segments")
        if self.intent.stumble == "rule" and "thigh" not in segments:
            raise ValueError("intent.stumble: rule needs thigh in sensors.imu.segments")
        if self.knee.strategy == "reactive" and self.intent.stumble == "none":
            raise ValueError("knee.strategy: reactive needs a stumble detector in intent.stumble")
        return self
