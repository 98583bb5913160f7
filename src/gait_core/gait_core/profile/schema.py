"""Every setting, with its type, unit, range, default and description.

The table in docs/profile.md and the nodes' ROS parameters are made from these classes.
"""

from typing import Final, Literal, Self

from pydantic import Field, model_validator

from gait_core.profile.actuator import Ankle, Knee, Safety
from gait_core.profile.calibration import Calibration
from gait_core.profile.computer import BoardSettings, Network, Realtime
from gait_core.profile.gait import Gait
from gait_core.profile.section import Section, number
from gait_core.profile.sensors import Sensors

FORMAT_VERSION: Final = 1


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


class Sim(Section):
    scenario: Literal["walk", "stumbles", "stand"] = Field(
        "walk", description="What the simulated walker does, over and over."
    )
    seed: int = number(0, "", 0, 2**31 - 1, "Seed of its strides, noise and bias.")
    recording: str = Field("", description="A recording to feed the simulated chips, instead.")
    fault: Literal[
        "none", "silent", "frozen", "nan", "high", "exception", "unplugged", "brownout", "pin"
    ] = Field(
        "none",
        description="A failure to rehearse. A driver goes `silent` or `frozen`, gives `nan` or too "
        "`high` a value, or raises an `exception`; a chip is `unplugged` for a second or has a "
        "`brownout`; or a `pin` cannot be written.",
    )
    fault_topic: str = Field("imu/shank", description="The sensor that fails.")
    fault_at_s: float = number(5, "s", 0, 3600, "When it fails, from the start of the walk.")


class Profile(Section):
    format_version: Literal[1] = Field(FORMAT_VERSION, description="Version of this file format.")
    name: str = Field("unnamed", description="Shown in reports.")
    board: BoardSettings = BoardSettings()
    sensors: Sensors = Sensors()
    gait: Gait = Gait()
    intent: IntentSettings = IntentSettings()
    knee: Knee = Knee()
    ankle: Ankle = Ankle()
    safety: Safety = Safety()
    realtime: Realtime = Realtime()
    network: Network = Network()
    sim: Sim = Sim()
    calibration: Calibration = Calibration()

    def header_pins(self) -> dict[str, int]:
        """The pins in use, by what is wired to each."""
        pins = {}
        if self.knee.strategy != "none":
            pins["valve"] = self.knee.servo.header_pin
        if self.ankle.strategy != "none":
            pins |= {
                "plantarflex": self.ankle.plantarflex_pin,
                "dorsiflex": self.ankle.dorsiflex_pin,
            }
        if self.sensors.marker.fitted and self.sensors.source == "board":
            pins["marker"] = self.sensors.marker.pin
        if self.safety.stop_button_pin:
            pins["stop_button"] = self.safety.stop_button_pin
        return pins

    @model_validator(mode="after")
    def _methods_have_their_inputs(self) -> Self:
        segments = self.sensors.imu.segments
        if self.intent.stumble == "rule" and "thigh" not in segments:
            raise ValueError("intent.stumble: rule needs thigh in sensors.imu.segments")
        if self.knee.strategy != "none" and self.intent.stumble == "none":
            raise ValueError("knee.strategy needs a stumble detector in intent.stumble")
        if self.ankle.strategy == "direct_event" and not {"heel", "toe"} <= {
            *self.sensors.fsr.channels
        }:
            raise ValueError(
                "ankle.strategy: direct_event needs heel and toe in sensors.fsr.channels"
            )
        pins = self.header_pins()
        if len(set(pins.values())) < len(pins):
            raise ValueError(f"two of these share a header pin: {pins}")
        return self
