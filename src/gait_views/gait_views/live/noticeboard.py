"""What the page of `gaitloop watch` is told. One thread adds to it, and others read it."""

import dataclasses
import json
import math
import threading
import time
from collections import deque
from typing import Any

from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT, OTHER_ACTUATORS
from gait_core.samples import NS_PER_S
from gait_core.states import Solenoid
from gait_views.scene import Scene, SceneMaker

_HISTORY_S = 8
_STEP_NS = 15_000_000
_SILENT_AFTER_S = 1.0
_FORGOTTEN_AFTER_S = 3.0
_PUSH = {Solenoid.PLANTARFLEX: 1, Solenoid.OFF: 0, Solenoid.DORSIFLEX: -1}


class Noticeboard:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.start("Waiting for a trial on this machine")

    def start(self, title: str) -> None:
        """Forgets the last trial."""
        with self._lock:
            self._title, self._maker = title, SceneMaker()
            self._scene: Scene | None = None
            self._heard_s = -math.inf
            self._signals: dict[str, deque[tuple[int, float | None]]] = {}
            self._health: dict[str, tuple[float, int, str]] = {}

    def take(self, topic: str, value: Any) -> None:
        with self._lock:
            self._maker.take(topic, value)
            if topic == GAIT_STATE:
                self._heard_s = time.monotonic()
            for name, number in _signals(topic, value).items():
                self._add(name, value.stamp_ns, number)

    def take_health(self, node: str, level: int, text: str) -> None:
        with self._lock:
            self._health[node] = (time.monotonic(), level, text)

    def draw(self) -> None:
        with self._lock:
            self._scene = self._maker.scene()

    def as_json(self) -> bytes:
        with self._lock:
            scene, now_s = self._scene, time.monotonic()
            now_ns = scene.stamp_ns if scene else 0
            state = {
                "title": self._title,
                "live": now_s - self._heard_s < _SILENT_AFTER_S,
                "scene": scene and dataclasses.asdict(scene),
                "history_s": _HISTORY_S,
                "signals": {
                    name: [((at_ns - now_ns) // 10**6 / 1000, number) for at_ns, number in points]
                    for name, points in self._signals.items()
                    if any(number is not None for _, number in points)
                },
                "health": [
                    {"node": node, "level": level, "text": text}
                    if now_s - heard_s < _FORGOTTEN_AFTER_S
                    else {"node": node, "level": 3, "text": "silent"}
                    for node, (heard_s, level, text) in sorted(self._health.items())
                ],
            }
        return json.dumps(state).encode()

    def _add(self, name: str, stamp_ns: int, number: float | None) -> None:
        points = self._signals.setdefault(name, deque())
        if points and stamp_ns < points[-1][0]:  # the next pass of a loop
            points.clear()
        if not points or stamp_ns - points[-1][0] >= _STEP_NS:
            known = number is not None and math.isfinite(number)
            points.append((stamp_ns, round(number or 0, 3) if known else None))
        while stamp_ns - points[0][0] > _HISTORY_S * NS_PER_S:
            points.popleft()


def _signals(topic: str, value: Any) -> dict[str, float | None]:
    """By panel, and after a colon by line."""
    if topic == GAIT_STATE:
        rate_rad_s, knee_rad = value.shank_rate_rad_s, value.knee_angle_rad
        return {
            "Shank rate (°/s)": rate_rad_s and math.degrees(rate_rad_s),
            "Knee flexion (°)": knee_rad and math.degrees(knee_rad),
            **{f"EMG (V):{name}": volts for name, volts in value.emg_envelopes_v.items()},
        }
    if topic == INTENT:
        return {"Stumble probability": value.stumble_probability}
    if topic == ACTUATOR_STATE:
        return {
            "Valve (1 is closed)": value.command.valve_closure,
            "Solenoid (1 pushes off)": _PUSH.get(value.command.solenoid),
        }
    if topic == OTHER_ACTUATORS:
        sides = ((name.partition("_"), number) for name, number in value.values.items())
        return {name: number for (side, _, name), number in sides if side == "command"}
    panel = {"fsr": "Foot load (V)", "piezo": "Socket (V)"}.get(topic)
    columns = value.values.items() if panel else ()
    return {f"{panel}:{name}": volts for name, volts in columns if not name.endswith("_force")}
