"""The shipped wearers. Each is a small file of fitted numbers, which `make wearers` rebuilds."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import yaml

from gait_core.errors import UserError, nearest

FOLDER = Path(__file__).with_name("fitted")

LegKind = Literal["prosthesis", "weak_ankle"]


def _fitted(usual: float, low: float, high: float) -> Any:
    return field(default=usual, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Habits:
    """How a person walks. A time is a share of a step, and a torque is for each kg of the body.

    A step runs from one foot's landing to the other's. *Device* is the leg that wears gaitloop.
    """

    device_step_s: float = _fitted(0.74, 0.45, 1.0)
    sound_step_s: float = _fitted(0.6, 0.4, 0.95)
    device_reach_rad: float = _fitted(0.29, 0.12, 0.45)  # of the leg's line, as it lands
    sound_reach_rad: float = _fitted(0.32, 0.12, 0.45)
    # A prosthesis is swung by its thigh alone.
    thigh_peak_rad: float = _fitted(0.46, 0.2, 0.6)
    thigh_peak_at: float = _fitted(0.61, 0.4, 0.85)
    thigh_trailing: float = _fitted(0.5, -1.5, 2.5)  # its first rate, against that in stance
    device_push_nm: float = _fitted(0.4, -0.2, 1.0)  # the hip's extension, early in stance
    device_pull_nm: float = _fitted(0.25, -0.3, 1.0)  # and its flexion, late in it
    alignment_m: float = _fitted(0.006, -0.01, 0.025)  # of the knee's axis, behind the leg's line
    spring_nm_rad: float = _fitted(2.5, 0.5, 6.0)  # it helps the knee straighten. Not for each kg
    friction_nm_s: float = _fitted(0.2, 0.05, 0.6)  # nor is this
    foot_set_rad: float = _fitted(0.04, -0.08, 0.14)  # the foot's dorsiflexion with no load
    foot_nm_rad: float = _fitted(4.0, 2.5, 8.0)
    hike_m: float = _fitted(0.014, 0.0, 0.018)  # of the hip, over the swinging leg
    vault_rad: float = _fitted(0.07, 0.0, 0.15)  # the other ankle's rise, to the same end
    unloading_at: float = _fitted(0.25, 0.1, 0.6)
    # A leg of flesh and blood.
    sound_push_nm: float = _fitted(0.45, -0.2, 1.0)
    leg_trailing: float = _fitted(1.7, 0.0, 2.5)
    swing_knee_rad: float = _fitted(0.93, 0.8, 1.3)
    swing_knee_at: float = _fitted(0.41, 0.35, 0.6)
    loading_knee_rad: float = _fitted(0.13, 0.05, 0.4)
    stance_knee_rad: float = _fitted(0.06, 0.02, 0.3)
    ankle_nm_rad: float = _fitted(3.5, 1.5, 8.0)
    ankle_set_rad: float = _fitted(0.0, -0.1, 0.15)
    push_off_rad: float = _fitted(0.16, 0.0, 0.6)
    push_off_at: float = _fitted(0.7, 0.4, 1.0)


@dataclass(frozen=True)
class Person:
    name: str
    leg: LegKind
    mass_kg: float
    height_m: float
    speed_m_s: float
    stance_flexion_deg: float  # how far they mean to bend a prosthetic knee after it lands
    follows: str  # the real leg whose curves they were fitted to
    habits: Habits = Habits()


def people(leg: LegKind | None = None) -> list[Person]:
    everyone = (_read(path) for path in sorted(FOLDER.glob("*.yaml")))
    return [person for person in everyone if leg in (None, person.leg)]


def person(name: str) -> Person:
    known = {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}
    if name not in known:
        raise UserError(f"there is no wearer {name!r}: did you mean {nearest(name, known)}?")
    return _read(known[name])


def _read(path: Path) -> Person:
    facts = yaml.safe_load(path.read_bytes())
    return Person(path.stem, **facts | {"habits": Habits(**facts.get("habits", {}))})
