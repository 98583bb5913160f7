"""Which field of a stage's message holds what. None travels as NaN or as constant 0."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import lru_cache
from operator import attrgetter
from typing import Any, Generic, TypeVar

from gait_msgs import msg

from gait_core.mounting import Mounting
from gait_core.ros.cdr import Codec, Fields
from gait_core.ros.sensor_messages import STAMP, channels_codec
from gait_core.samples import NS_PER_S, READBACK_PREFIX, Sample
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
        self.codes: dict[_EnumT | None, int] = {m: code for code, m in self.members.items()}
        self.codes[None] = 0


_KINDS = _Constants(EventKind, msg.GaitEvent, "KIND_")
_PHASES = _Constants(Phase, msg.GaitState, "PHASE_")
_FSR_PHASES = _Constants(FsrPhase, msg.GaitState, "FSR_PHASE_")
_MODES = _Constants(Mode, msg.Intent, "MODE_")
_SOLENOIDS = _Constants(Solenoid, msg.Command, "SOLENOID_")
_GATE_STATES = _Constants(GateState, msg.ActuatorState, "STATE_")
_CHECKED, _TILT = "checked", "_tilt_rad"
_SIDES = ("command", "output")


def _plain_numbers(message_type: Any) -> list[str]:
    """Its float64 fields, each of which holds the state's attribute of the same name."""
    kinds = message_type.get_fields_and_field_types()
    return [name for name, kind in kinds.items() if kind == "double"]


def _or_nans(numbers: Iterable[float | None]) -> list[float]:
    return [math.nan if number is None else number for number in numbers]


