"""The settings of the simulated walker and board."""

from typing import Literal

from pydantic import Field

from gait_core.profile.section import Section, file_path, number


class Sim(Section):
    scenario: Literal["walk", "stumbles", "stand"] = Field(
        "walk", description="What the simulated walker does, over and over."
    )
    leg: Literal["intact", "prosthetic"] = Field(
        "intact", description="The walker's kind of leg. `prosthetic` has a mechanical knee."
    )
    seed: int = number(
        0, "", 0, 2**31 - 1, "The random seed. Another seed gives other strides, noise and bias."
    )
    recording: str = file_path(
        "A recording for the simulated chips to play, in place of the walker."
    )
    fault: Literal[
        "none",
        "silent",
        "frozen",
        "nan",
        "high",
        "exception",
        "unplugged",
        "brownout",
        "pin",
        "hung_bus",
        "slow_bus",
        "battery",
    ] = Field(
        "none",
        description="A failure to rehearse. A driver goes `silent` or `frozen`, gives `nan` or too "
        "`high` a value, or raises an `exception`; a chip is `unplugged` for a second or has a "
        "`brownout`; a `pin` cannot be written; I2C has a `hung_bus` or a `slow_bus` for three "
        "seconds; or the `battery` runs low.",
    )
    fault_topic: str = Field("imu/shank", description="The sensor that fails.")
    fault_at_s: float = number(
        5, "s", 0, 3600, "When it fails, counted from the start of the walk."
    )
