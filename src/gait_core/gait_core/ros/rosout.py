"""A leg's log on /rosout: its warnings, faults, arming and changes of settings.

rclpy's logger would also print each line on the terminal, unless that were turned off for the
whole process, ROS's own errors included.
"""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import Log

from gait_core.clock import StampClock
from gait_core.ros.sensor_messages import write_stamp
from gait_core.states import ActuatorState, Change, GateState

ROSOUT = "/rosout"
_LEVELS = {"debug": 10, "info": 20, "warn": 30, "error": 40, "fatal": 50}  # as in Log.msg
_MAX_LINES = 200  # of warnings, and of one gate state's reasons


class Rosout:
    """Each warning is logged once, and the gate whenever its state or reason is new."""

    def __init__(self, publisher: Any, namespace: str, clock: StampClock, level: str) -> None:
        self.echo: Callable[[str], None] = lambda _: None  # where nothing else shows the lines
        self._publisher, self._namespace, self._clock = publisher, namespace, clock
        self._least = _LEVELS[level]
        self._warned: set[str] = set()
        self._gate: GateState | None = None
        self._reasons: set[str] = set()

    def warn(self, node: str, text: str) -> None:
        if _is_new(text, self._warned):
            self._log(node, "warn", text)

    def gate(self, actuator: ActuatorState) -> None:
        if actuator.state is not self._gate:
            self._gate, self._reasons = actuator.state, set()
        if _is_new(actuator.reason, self._reasons):
            level = "error" if actuator.state is GateState.FAULT else "info"
            self._log("actuator", level, f"{actuator.state}: {actuator.reason}")

    def change(self, change: Change) -> None:
        values = ", ".join(f"{key}={value}" for key, value in change.values.items())
        self._log(change.part, "info", f"tuned: {values}")

    def _log(self, node: str, level: str, text: str) -> None:
        if _LEVELS[level] < self._least:
            return
        name = f"{self._namespace}/{node}".strip("/").replace("/", ".")
        # A warning can name a file whose name is not valid UTF-8.
        text = text.encode(errors="backslashreplace").decode()
        message = Log(level=_LEVELS[level], name=name, msg=text)
        write_stamp(message.stamp, self._clock.now_ns())
        self._publisher.publish(message)
        self.echo(f"[{level.upper()}] [{name}]: {text}")


def _is_new(text: str, seen: set[str]) -> bool:
    if text in seen or len(seen) >= _MAX_LINES:
        return False
    seen.add(text)
    return True