def _or_none(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _fill(state: object, names: Sequence[str], numbers: Sequence[float]) -> None:
    """Field by field, since keywords would cost as much again."""
    for place, name in enumerate(names):
        if math.isfinite(number := numbers[place]):
            setattr(state, name, number)


def _split_event(event: Event) -> tuple[Fields, Fields]:
    stamp, occurred = divmod(event.stamp_ns, NS_PER_S), divmod(event.occurred_ns, NS_PER_S)
    return (), (*stamp, *occurred, _KINDS.codes[event.kind])


def _join_event(_: Fields, numbers: Fields) -> Event:
    seconds, nanoseconds, occurred_seconds, occurred_nanoseconds, kind = numbers
    occurred_ns = occurred_seconds * NS_PER_S + occurred_nanoseconds
    return Event(_KINDS.members[kind], occurred_ns, seconds * NS_PER_S + nanoseconds)


EVENT = Codec(
    msg.GaitEvent,
    (),
    (*STAMP, "occurred_at.sec", "occurred_at.nanosec", "kind"),
    _split_event,
    _join_event,
)

_GAIT_NUMBERS = _plain_numbers(msg.GaitState)
_gait_numbers = attrgetter(*_GAIT_NUMBERS)


def _split_gait(state: GaitState) -> tuple[Fields, Fields]:
    emg_v = state.emg_envelopes_v
    return (state.problem, state.warning, tuple(emg_v), state.events), (
        *divmod(state.stamp_ns, NS_PER_S),
        *(state.walking is not None, state.walking, state.stance is not None, state.stance),
        *(_PHASES.codes[state.phase], _FSR_PHASES.codes[state.fsr_phase]),
        *_or_nans(_gait_numbers(state)),
        *emg_v.values(),
    )


def _join_gait(labels: Fields, numbers: Fields) -> GaitState:
    problem, warning, muscles, events = labels
    seconds, nanoseconds, valid, walking, stance_known, stance, phase, fsr_phase, *rest = numbers
    state = GaitState(seconds * NS_PER_S + nanoseconds, problem, warning)
    state.walking, state.stance = walking if valid else None, stance if stance_known else None
    state.phase, state.fsr_phase = _PHASES.members.get(phase), _FSR_PHASES.members.get(fsr_phase)
    state.events = events
    if muscles:
        state.emg_envelopes_v = dict(zip(muscles, rest[len(_GAIT_NUMBERS) :], strict=False))
    _fill(state, _GAIT_NUMBERS, rest)
    return state


GAIT = Codec(
    msg.GaitState,
    ("problem", "warning", "emg_names", "events"),
    (
        *STAMP,
        *("valid", "walking", "stance_known", "stance"),
        *("phase", "fsr_phase"),
        *_GAIT_NUMBERS,
        "emg_envelopes_v",
    ),
    _split_gait,
    _join_gait,
    items={"events": EVENT},
)


def _split_intent(intent: Intent) -> tuple[Fields, Fields]:
    probability = intent.stumble_probability
    return (intent.problem, intent.events), (
        *divmod(intent.stamp_ns, NS_PER_S),
        *(intent.stumble is not None, intent.stumble),
        math.nan if probability is None else probability,
        *(_MODES.codes[intent.mode], *intent.mode_probabilities),
    )


def _join_intent(labels: Fields, numbers: Fields) -> Intent:
    problem, events = labels
    seconds, nanoseconds, valid, stumble, probability, mode, *mode_probabilities = numbers
    intent = Intent(seconds * NS_PER_S + nanoseconds, problem, stumble if valid else None)
    intent.stumble_probability, intent.events = _or_none(probability), events
    intent.mode, intent.mode_probabilities = _MODES.members.get(mode), tuple(mode_probabilities)
    return intent


INTENT = Codec(
    msg.Intent,
    ("problem", "events"),
    (*STAMP, "valid", "stumble", "stumble_probability", "mode", "mode_probabilities"),
    _split_intent,
    _join_intent,
    items={"events": EVENT},
)

_ACTUATOR_NUMBERS = _plain_numbers(msg.ActuatorState)
_actuator_numbers = attrgetter(*_ACTUATOR_NUMBERS)


def _split_actuator(state: ActuatorState) -> tuple[Fields, Fields]:
    command, output = state.command, state.output
    return (state.reason, state.knee_state, state.knee_cause), (
        *divmod(state.stamp_ns, NS_PER_S),
        _GATE_STATES.codes[state.state],
        *(_SOLENOIDS.codes[command.solenoid], _SOLENOIDS.codes[output.solenoid]),
        *_or_nans((command.valve_closure, output.valve_closure, *_actuator_numbers(state))),
    )


@lru_cache(maxsize=64)
def _command(closure: float | None, solenoid: int) -> Command:
    return Command(valve_closure=closure, solenoid=_SOLENOIDS.members.get(solenoid))


def _join_actuator(labels: Fields, numbers: Fields) -> ActuatorState:
    seconds, nanoseconds, gate, wanted_solenoid, solenoid, wanted_closure, closure, *rest = numbers
    state = ActuatorState(
        seconds * NS_PER_S + nanoseconds,
        _GATE_STATES.members[gate],
        labels[0],
        _command(_or_none(wanted_closure), wanted_solenoid),
        _command(_or_none(closure), solenoid),
    )
    _, state.knee_state, state.knee_cause = labels
    _fill(state, _ACTUATOR_NUMBERS, rest)
    return state


ACTUATOR = Codec(
    msg.ActuatorState,
    ("reason", "knee_state", "knee_cause"),
    (
        *STAMP,
        "state",
        *("command.solenoid", "output.solenoid"),
        *("command.valve_closure", "output.valve_closure", *_ACTUATOR_NUMBERS),
    ),
    _split_actuator,
    _join_actuator,
)


def _split_change(change: Change) -> tuple[Fields, Fields]:
    labels = change.part, tuple(change.values), tuple(map(json.dumps, change.values.values()))
    return labels, (*divmod(change.stamp_ns, NS_PER_S), *divmod(change.asked_ns, NS_PER_S))


def _join_change(labels: Fields, numbers: Fields) -> Change:
    part, keys, texts = labels
    seconds, nanoseconds, asked_seconds, asked_nanoseconds = numbers
    return Change(
        stamp_ns=seconds * NS_PER_S + nanoseconds,
        asked_ns=asked_seconds * NS_PER_S + asked_nanoseconds,
        part=part,
        values=dict(zip(keys, map(_setting, texts), strict=False)),
    )


def _setting(text: str) -> float | bool:
    try:
        return text == "true" if text in ("true", "false") else float(text)
    except ValueError:
        return math.nan  # which no setting takes


CHANGE = Codec(
    msg.Change,
    ("part", "keys", "values"),
    (*STAMP, "asked_at.sec", "asked_at.nanosec"),
    _split_change,
    _join_change,
)


def _side_topic(values_of: Callable[[Any], dict[str, float]]) -> Codec:
    """For what a state's own message has no field for, so that stored bags keep their types.

    The state is sent, and a sample is received.
    """
    channels = channels_codec("")

    def split(state: Any) -> tuple[Fields, Fields]:
        return channels.split(Sample(state.stamp_ns, values_of(state)))

    return Codec(msg.Channels, ("names",), (*STAMP, "values"), split, channels.join)


def _mounting_values(state: GaitState) -> dict[str, float]:
    tilts_rad = {segment + _TILT: tilt for segment, tilt in state.mounting.tilts_rad.items()}
    return {_CHECKED: float(state.mounting.checked), **tilts_rad}


def mounting_of(sent: Sample | None) -> Mounting:
    return _mounting(tuple(sent.values.items()) if sent else ())


@lru_cache(maxsize=1)  # it seldom changes
def _mounting(values: tuple[tuple[str, float], ...]) -> Mounting:
    tilts_rad = {name.removesuffix(_TILT): v for name, v in values if name.endswith(_TILT)}
    return Mounting(tilts_rad, (_CHECKED, 1) in values)


def _other_values(state: ActuatorState) -> dict[str, float]:
    sides = {
        f"{side}_{name}": value
        for side in _SIDES
        for name, value in getattr(state, side).others.items()
    }
    return {**sides, **state.readback}


def with_others(state: ActuatorState, others: Sample) -> ActuatorState:
    def filled(side: str) -> Command:
        named = ((name.partition("_"), value) for name, value in others.values.items())
        own = {name: value for (start, _, name), value in named if start == side}
        return replace(getattr(state, side), others=own)  # type: ignore[no-any-return]

    readback = {c: value for c, value in others.values.items() if c.startswith(READBACK_PREFIX)}
    return replace(state, command=filled("command"), output=filled("output"), readback=readback)


MOUNTING = _side_topic(_mounting_values)
OTHER_ACTUATORS = _side_topic(_other_values)
