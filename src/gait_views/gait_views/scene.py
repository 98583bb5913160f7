"""What the live views draw: the leg's pose and state, from the latest message of each topic."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT
from gait_core.samples import CHANNEL_PREFIXES, NS_PER_S
from gait_core.states import ActuatorState, GaitState, Intent

SCENE_TOPICS = (GAIT_STATE, INTENT, ACTUATOR_STATE, "fsr", "piezo", "potentiometer")
# As in leg.urdf. The heel and toe are from the ankle, forward and up.
THIGH_M, SHANK_M = 0.42, 0.42
HEEL_M, TOE_M = (-0.06, -0.07), (0.19, -0.07)

_ALONG_THE_SOLE = {"heel": 0.08, "meta": 0.72, "ball": 0.72, "toe": 0.95}  # by a name's start
_FRONT_FILMS = 8
_FRESH_NS = NS_PER_S // 4
_MIN_RANGE_V = {"fsr": 0.15, "piezo": 0.02}
_KEPT = 0.998  # of a range at each drawing, so that one wild value fades

Point = tuple[float, float]  # forward and up from the hip, in metres


@dataclass(frozen=True)
class Spot:
    name: str
    at_m: Point
    level: float  # 0 to 1, within the sensor's own recent range


@dataclass(frozen=True)
class Scene:
    """A joint that nothing measures is drawn straight, and named in `unknown`."""

    stamp_ns: int
    joints_rad: dict[str, float]  # hip flexion, knee flexion and ankle dorsiflexion
    unknown: list[str]
    points_m: dict[str, Point]  # hip, knee, ankle, heel and toe
    loads: list[Spot]
    films: list[Spot]
    gait: GaitState
    intent: Intent | None
    actuator: ActuatorState | None


class _Range:
    def __init__(self) -> None:
        self._low, self._high = math.inf, -math.inf

    def level(self, value: float, least: float) -> float:
        self._low, high = min(self._low, value), max(self._high, value)
        self._high = self._low + _KEPT * (high - self._low)
        self._low += (1 - _KEPT) * (high - self._low)
        return min(max((value - self._low) / max(high - self._low, least), 0.0), 1.0)


class SceneMaker:
    def __init__(self) -> None:
        self._latest: dict[str, Any] = {}
        self._ranges: dict[str, _Range] = defaultdict(_Range)
        self._rest_v: dict[str, float] = {}

    def take(self, topic: str, value: Any) -> None:
        self._latest[topic] = value

    def scene(self) -> Scene | None:
        """None until there has been a gait state."""
        if (gait := self._latest.get(GAIT_STATE)) is None:
            return None
        shank_rad, foot_rad = gait.shank_pitch_rad, gait.foot_pitch_rad
        ankle_rad = self._volts("potentiometer").get("ankle")
        if ankle_rad is None and shank_rad is not None and foot_rad is not None:
            ankle_rad = shank_rad - foot_rad
        shank_rad, knee_rad = shank_rad or 0.0, gait.knee_angle_rad
        joints = {"hip": (knee_rad or 0) - shank_rad, "knee": knee_rad or 0.0}
        joints["ankle"] = ankle_rad or 0.0
        unknown = ["hip", "knee"] * (knee_rad is None) + ["ankle"] * (ankle_rad is None)

        knee = _from((0.0, 0.0), -joints["hip"], (0, -THIGH_M))
        ankle = _from(knee, shank_rad, (0, -SHANK_M))
        heel, toe = (_from(ankle, shank_rad - joints["ankle"], end) for end in (HEEL_M, TOE_M))
        return Scene(
            gait.stamp_ns,
            joints,
            unknown,
            {"hip": (0.0, 0.0), "knee": knee, "ankle": ankle, "heel": heel, "toe": toe},
            self._loads(heel, toe),
            self._films(-joints["hip"]),
            gait,
            self._fresh(INTENT),
            self._latest.get(ACTUATOR_STATE),
        )

    def _fresh(self, topic: str) -> Any:
        value, now_ns = self._latest.get(topic), self._latest[GAIT_STATE].stamp_ns
        return value if value and now_ns - value.stamp_ns < _FRESH_NS else None

    def _volts(self, topic: str) -> dict[str, float]:
        values = sample.values if (sample := self._fresh(topic)) else {}
        return {
            column.removeprefix(CHANNEL_PREFIXES[topic]): value
            for column, value in values.items()
            if math.isfinite(value) and not column.endswith("_force")
        }

    def _loads(self, heel: Point, toe: Point) -> list[Spot]:
        spots = []
        for name, volts in self._volts("fsr").items():
            share = next(
                (at for start, at in _ALONG_THE_SOLE.items() if name.startswith(start)), 0.45
            )
            at_m = (heel[0] + share * (toe[0] - heel[0]), heel[1] + share * (toe[1] - heel[1]))
            spots.append(
                Spot(name, at_m, self._ranges[f"fsr {name}"].level(volts, _MIN_RANGE_V["fsr"]))
            )
        return spots

    def _films(self, thigh_pitch_rad: float) -> list[Spot]:
        """Down the front of the thigh and then down its back, as in the `socket` profile."""
        spots = []
        for index, (name, volts) in enumerate(self._volts("piezo").items()):
            rest_v = self._rest_v[name] = 0.98 * self._rest_v.get(name, volts) + 0.02 * volts
            row, place = divmod(index, _FRONT_FILMS)
            offset_m = ((-1) ** row * (0.075 + 0.03 * (row // 2)), -0.05 - 0.035 * place)
            level = self._ranges[name].level(abs(volts - rest_v), _MIN_RANGE_V["piezo"])
            spots.append(Spot(name, _from((0.0, 0.0), thigh_pitch_rad, offset_m), level))
        return spots


def _from(origin: Point, pitch_rad: float, offset_m: Point) -> Point:
    """A point of a segment that is pitched about +y."""
    cosine, sine, (x, z) = math.cos(pitch_rad), math.sin(pitch_rad), offset_m
    return origin[0] + cosine * x + sine * z, origin[1] - sine * x + cosine * z
