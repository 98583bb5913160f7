"""Turns the values of every sample into the bytes of their ROS messages, and back.

Building a message object costs ten times as much as packing its bytes, which are plain CDR: each
number is aligned to its own size, and a string or a list follows its length. Only the usual form of
each busy topic is packed here. Anything else goes through ROS's own code.
"""

import math
import struct
from collections.abc import Callable
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from gait_core.ros import state_messages as states
from gait_core.ros import topics
from gait_core.ros.sensor_messages import NOT_REPORTED
from gait_core.samples import CHANNEL_PREFIXES, NS_PER_S, SEGMENTS, Sample, imu_columns
from gait_core.states import ActuatorState, Command, GaitState, Intent

_PLAIN = b"\0\1\0\0"  # little-endian CDR. Alignment counts from the end of this.
_STAMP = struct.Struct("<4siI")
_LENGTH = struct.Struct("<I")
_NO_FRAME = b"\1\0\0\0\0"
_HEADER = "i I 5s"  # with no frame
_FIRST_TEXT_AT = 20  # in each state, after the header and one byte
_MOTION = struct.Struct("<3d72x3d72x")  # rates and accelerations, each with its covariance
_IMU = struct.Struct("<104x3dd64x3dd64x")  # the same, after the orientation
_NAN = math.nan

_gait_numbers = attrgetter(*states._GAIT_NUMBERS)
_actuator_numbers = attrgetter(*states._ACTUATOR_NUMBERS)


def packer(topic: str) -> Callable[[Any], bytes]:
    encode, quickly = topics.TOPICS[topic].reusing_encoder(), _PACKERS.get(topic, lambda _: None)
    return lambda value: quickly(value) or serialize_message(encode(value))


def unpacker(topic: str) -> Callable[[bytes], Any]:
    """What it returns gives None for bytes that are no such message."""
    spec = topics.TOPICS[topic]
    channels = _ChannelReader(topic) if topic in _CHANNEL_STREAMS else None
    quickly = channels.unpack if channels else _UNPACKERS.get(topic)

    def unpack(data: bytes) -> Any:
        if quickly is not None and data.startswith(_PLAIN[:2]):
            try:
                if (value := quickly(data)) is not None:
                    return value
            except (struct.error, UnicodeError):
                pass
        try:
            message = deserialize_message(data, spec.message_type)
        except RuntimeError:
            return None
        value = spec.decode(message)
        if channels:
            channels.expect(tuple(value.values))
        return value

    return unpack


def _aligned(fields: str) -> struct.Struct:
    """`fields` are struct's codes with spaces between them. `_PLAIN` comes first."""
    codes = ""
    for field in fields.split():
        size = struct.calcsize(f"<{field[-1]}")
        codes += f"{-struct.calcsize(f'<{codes}') % size}x{field}"
    return struct.Struct(f"<4s{codes}")


@lru_cache(maxsize=64)
def _gait_layout(problem: int, warning: int) -> struct.Struct:
    return _aligned(f"{_HEADER} ? I {problem}s I {warning}s 3? 2B 8d 3I")


@lru_cache(maxsize=64)
def _intent_layout(problem: int, modes: int) -> struct.Struct:
    return _aligned(f"{_HEADER} ? I {problem}s ? d B I {modes}d I")


@lru_cache(maxsize=64)
def _actuator_layout(reason: int) -> struct.Struct:
    return _aligned(f"{_HEADER} B I {reason}s d B d B 5d")


def _text(text: str) -> bytes:
    return text.encode() + b"\0"


def _padded(data: bytes, size: int) -> bytes:
    """For what follows a stamp, which ends on a multiple of every size."""
    return data + bytes(-len(data) % size)


def _stamped(stamp_ns: int) -> bytes:
    return _STAMP.pack(_PLAIN, *divmod(stamp_ns, NS_PER_S))


def _imu_packer(segment: str) -> Callable[[Sample], bytes]:
    frame, columns = _text(segment), imu_columns(segment)
    no_orientation = struct.pack("<5d64x", 0, 0, 0, 1, NOT_REPORTED)
    start = _padded(_LENGTH.pack(len(frame)) + frame, 8) + no_orientation

    def pack(sample: Sample) -> bytes:
        values = sample.values
        motion = _MOTION.pack(*[values.get(column, _NAN) for column in columns])
        return _stamped(sample.stamp_ns) + start + motion

    return pack


