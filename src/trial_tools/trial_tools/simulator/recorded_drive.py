"""What a wearer does to a prosthetic knee, and how that is taken from a recorded walk.

A vector in the walking plane is the complex number forward + 1j * up.
"""

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from gait_core.samples import NS_PER_S, sagittal_columns
from gait_io.recording import Floats, Recording
from trial_tools.studies.scoring import contacts
from trial_tools.studies.signals import grid_s, resampled

RATE_HZ = 100
THIGH_IMU_M = 0.17  # above the knee

_LEAST_STRIDES = 3
_LEVELLING_S = 1.5  # over this long, the mean acceleration is gravity
_OTHER_FOOT_DOWN_SHARE = 0.7  # of stance


@dataclass(frozen=True)
class Drive:
    """Each array has a value a sample. Angles are those that the wearer expects."""

    thigh_rad: Floats
    knee_rad: Floats
    felt_m_s2: NDArray[np.complex128]  # at the knee, in the world's frame
    load: Floats  # in body weights
    bending: Floats  # the share of the hip's strength that bends the knee towards `knee_rad`
    lifting: Floats  # 1 while the other leg or the arms straighten it towards `knee_rad`
    obstacle_nm: Floats
    thigh_share: Floats  # of any unexpected flexion under load; the shank turns by the rest

    def __len__(self) -> int:
        return len(self.load)

    def rows(self, rows: slice | NDArray[np.int_]) -> "Drive":
        return Drive(*(getattr(self, field.name)[rows] for field in fields(self)))

    def then(self, later: "Drive") -> "Drive":
        return Drive(
            *(np.append(getattr(self, f.name), getattr(later, f.name)) for f in fields(self))
        )


@dataclass(frozen=True)
class Stride:
    """Rows of a drive."""

    strike: int
    toe_off: int
    end: int


def rate(values: Floats) -> Floats:
    return np.asarray(np.gradient(values, 1 / RATE_HZ))


def can_drive(recording: Recording) -> bool:
    """Whether it has the thigh's IMU, the force and the knee's angle, for a few strides."""
    columns = {**recording.columns, **recording.references}
    names = (*sagittal_columns("thigh"), "ref_force", "ref_knee_angle")
    if not all(name in columns and np.isfinite(columns[name]).any() for name in names):
        return False
    strikes_s, _ = contacts(grid_s(recording, RATE_HZ), _reference(recording, "ref_force"))
    return len(strikes_s) > _LEAST_STRIDES


def _reference(recording: Recording, name: str) -> Floats:
    values, own_s = recording.references[name], recording.lead.stamps_ns / NS_PER_S
    known = np.isfinite(values)
    return np.asarray(np.interp(grid_s(recording, RATE_HZ), own_s[known], values[known]))


def recorded_walk(recording: Recording) -> tuple[Drive, list[Stride]]:
    time_s = grid_s(recording, RATE_HZ)
    force_n, knee_rad = _reference(recording, "ref_force"), _reference(recording, "ref_knee_angle")
    thigh = {c: resampled(recording, c, RATE_HZ) for c in sagittal_columns("thigh")}
    rate_rad_s = thigh["thigh_gyro_y"]
    thigh_rad = cumulative_trapezoid(rate_rad_s - rate_rad_s.mean(), dx=1 / RATE_HZ, initial=0)
    felt = _knee_felt(thigh)
    up = gaussian_filter1d(felt * np.exp(-1j * thigh_rad), _LEVELLING_S * RATE_HZ)
    thigh_rad += np.unwrap(np.angle(up / 1j))

    strikes, toe_offs = (np.searchsorted(time_s, at_s) for at_s in contacts(time_s, force_n))
    strides = [
        Stride(int(strike), int(toe_offs[toe_offs > strike][0]), int(end))
        for strike, end in pairwise(strikes)
    ]
    bending, zero = np.zeros((2, len(time_s)))
    for toe_off in toe_offs:
        strike = strikes[strikes < toe_off].max(initial=0)
        bending[round(strike + _OTHER_FOOT_DOWN_SHARE * (toe_off - strike)) : toe_off] = 1
    loaded = force_n > force_n.max() / 2
    straight_rad = np.percentile(knee_rad[loaded], 25)  # the markers' zero is some degrees off
    drive = Drive(
        thigh_rad=thigh_rad + straight_rad / 2,
        knee_rad=np.maximum(knee_rad - straight_rad, 0),
        felt_m_s2=felt * np.exp(-1j * thigh_rad),
        load=np.maximum(force_n, 0) / np.median(force_n[loaded]),
        bending=bending,
        lifting=zero,
        obstacle_nm=zero,
        thigh_share=zero + 0.5,
    )
    return drive, strides


def _knee_felt(thigh: dict[str, Floats]) -> NDArray[np.complex128]:
    rate_rad_s = thigh["thigh_gyro_y"]
    further = THIGH_IMU_M * (1j * rate_rad_s**2 - rate(rate_rad_s))
    return np.asarray(thigh["thigh_accel_x"] + 1j * thigh["thigh_accel_z"] + further)
