"""The settings of gait estimation."""

from typing import Literal

from pydantic import Field

from gait_core.profile.section import Section, file_path, number, part_name

SensorSet = Literal[
    "heel",
    "heel_toe",
    "heel_ankle",
    "heel_shank",
    "heel_foot",
    "shank",
    "shank_toe",
    "foot",
    "foot_toe",
]


class ZeroCrossingSettings(Section):
    cutoff_hz: float = number(
        20, "Hz", 1, 50, "The cut-off of the low-pass filter on the shank's angular velocity."
    )
    swing_rate_deg_s: float = number(
        114.6,
        "°/s",
        30,
        300,
        "How fast the shank must turn forward to count as swinging. The default is 2 rad/s.",
    )
    min_stride_s: float = number(0.8, "s", 0.3, 2, "The shortest time between two mid-swings.")
    max_stance_s: float = number(2, "s", 0.5, 5, "Walking ends after a stance this long.")


class FsrSettings(Section):
    adapt: bool = Field(
        True,
        description="Whether each FSR's unloaded and loaded voltages are learned during the walk.",
    )
    min_range_v: float = number(
        0.15,
        "V",
        0.01,
        3,
        "An FSR whose voltage varies by less than this is taken to have felt no step.",
    )
    threshold_share: float = number(
        0.12,
        "share",
        0.02,
        0.8,
        "How far from its unloaded to its loaded voltage an FSR must rise to count as pressed.",
    )
    cutoff_hz: float = number(
        15,
        "Hz",
        0.5,
        100,
        "The cut-off of the FSRs' low-pass filter. The published method's 1 Hz delays them by 160 "
        "ms.",
    )
    stand_in: bool = Field(
        True, description="Whether heel and toe FSRs take over the estimate when the IMU fails."
    )


class EmgSettings(Section):
    signal: Literal["envelope", "raw"] = Field(
        "envelope", description="What the EMG sensors give. `raw` needs about 1000 Hz."
    )
    cutoff_hz: float = number(
        6, "Hz", 1, 20, "The cut-off of the filter that smooths the envelope."
    )


class Gait(Section):
    estimator: str = part_name(
        "estimator",
        "learned",
        "The method that finds walking, the events and % gait cycle. `zero_crossing` and "
        "`two_fsr` are short for `fractional_time` on those events.",
    )
    events: str = part_name(
        "events", "zero_crossing", "The method that finds the events for `fractional_time`."
    )
    sensor_set: SensorSet = Field(
        "shank", description="The sensors that `ten_event` and `modified_fractional_time` read."
    )
    phases: str = part_name(
        "phases",
        "estimator",
        "The method that names the phase. `estimator` takes the estimator's phases, or "
        "`percent_windows` if it has none. `fsr_rules` does the same, and requires four FSRs. The "
        "last three need `gait.phases_model`.",
        *("estimator", "percent_windows", "fsr_rules"),
    )
    angles: str = part_name(
        "angles", "vqf", "The filter that finds each segment's pitch, and so the knee's angle."
    )
    foot_pitch: str = part_name(
        "foot_pitch",
        "estimator",
        "The method that predicts the foot's pitch from the shank's motion.",
        "estimator",
    )
    use_thigh: bool = Field(
        True, description="Whether `learned` uses a thigh IMU, if there is one."
    )
    model: str = file_path("The model file for `learned`. Empty means the shipped one.")
    phases_model: str = file_path("The model file for a phase method that you have trained.")
    narx_model: str = file_path("The model file for `narx`. Empty means the shipped one.")
    zero_crossing: ZeroCrossingSettings = ZeroCrossingSettings()
    fsr: FsrSettings = FsrSettings()
    emg: EmgSettings = EmgSettings()