def _unpack_imu(columns: tuple[str, ...], data: bytes) -> Sample | None:
    _, seconds, nanoseconds = _STAMP.unpack_from(data)
    (frame,) = _LENGTH.unpack_from(data, _STAMP.size)
    at = _STAMP.size + (_LENGTH.size + frame + 7) // 8 * 8
    gx, gy, gz, gyro_variance, ax, ay, az, accel_variance = _IMU.unpack_from(data, at)
    if NOT_REPORTED in (gyro_variance, accel_variance):
        return None
    values = dict(zip(columns, (gx, gy, gz, ax, ay, az), strict=True))
    return Sample(seconds * NS_PER_S + nanoseconds, values)


@lru_cache(maxsize=64)
def _channel_layout(stream: str, columns: tuple[str, ...]) -> tuple[bytes, struct.Struct]:
    """What comes between the stamp and the values, and the layout of the rest."""
    count = _LENGTH.pack(len(columns))
    names = _padded(_NO_FRAME, 4) + count
    for column in columns:
        name = _text(column.removeprefix(CHANNEL_PREFIXES[stream]))
        names += _padded(_LENGTH.pack(len(name)) + name, 4)
    no_velocity_or_effort = "8x" * (stream == "potentiometer")
    values = struct.Struct(f"<{len(columns)}d{no_velocity_or_effort}")
    return _padded(names + count, 8 if columns else 4), values


def _pack_channels(stream: str, sample: Sample) -> bytes:
    names, values = _channel_layout(stream, tuple(sample.values))
    return _stamped(sample.stamp_ns) + names + values.pack(*sample.values.values())


class _ChannelReader:
    """Reads a message that has the same names as the last."""

    def __init__(self, topic: str) -> None:
        self._stream = _CHANNEL_STREAMS[topic]
        self.expect(())

    def expect(self, columns: tuple[str, ...]) -> None:
        self._columns = columns
        self._names, self._values = _channel_layout(self._stream, columns)

    def unpack(self, data: bytes) -> Sample | None:
        if not data.startswith(self._names, _STAMP.size):
            return None
        _, seconds, nanoseconds = _STAMP.unpack_from(data)
        values = self._values.unpack_from(data, _STAMP.size + len(self._names))
        stamp_ns = seconds * NS_PER_S + nanoseconds
        return Sample(stamp_ns, dict(zip(self._columns, values, strict=True)))


def _or_nans(numbers: tuple[float | None, ...]) -> list[float]:
    return [_NAN if number is None else number for number in numbers]


def _or_nones(numbers: tuple[float, ...]) -> list[float | None]:
    return [number if number - number == 0 else None for number in numbers]  # if it is finite


def _pack_gait(state: GaitState) -> bytes | None:
    if state.events or state.emg_envelopes_v:
        return None
    problem, warning = _text(state.problem), _text(state.warning)
    return _gait_layout(len(problem), len(warning)).pack(
        *(_PLAIN, *divmod(state.stamp_ns, NS_PER_S), _NO_FRAME, state.walking is not None),
        *(len(problem), problem, len(warning), warning),
        *(state.walking, state.stance is not None, state.stance),
        *(states._PHASES.code(state.phase), states._FSR_PHASES.code(state.fsr_phase)),
        *_or_nans(_gait_numbers(state)),
        *(0, 0, 0),
    )


