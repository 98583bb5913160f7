import math
import random
import struct
from dataclasses import fields
from itertools import count

import pytest
from builtin_interfaces.msg import Time
from gait_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from gait_core.mounting import Mounting
from gait_core.ros import packing
from gait_core.ros.topics import TOPICS
from gait_core.samples import Sample, imu_columns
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
from gait_io.bags.writer import type_name, typestore

STAMP = 1_797_734_416_199_952_312
EVENTS = tuple(Event(kind, -1, STAMP) for kind in EventKind)
IMU = Sample(-5, dict(zip(imu_columns("thigh"), map(float, range(6)), strict=True)))


@pytest.mark.parametrize(
    ("topic", "value"),
    [
        ("imu/thigh", IMU),
        ("piezo", Sample(STAMP, {"socket_1": 0.5, "socket_2": -0.25})),
        ("potentiometer", Sample(0, {"potentiometer_ankle": 0.1})),
        (
            "gait/state",
            GaitState(stamp_ns=STAMP, problem="why", warning="look", emg_envelopes_v={"a": 0.5}),
        ),
        *(("gait/state", GaitState(stamp_ns=1, walking=True, fsr_phase=p)) for p in FsrPhase),
        *(
            ("gait/state", GaitState(stamp_ns=1, walking=True, stance=False, phase=phase))
            for phase in Phase
        ),
        ("gait/state", GaitState(stamp_ns=1, gait_percent=0.0, knee_angle_rad=1.0, events=EVENTS)),
        ("gait/events", EVENTS[0]),
        ("changes", Change(stamp_ns=2, asked_ns=1, part="knee", values={"a": 0.5, "b": False})),
        ("trial/recorded_until", 0),
        ("marker", Sample(1, {"marker": 1.0})),
        ("intent", Intent(stamp_ns=STAMP, mode_probabilities=(0.5, 0.5, 0, 0, 0, 0))),
        *(("intent", Intent(stamp_ns=1, stumble=False, mode=mode)) for mode in Mode),
        *(
            (
                "actuator/state",
                ActuatorState(
                    stamp_ns=1,
                    state=state,
                    reason="why",
                    command=Command(valve_closure=0.0),
                    output=Command(solenoid=solenoid),
                ),
            )
            for state, solenoid in zip(GateState, Solenoid, strict=True)
        ),
    ],
)
def test_a_value_comes_off_the_wire_as_it_went_on(topic, value):
    assert_packed_as_ros_does(topic, value)


def message_of(topic, value):
    return deserialize_message(TOPICS[topic].pack(value), TOPICS[topic].message_type)


def assert_packed_as_ros_does(topic, value):
    ours, message = TOPICS[topic].pack(value), message_of(topic, value)
    theirs, unpack = serialize_message(message), packing.unpacker(topic)
    assert TOPICS[topic].decode(message) == value
    assert [unpack(data) for data in (ours, ours, theirs, theirs)] == [value] * 4
    # ROS's bytes can end in spare ones, so those of the bag library are the exact measure.
    name, store = type_name(type(message)), typestore()
    assert ours == bytes(store.serialize_cdr(store.deserialize_cdr(ours, name), name))


def test_each_value_is_in_the_field_that_the_definition_names():
    def header(nanosec, **frame):
        return Header(stamp=Time(sec=7, nanosec=nanosec), **frame)

    stamp_ns, event = 7_000_000_002, Event(EventKind.TOE_OFF, 6_000_000_001, 7_000_000_003)
    toe_off = msg.GaitEvent(
        header=header(3), kind=msg.GaitEvent.KIND_TOE_OFF, occurred_at=Time(sec=6, nanosec=1)
    )
    shared = {"problem": "why", "warning": "look", **numbers_of(GaitState, count(1.0).__next__)}
    gait = GaitState(
        stamp_ns=stamp_ns,
        walking=False,
        stance=None,
        phase=Phase.SWING,
        fsr_phase=FsrPhase.SWING,
        emg_envelopes_v={"a": 0.5, "b": 0.25},
        events=(event,),
        mounting=Mounting({"shank": 0.5}, True),
        **shared,
    )
    assert message_of("gait/state", gait) == msg.GaitState(
        header=header(2),
        valid=True,
        phase=msg.GaitState.PHASE_SWING,
        fsr_phase=msg.GaitState.FSR_PHASE_SWING,
        emg_names=["a", "b"],
        emg_envelopes_v=[0.5, 0.25],
        events=[toe_off],
        **shared,
    )
    standing = message_of("gait/state", GaitState(stamp_ns=0, stance=False))
    assert (standing.valid, standing.stance_known, standing.stance) == (False, True, False)
    assert message_of("gait/mounting", gait) == msg.Channels(
        header=header(2), names=["checked", "shank_tilt_rad"], values=[1.0, 0.5]
    )

    shared = {"stumble": False, "stumble_probability": 0.25, "mode_probabilities": (0.5, 0.125)}
    intent = Intent(stamp_ns=stamp_ns, mode=Mode.RUN, events=(event,), **shared)
    assert message_of("intent", intent) == msg.Intent(
        header=header(2), valid=True, mode=msg.Intent.MODE_RUN, events=[toe_off], **shared
    )

    shared = {"reason": "why", **numbers_of(ActuatorState, count(1.0).__next__)}
    state = ActuatorState(
        stamp_ns=stamp_ns,
        state=GateState.FAULT,
        command=Command(valve_closure=0.25, solenoid=Solenoid.DORSIFLEX),
        output=Command(valve_closure=1.0, solenoid=Solenoid.OFF),
        **shared,
    )
    assert message_of("actuator/state", state) == msg.ActuatorState(
        header=header(2),
        state=msg.ActuatorState.STATE_FAULT,
        command=msg.Command(valve_closure=0.25, solenoid=msg.Command.SOLENOID_DORSIFLEX),
        output=msg.Command(valve_closure=1.0, solenoid=msg.Command.SOLENOID_OFF),
        **shared,
    )

    change = Change(stamp_ns=stamp_ns, asked_ns=5, part="knee", values={"a": 0.5, "b": True})
    assert message_of("changes", change) == msg.Change(
        header=header(2),
        asked_at=Time(nanosec=5),
        part="knee",
        keys=["a", "b"],
        values=["0.5", "true"],
    )
    assert message_of("potentiometer", Sample(stamp_ns, {"potentiometer_ankle": 0.5})) == (
        JointState(header=header(2), name=["ankle"], position=[0.5])
    )


