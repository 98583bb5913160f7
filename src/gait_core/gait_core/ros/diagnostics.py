"""What those who write and read `/diagnostics` agree on."""

from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

# Keys of diagnostic values: a sensor's trouble, a lasting warning, and a count since the start.
SENSOR_TROUBLE, NOTICE, OVERRUNS = "sensor", "notice", "overruns"


def own_statuses(message: DiagnosticArray, namespace: str) -> Iterator[DiagnosticStatus]:
    """Two legs share the topic."""
    return (one for one in message.status if (one.name.rpartition("/")[0] or "/") == namespace)
