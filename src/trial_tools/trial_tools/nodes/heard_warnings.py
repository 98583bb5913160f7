"""The warnings in what a leg's nodes send, each with the name of its node."""

from functools import lru_cache

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from gait_core.ros.diagnostics import NOTICE, SENSOR_TROUBLE, own_health
from gait_core.ros.sensor_messages import restamped
from gait_core.states import WARNING_SEPARATOR
from gait_estimation.plausibility.findings import UNSURE
from gait_pipeline import Row


def in_diagnostic(data: bytes, namespace: str) -> list[tuple[str, str]]:
    return _in_unstamped(restamped(data, 0), namespace)


@lru_cache(maxsize=32)  # a node mostly says what it said a second ago
def _in_unstamped(data: bytes, namespace: str) -> list[tuple[str, str]]:
    healths = own_health(deserialize_message(data, DiagnosticArray), namespace)
    return [(one.node, text) for one in healths for text in one.of(SENSOR_TROUBLE, NOTICE)]


def in_row(row: Row) -> list[tuple[str, str]]:
    gait, of_intent = row.gait, row.intent.problem if row.intent else ""
    if not (gait.warning or gait.problem or of_intent):
        return []
    found = [("gait_state", one) for one in (*gait.warning.split(WARNING_SEPARATOR), gait.problem)]
    return [one for one in (*found, ("intent", of_intent)) if one[1] not in ("", UNSURE)]
