"""The table of topics: each one's message type and conversions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Final

from gait_msgs import msg
from std_msgs.msg import Int64

from gait_core.ros import state_messages as states
from gait_core.ros.sensor_messages import decode_sample, encode_sample, sensor_type
from gait_core.samples import SENSOR_STREAMS

GAIT_STATE: Final = "gait/state"
MOUNTING: Final = "gait/mounting"
GAIT_EVENTS: Final = "gait/events"
INTENT: Final = "intent"
ACTUATOR_STATE: Final = "actuator/state"
OTHER_ACTUATORS: Final = "actuator/others"
CHANGES: Final = "changes"  # of settings
ANKLE_REFERENCE: Final = "ankle/reference"
RECORDED_UNTIL: Final = "trial/recorded_until"  # lets a replay keep pace with the loop
SUPPLY_LOW: Final = "supply/low"  # empty, once a second while it is
DIAGNOSTICS: Final = "/diagnostics"


@dataclass(frozen=True)
class Topic:
    message_type: Any
    encode: Callable[..., Any]
    decode: Callable[[Any], Any]
    refills: bool = False  # whether `encode` can be given a message to fill

    def reusing_encoder(self) -> Callable[[Any], Any]:
        """For a publisher, which is done with each message before the next. A new one is slow."""
        return partial(self.encode, message=self.message_type()) if self.refills else self.encode


def _sensor_topic(name: str) -> Topic:
    return Topic(
        sensor_type(name), partial(encode_sample, name), partial(decode_sample, name), True
    )


TOPICS: Final = {
    **{name: _sensor_topic(name) for name in SENSOR_STREAMS},
    GAIT_STATE: Topic(msg.GaitState, states.encode_gait, states.decode_gait),
    MOUNTING: Topic(msg.Channels, states.encode_mounting, states.decode_channels),
    GAIT_EVENTS: Topic(msg.GaitEvent, states.encode_event, states.decode_event),
    INTENT: Topic(msg.Intent, states.encode_intent, states.decode_intent),
    ACTUATOR_STATE: Topic(msg.ActuatorState, states.encode_actuator, states.decode_actuator),
    OTHER_ACTUATORS: Topic(msg.Channels, states._encode_others, states.decode_channels),
    CHANGES: Topic(msg.Change, states._encode_change, states.decode_change),
    ANKLE_REFERENCE: _sensor_topic("potentiometer"),  # so that it compares with the measured angle
    RECORDED_UNTIL: Topic(
        Int64, lambda stamp_ns: Int64(data=stamp_ns), lambda message: message.data
    ),
}
