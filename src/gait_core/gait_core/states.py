"""What the stages tell each other. None always means not known.

Those that are made for every sample are not frozen, which would take a tenth of the loop's time.
No stage changes an earlier stage's, and a plug-in is given copies. The loop fills them in field by
field, since keywords would cost as much again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

from gait_core.mounting import Mounting

WARNING_SEPARATOR = "; "


class EventKind(StrEnum):
    HEEL_STRIKE = auto()
    TOE_OFF = auto()
    STUMBLE = auto()
    MID_LOADING_RESPONSE = auto()
    MID_STANCE_START = auto()
    MID_MID_STANCE = auto()
    HEEL_OFF = auto()
    MID_TERMINAL_STANCE = auto()
    PRE_SWING_START = auto()
    MID_INITIAL_SWING = auto()
    TERMINAL_SWING_START = auto()
    # The safety gate has entered the state of that name.
    ARMED = auto()
    DISARMED = auto()
    FAULT = auto()


class Phase(StrEnum):
    LOADING_RESPONSE = auto()
    MID_STANCE = auto()
    TERMINAL_STANCE = auto()
    PRE_SWING = auto()
    INITIAL_SWING = auto()
    MID_SWING = auto()
    TERMINAL_SWING = auto()
    SWING = auto()


class FsrPhase(StrEnum):
    CONTROLLED_PLANTARFLEXION = auto()
    CONTROLLED_DORSIFLEXION = auto()
    POWERED_PLANTARFLEXION = auto()
    SWING = auto()


class Mode(StrEnum):
    STAND = auto()
    LEVEL = auto()
    RAMP_ASCENT = auto()
    RAMP_DESCENT = auto()
    STAIR_ASCENT = auto()
    STAIR_DESCENT = auto()
    RUN = auto()  # new modes come last, so that a model with fewer still means the same


class Solenoid(StrEnum):
    """Which solenoid is energised. Both at once cannot be written down."""

    OFF = auto()
    PLANTARFLEX = auto()
    DORSIFLEX = auto()


class GateState(StrEnum):
    DISARMED = auto()
    ARMED = auto()
    FAULT = auto()


@dataclass(frozen=True, slots=True)
class Event:
    kind: EventKind
    occurred_ns: int
    stamp_ns: int  # of the sample that revealed it


@dataclass(slots=True)
class GaitState:
    stamp_ns: int
    problem: str = ""
    warning: str = ""
    walking: bool | None = None
    stance: bool | None = None
    phase: Phase | None = None
    fsr_phase: FsrPhase | None = None
    gait_percent: float | None = None
    stride_period_s: float | None = None
    confidence: float | None = None
    shank_rate_rad_s: float | None = None
    shank_pitch_rad: float | None = None
    knee_angle_rad: float | None = None
    knee_rate_rad_s: float | None = None
    foot_pitch_rad: float | None = None
    length_m: float | None = None  # of the last stride
    speed_m_s: float | None = None
    load_share: float | None = None  # along the shank, of the wearer's weight
    emg_envelopes_v: Mapping[str, float] = field(default_factory=dict)  # by muscle
    events: tuple[Event, ...] = ()
    mounting: Mounting = field(default=Mounting(), compare=False)  # it has a topic of its own


@dataclass(slots=True)
class Intent:
    stamp_ns: int
    problem: str = ""
    stumble: bool | None = None
    stumble_probability: float | None = None
    mode: Mode | None = None
    mode_probabilities: tuple[float, ...] = ()  # in the order of Mode
    events: tuple[Event, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Command:
    """A setting of every output. None is an output that the device does not have."""

    valve_closure: float | None = None
    solenoid: Solenoid | None = None
    # Those of other actuators, as `<actuator>_<value>`.
    others: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(slots=True)
class ActuatorState:
    stamp_ns: int
    state: GateState
    reason: str
    command: Command  # what it would do if armed
    output: Command  # what the safety gate let through
    ankle_reference_rad: float | None = None  # dorsiflexion positive
    power_w: float | None = None
    co2_used_g: float | None = None
    co2_left_g: float | None = None
    latency_s: float | None = None  # from the read of the sample until the pins held `output`
    knee_state: str = ""  # empty unless the knee's controller names its states
    knee_cause: str = ""
    # What plug-ins' devices read for this sample, by column. An unusable value is left out.
    readback: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """Settings that one part of a running leg has taken up."""

    stamp_ns: int  # of the first sample that they acted on
    asked_ns: int  # of the first sample that they were prepared on
    part: str
    values: Mapping[str, float | bool]  # by key
