"""Every setting, with its type, unit, range, default and description.

The table in docs/profile.md and the nodes' ROS parameters are made from these classes.
"""

from typing import Final, Literal, Self

from pydantic import Field, model_validator

from gait_core.profile.calibration import Calibration
from gait_core.profile.gait import Gait
from gait_core.profile.section import ChannelName, Section, number
from gait_core.samples import CHANNEL_PREFIXES, MARKER, imu_columns

FORMAT_VERSION: Final = 1


class Imus(Section):
    segments: tuple[Literal["shank", "thigh", "foot"], ...] = Field(
        ("shank",), description="Segments that carry an IMU."
    )
    rate_hz: float = number(100, "Hz", 50, 1000, "Sample rate. The shank's paces the loop.")


class Channels(Section):
    channels: tuple[ChannelName, ...] = Field((), description="Channel names; none if not fitted.")
    rate_hz: float = number(100, "Hz", 20, 2000, "Sample rate.")


class MarkerButton(Section):
    fitted: bool = Field(False, description="Whether the researcher has a button to mark events.")
    rate_hz: float = number(50, "Hz", 20, 500, "How often it is read.")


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
    marker: MarkerButton = MarkerButton()

    def columns(self) -> dict[str, tuple[str, ...]]:
        """The columns of each fitted stream."""
        fitted = {f"imu/{segment}": imu_columns(segment) for segment in self.imu.segments}
        for stream, prefix in CHANNEL_PREFIXES.items():
            if names := getattr(self, stream).channels:
                fitted[stream] = tuple(prefix + name for name in names)
        if self.marker.fitted:
            fitted[MARKER] = (MARKER,)
        return fitted

    def all_columns(self) -> tuple[str, ...]:
        return tuple(column for columns in self.columns().values() for column in columns)


class IntentSettings(Section):
    stumble: Literal["none", "learned", "lstm", "rule"] = Field(
        "none", description="Stumble detector. `lstm` and `rule` need a thigh IMU."
    )
    stumble_threshold: float = number(
        0.95, "", 0.5, 0.9999, "Probability at which `learned` calls a stumble."
    )
    mode: Literal["none", "learned", "pca"] = Field("none", description="Locomotion mode.")
    use_thigh: bool = Field(
        True, description="Whether the `learned` methods use a thigh IMU, if there is one."
    )
    stumble_model: str = Field("", description="File for `learned`; empty for the shipped one.")
    lstm_model: str = Field("", description="File for `lstm`; empty for the shipped one.")
    mode_model: str = Field(
        "", description="File for the `learned` mode; empty for the shipped one."
    )
    pca_model: str = Field("", description="File for `pca`; empty for the shipped one.")


class Servo(Section):
    open_deg: float = number(60, "°", 0, 180, "Servo angle at which the valve is open.")
    closed_deg: float = number(155, "°", 0, 180, "Servo angle at which the valve is closed.")
    pulse_at_0_deg_us: float = number(900, "µs", 400, 1400, "Pulse width for 0°.")
    pulse_at_180_deg_us: float = number(2100, "µs", 1600, 2600, "Pulse width for 180°.")

    @model_validator(mode="after")
    def _travels(self) -> Self:
        if self.open_deg == self.closed_deg:
            raise ValueError("open_deg and closed_deg must differ")
        return self


class Knee(Section):
    strategy: Literal["none", "reactive"] = Field(
        "none", description="Valve controller. `reactive` needs a thigh IMU and a stumble detector."
    )
    swing_closure: float = number(0, "share", 0, 0.9, "Closure while unlocked; 1 is closed.")
    servo: Servo = Servo()


class Ankle(Section):
    strategy: Literal["none", "gait_percent"] = Field("none", description="Solenoid controller.")
    loading_end_percent: float = number(7, "%", 0, 100, "Dorsiflexion after heel strike ends here.")
    push_off_start_percent: float = number(48, "%", 0, 100, "Plantarflexion starts here.")
    push_off_end_percent: float = number(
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
    input_timeout_s: float = number(
        0.15, "s", 0.05, 2, "Input that stops or is late for this long is a fault."
    )
    bad_input_s: float = number(
        0.05, "s", 0.02, 0.5, "Unusable input that lasts this long is a fault."
    )
    recovery_s: float = number(1, "s", 0.2, 60, "Healthy input for this long ends such a fault.")


class Sim(Section):
    scenario: Literal["walk", "stumbles", "stand"] = Field(
        "walk", description="What the simulated walker does, over and over."
    )
    seed: int = number(0, "", 0, 2**31 - 1, "Seed of its strides, noise and bias.")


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
    calibration: Calibration = Calibration()

    @model_validator(mode="after")
    def _methods_have_their_inputs(self) -> Self:
        segments = self.sensors.imu.segments
        if self.intent.stumble == "rule" and "thigh" not in segments:
            raise ValueError("intent.stumble: rule needs thigh in sensors.imu.segments")
        if self.knee.strategy == "reactive" and self.intent.stumble == "none":
            raise ValueError("knee.strategy: reactive needs a stumble detector in intent.stumble")
        return self