def _unpack_gait(data: bytes) -> GaitState | None:
    if not data.startswith(_NO_FRAME, _STAMP.size):
        return None
    (problem,) = _LENGTH.unpack_from(data, _FIRST_TEXT_AT)
    (warning,) = _LENGTH.unpack_from(data, _FIRST_TEXT_AT + (problem + 7) // 4 * 4)
    fields = _gait_layout(problem, warning).unpack_from(data)
    if fields[-3:] != (0, 0, 0):
        return None
    _, seconds, nanoseconds, _, valid, _, problem, _, warning = fields[:9]
    walking, stance_known, stance, phase, fsr_phase = fields[9:14]
    numbers: dict[str, Any] = dict(zip(states._GAIT_NUMBERS, _or_nones(fields[14:-3]), strict=True))
    return GaitState(
        stamp_ns=seconds * NS_PER_S + nanoseconds,
        problem=problem[:-1].decode(),
        warning=warning[:-1].decode(),
        walking=walking if valid else None,
        stance=stance if stance_known else None,
        phase=states._PHASES.members.get(phase),
        fsr_phase=states._FSR_PHASES.members.get(fsr_phase),
        **numbers,
    )


def _pack_intent(intent: Intent) -> bytes | None:
    if intent.events:
        return None
    problem, modes = _text(intent.problem), intent.mode_probabilities
    return _intent_layout(len(problem), len(modes)).pack(
        *(_PLAIN, *divmod(intent.stamp_ns, NS_PER_S), _NO_FRAME, intent.stumble is not None),
        *(len(problem), problem, intent.stumble, states._or_nan(intent.stumble_probability)),
        *(states._MODES.code(intent.mode), len(modes), *modes, 0),
    )


def _unpack_intent(data: bytes) -> Intent | None:
    if not data.startswith(_NO_FRAME, _STAMP.size):
        return None
    (problem,) = _LENGTH.unpack_from(data, _FIRST_TEXT_AT)
    modes = _intent_layout(problem, 0).unpack_from(data)[-2]
    fields = _intent_layout(problem, modes).unpack_from(data)
    if fields[-1]:
        return None
    _, seconds, nanoseconds, _, valid, _, problem, stumble, probability, mode = fields[:10]
    return Intent(
        stamp_ns=seconds * NS_PER_S + nanoseconds,
        problem=problem[:-1].decode(),
        stumble=stumble if valid else None,
        stumble_probability=states._or_none(probability),
        mode=states._MODES.members.get(mode),
        mode_probabilities=fields[11:-1],
    )


def _pack_actuator(state: ActuatorState) -> bytes:
    reason, command, output = _text(state.reason), state.command, state.output
    return _actuator_layout(len(reason)).pack(
        *(_PLAIN, *divmod(state.stamp_ns, NS_PER_S), _NO_FRAME),
        *(states._GATE_STATES.code(state.state), len(reason), reason),
        *(states._or_nan(command.valve_closure), states._SOLENOIDS.code(command.solenoid)),
        *(states._or_nan(output.valve_closure), states._SOLENOIDS.code(output.solenoid)),
        *_or_nans(_actuator_numbers(state)),
    )


@lru_cache(maxsize=64)
def _command(closure: float | None, solenoid: int) -> Command:
    return Command(valve_closure=closure, solenoid=states._SOLENOIDS.members.get(solenoid))


def _unpack_actuator(data: bytes) -> ActuatorState | None:
    if not data.startswith(_NO_FRAME, _STAMP.size):
        return None
    fields = _actuator_layout(*_LENGTH.unpack_from(data, _FIRST_TEXT_AT)).unpack_from(data)
    _, seconds, nanoseconds, _, state, _, reason = fields[:7]
    numbers = dict(zip(states._ACTUATOR_NUMBERS, _or_nones(fields[11:]), strict=True))
    return ActuatorState(
        stamp_ns=seconds * NS_PER_S + nanoseconds,
        state=states._GATE_STATES.members[state],
        reason=reason[:-1].decode(),
        command=_command(states._or_none(fields[7]), fields[8]),
        output=_command(states._or_none(fields[9]), fields[10]),
        **numbers,
    )


_CHANNEL_STREAMS = {name: name for name in CHANNEL_PREFIXES}
_CHANNEL_STREAMS[topics.ANKLE_REFERENCE] = "potentiometer"
_PACKERS: dict[str, Callable[[Any], bytes | None]] = {
    **{f"imu/{segment}": _imu_packer(segment) for segment in SEGMENTS},
    **{topic: partial(_pack_channels, stream) for topic, stream in _CHANNEL_STREAMS.items()},
    topics.GAIT_STATE: _pack_gait,
    topics.INTENT: _pack_intent,
    topics.ACTUATOR_STATE: _pack_actuator,
}
_UNPACKERS: dict[str, Callable[[bytes], Any]] = {
    **{f"imu/{segment}": partial(_unpack_imu, imu_columns(segment)) for segment in SEGMENTS},
    topics.GAIT_STATE: _unpack_gait,
    topics.INTENT: _unpack_intent,
    topics.ACTUATOR_STATE: _unpack_actuator,
}