def numbers_of(state_type, number):
    return {one.name: number() for one in fields(state_type) if one.type == float | None}


def usual_values(length):
    """With texts and lists of that length, and another value in every field."""
    number, text = random.Random(length).random, ("é" + "x" * 20)[:length]
    gait = numbers_of(GaitState, number)
    actuator = numbers_of(ActuatorState, number)
    commands = {
        "command": Command(valve_closure=number(), solenoid=Solenoid.DORSIFLEX),
        "output": Command(valve_closure=number(), solenoid=Solenoid.OFF),
    }
    yield "imu/foot", Sample(STAMP, {column: number() for column in imu_columns("foot")})
    yield "fsr", Sample(STAMP, {f"fsr_{text[:n]}{n}": number() for n in range(length)})
    yield "ankle/reference", Sample(-1, {f"potentiometer_{text}": number()})
    for warning in ("", "abc", "abcd"):
        yield "gait/state", GaitState(stamp_ns=STAMP, problem=text, warning=warning, **gait)
    yield (
        "intent",
        Intent(
            stamp_ns=STAMP,
            problem=text,
            stumble=True,
            stumble_probability=number(),
            mode_probabilities=tuple(number() for _ in range(length)),
        ),
    )
    yield (
        "actuator/state",
        ActuatorState(stamp_ns=STAMP, state=GateState.ARMED, reason=text, **commands, **actuator),
    )


@pytest.mark.parametrize("length", range(10))
def test_usual_values_are_packed_as_ros_does_and_without_its_help(length, monkeypatch):
    for topic, value in usual_values(length):
        assert_packed_as_ros_does(topic, value)
        pack, unpack = TOPICS[topic].pack, packing.unpacker(topic)
        unpack(pack(value))  # which learns the layout
        with monkeypatch.context() as patch:
            patch.delattr(packing, "deserialize_message")
            assert unpack(pack(value)) == value


@pytest.mark.parametrize("frame", ["a", "abc", "imu_link", "a_longer_name"])
def test_another_nodes_messages_are_read_whatever_their_frame(frame):
    intent = Intent(stamp_ns=1, mode_probabilities=(1.0,), events=EVENTS)
    for topic, value in (*usual_values(3), ("intent", intent)):
        message, unpack = message_of(topic, value), packing.unpacker(topic)
        assert unpack(serialize_message(message)) == value
        message.header.frame_id = frame
        assert unpack(serialize_message(message)) == value


def test_channels_are_read_by_their_own_names_when_those_change():
    pack, unpack = TOPICS["fsr"].pack, packing.unpacker("fsr")
    for names in (
        ("heel", "toe"),
        ("toe", "heel"),
        ("top", "heel"),
        ("toe",),
        (),
        ("heel", "toe", "ball"),
    ):
        sample = Sample(1, {f"fsr_{name}": float(n) for n, name in enumerate(names)})
        assert unpack(pack(sample)) == sample


def test_a_big_endian_message_is_read_and_one_that_is_cut_short_is_dropped():
    big = struct.pack(">4xiII4xII4sId", 1, 2, 1, 1, 4, b"toe", 1, 0.5)
    assert packing.unpacker("fsr")(big) == Sample(1_000_000_002, {"fsr_toe": 0.5})
    for topic, value in usual_values(3):
        data, unpack = TOPICS[topic].pack(value), packing.unpacker(topic)
        assert [unpack(data), unpack(data[:-6]), unpack(data[:18])] == [value, None, None]


def test_imu_messages_follow_rep_145():
    message = message_of("imu/thigh", IMU)
    assert (message.angular_velocity.y, message.linear_acceleration.z) == (1, 5)
    assert (message.orientation_covariance[0], message.orientation.w) == (-1, 1)
    assert message.header.frame_id == "thigh"
    message.angular_velocity_covariance[0] = -1
    assert math.isnan(TOPICS["imu/thigh"].decode(message).values["thigh_gyro_y"])
    assert math.isnan(
        packing.unpacker("imu/thigh")(serialize_message(message)).values["thigh_gyro_y"]
    )


def test_channels_with_too_few_values_are_unknown_not_shifted():
    message = TOPICS["fsr"].message_type(names=["heel", "toe"], values=[1.0])
    assert all(map(math.isnan, TOPICS["fsr"].decode(message).values.values()))
