"""Converts the stages' results to and from messages. None travels as NaN or as constant 0."""

import json
import math
from dataclasses import replace
from enum import StrEnum
from typing import Any, Generic, TypeVar

from gait_msgs import msg

from gait_core.mounting import Mounting
from gait_core.ros.sensor_messages import read_stamp, write_stamp
from gait_core.samples import Sample
from gait_core.states import (
    ActuatorState,
    Change,
    Command,
    Event,
    EventKind,
    FsrPhase,
    GaitState,
    GateState,
    Intent,
    Mode,
    Phase,
    Solenoid,
)

_EnumT = TypeVar("_EnumT", bound=StrEnum)


class _Constants(Generic[_EnumT]):
    """Pairs an enum's members with the message constants of the same names."""

    def __init__(self, members: type[_EnumT], message_type: Any, prefix: str) -> None:
        self.members = {getattr(message_type, prefix + member.name): member for member in members}
        self._codes: dict[_EnumT | None, int] = {m: code for code, m in self.members.items()}

    def code(self, member: _EnumT | None) -> int:
        return self._codes.get(member, 0)


_KINDS = _Constants(EventKind, msg.GaitEvent, "KIND_")
_PHASES = _Constants(Phase, msg.GaitState, "PHASE_")
_FSR_PHASES = _Constants(FsrPhase, msg.GaitState, "FSR_PHASE_")
_MODES = _Constants(Mode, msg.Intent, "MODE_")
_SOLENOIDS = _Constants(Solenoid, msg.Command, "SOLENOID_")
_GATE_STATES = _Constants(GateState, msg.ActuatorState, "STATE_")
_GAIT_NUMBERS = (
    "gait_percent",
    "stride_period_s",
    "confidence",
    "shank_rate_rad_s",
    "shank_pitch_rad",
    "knee_angle_rad",
    "knee_rate_rad_s",
    "foot_pitch_rad",
)
_CHECKED, _TILT = "checked", "_tilt_rad"
_SIDES = ("command", "output")
_ACTUATOR_NUMBERS = ("ankle_reference_rad", "power_w", "co2_used_g", "co2_left_g", "latency_s")


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _or_none(value: float) -> Any:
    return value if math.isfinite(value) else None


def encode_event(event: Event) -> msg.GaitEvent:
    message = msg.GaitEvent(kind=_KINDS.code(event.kind))
    write_stamp(message.header.stamp, event.stamp_ns)
    write_stamp(message.occurred_at, event.occurred_ns)
    return message


def decode_event(message: msg.GaitEvent) -> Event:
    return Event(
        _KINDS.members[message.kind],
        read_stamp(message.occurred_at),
        read_stamp(message.header.stamp),
    )


def encode_gait(state: GaitState) -> msg.GaitState:
    message = msg.GaitState(
        valid=state.walking is not None,
        problem=state.problem,
        walking=bool(state.walking),
        warning=state.warning,
        stance_known=state.stance is not None,
        stance=bool(state.stance),
        fsr_phase=_FSR_PHASES.code(state.fsr_phase),
        emg_names=list(state.emg_envelopes_v),
        emg_envelopes_v=list(state.emg_envelopes_v.values()),
        phase=_PHASES.code(state.phase),
        events=[encode_event(event) for event in state.events],
        **{name: _or_nan(getattr(state, name)) for name in _GAIT_NUMBERS},
    )
    write_stamp(message.header.stamp, state.stamp_ns)
    return message


def decode_gait(message: msg.GaitState) -> GaitState:
    return GaitState(
        stamp_ns=read_stamp(message.header.stamp),
        problem=message.problem,
        walking=message.walking if message.valid else None,
        warning=message.warning,
        stance=message.stance if message.stance_known else None,
        fsr_phase=_FSR_PHASES.members.get(message.fsr_phase),
        emg_envelopes_v=dict(zip(message.emg_names, message.emg_envelopes_v, strict=False)),
        phase=_PHASES.members.get(message.phase),
        events=tuple(map(decode_event, message.events)),
        **{name: _or_none(getattr(message, name)) for name in _GAIT_NUMBERS},
    )


def encode_mounting(state: GaitState) -> msg.Channels:
    """On a topic of its own, so that the gait states in stored bags keep their type."""
    tilts_rad = state.mounting.tilts_rad
    message = msg.Channels(
        names=[_CHECKED, *(segment + _TILT for segment in tilts_rad)],
        values=[float(state.mounting.checked), *tilts_rad.values()],
    )
    write_stamp(message.header.stamp, state.stamp_ns)
    return message


