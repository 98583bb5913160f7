import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from gait_core.ros.topics import TOPICS
from gait_core.samples import Sample, imu_columns
from gait_core.states import (
    ActuatorState,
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
    spec = TOPICS[topic]
    wire = serialize_message(spec.encode(value))
    assert spec.decode(deserialize_message(wire, spec.message_type)) == value


def test_imu_messages_follow_rep_145():
    message = TOPICS["imu/thigh"].encode(IMU)
    assert (message.angular_velocity.y, message.linear_acceleration.z) == (1, 5)
    assert message.orientation_covariance[0] == -1
    message.angular_velocity_covariance[0] = -1
    assert math.isnan(TOPICS["imu/thigh"].decode(message).values["thigh_gyro_y"])


def test_channels_with_too_few_values_are_unknown_not_shifted():
    message = TOPICS["fsr"].message_type(names=["heel", "toe"], values=[1.0])
    assert all(map(math.isnan, TOPICS["fsr"].decode(message).values.values()))