def with_mounting(state: GaitState, sent: Sample | None) -> GaitState:
    values = sent.values if sent else {}
    tilts_rad = {name.removesuffix(_TILT): v for name, v in values.items() if name.endswith(_TILT)}
    return replace(state, mounting=Mounting(tilts_rad, values.get(_CHECKED) == 1))


def encode_intent(intent: Intent) -> msg.Intent:
    message = msg.Intent(
        valid=intent.stumble is not None,
        problem=intent.problem,
        stumble=bool(intent.stumble),
        stumble_probability=_or_nan(intent.stumble_probability),
        mode=_MODES.code(intent.mode),
        mode_probabilities=intent.mode_probabilities,
        events=[encode_event(event) for event in intent.events],
    )
    write_stamp(message.header.stamp, intent.stamp_ns)
    return message


def decode_intent(message: msg.Intent) -> Intent:
    return Intent(
        stamp_ns=read_stamp(message.header.stamp),
        problem=message.problem,
        stumble=message.stumble if message.valid else None,
        stumble_probability=_or_none(message.stumble_probability),
        mode=_MODES.members.get(message.mode),
        mode_probabilities=tuple(message.mode_probabilities),
        events=tuple(map(decode_event, message.events)),
    )


def _encode_command(command: Command) -> msg.Command:
    return msg.Command(
        valve_closure=_or_nan(command.valve_closure), solenoid=_SOLENOIDS.code(command.solenoid)
    )


def _decode_command(message: msg.Command) -> Command:
    return Command(
        valve_closure=_or_none(message.valve_closure),
        solenoid=_SOLENOIDS.members.get(message.solenoid),
    )


def encode_actuator(state: ActuatorState) -> msg.ActuatorState:
    message = msg.ActuatorState(
        state=_GATE_STATES.code(state.state),
        reason=state.reason,
        command=_encode_command(state.command),
        output=_encode_command(state.output),
        **{name: _or_nan(getattr(state, name)) for name in _ACTUATOR_NUMBERS},
    )
    write_stamp(message.header.stamp, state.stamp_ns)
    return message


def decode_actuator(message: msg.ActuatorState) -> ActuatorState:
    return ActuatorState(
        stamp_ns=read_stamp(message.header.stamp),
        state=_GATE_STATES.members[message.state],
        reason=message.reason,
        command=_decode_command(message.command),
        output=_decode_command(message.output),
        **{name: _or_none(getattr(message, name)) for name in _ACTUATOR_NUMBERS},
    )


def _encode_others(state: ActuatorState) -> msg.Channels:
    """They have a topic of their own, since ActuatorState's fields are released."""
    values = {
        f"{side}_{name}": value
        for side in _SIDES
        for name, value in getattr(state, side).others.items()
    }
    message = msg.Channels(names=list(values), values=list(values.values()))
    write_stamp(message.header.stamp, state.stamp_ns)
    return message


def decode_channels(message: msg.Channels) -> Sample:
    values = dict(zip(message.names, message.values, strict=False))
    return Sample(read_stamp(message.header.stamp), values)


def with_others(state: ActuatorState, others: Sample) -> ActuatorState:
    def filled(side: str) -> Command:
        named = ((name.partition("_"), value) for name, value in others.values.items())
        own = {name: value for (start, _, name), value in named if start == side}
        return replace(getattr(state, side), others=own)  # type: ignore[no-any-return]

    return replace(state, command=filled("command"), output=filled("output"))


def _encode_change(change: Change) -> msg.Change:
    values = [json.dumps(value) for value in change.values.values()]
    message = msg.Change(part=change.part, keys=list(change.values), values=values)
    write_stamp(message.header.stamp, change.stamp_ns)
    write_stamp(message.asked_at, change.asked_ns)
    return message


def decode_change(message: Any) -> Change:
    return Change(
        stamp_ns=read_stamp(message.header.stamp),
        asked_ns=read_stamp(message.asked_at),
        part=message.part,
        values={
            key: _number(text) for key, text in zip(message.keys, message.values, strict=False)
        },
    )


def _number(text: str) -> float | bool:
    try:
        return text == "true" if text in ("true", "false") else float(text)
    except ValueError:
        return math.nan  # which no setting takes
