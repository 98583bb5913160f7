"""A prosthetic knee that can buckle: a wearer drives the thigh and loads the foot.

In the air the shank is a pendulum. On the ground the load runs from the foot's centre of pressure
to the hip, and bends the knee if it passes behind it. Nothing but the damper then resists: the
wearer does not brace the knee with the hip. The constants are guesses, unless they say otherwise.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gait_core.samples import GRAVITY_M_S2, NS_PER_S, Frame
from gait_io.recording import Floats
from trial_tools.simulator.plants import (
    SEGMENT_M,
    SERVO_TRAVEL_S,
    SHANK_KG_M,
    SHANK_KG_M2,
    HydraulicKnee,
    ServoValve,
)
from trial_tools.simulator.recorded_drive import RATE_HZ, THIGH_IMU_M, Drive, rate

SEAT_RAD = math.radians(90)

_STEPS_A_SAMPLE = 4
_STEP_S = 1 / (RATE_HZ * _STEPS_A_SAMPLE)
_SPRING_NM_RAD = 3.0  # assists extension; chosen so that an open valve swings as recorded knees do
_BUMPER_RAD, _BUMPER_NM_S = math.radians(10), 8.0  # softens the stop at full extension
_SHANK_IMU_M = 0.25  # below the knee
# The centre of pressure, ahead of the ankle: the foot rolls like a wheel from heel to ball.
_UPRIGHT_M, _ROCKER_M, _HEEL_M, _BALL_M = 0.045, 0.3, -0.05, 0.14
_ALIGNMENT_M = 0.01  # a prosthetist sets the knee's axis this far behind the leg's line
_HIP_NM_KG = 0.8  # the most that the wearer can bend the knee with
_LIFT_NM_KG = 3.0
_FOLLOWING_RAD_S = 50.0
_PLANTED_LOAD = 0.3
_RECOVERY_S = 0.15  # in the air, the thigh goes back to its own path
_CUSHION_RAD = math.radians(4)
_NOISE = 0.01  # or a resting sensor would be taken for a frozen one


@dataclass(frozen=True)
class Build:
    mass_kg: float = 75.0
    damper: float = 1.0  # its strength, against the usual one
    servo_s: float = SERVO_TRAVEL_S


@dataclass(frozen=True)
class Response:
    knee_rad: Floats
    load: Floats  # in body weights, less what a seat takes
    closure: Floats
    commanded: Floats


def respond(drive: Drive, build: Build, control: Callable[[Frame], float]) -> Response:
    """`control` is given what IMUs on this leg would read, and its command acts a sample later."""
    leg, commanded, rows = _Leg(build, drive), 1.0, []
    noise = np.random.default_rng(0).normal(0, _NOISE, (len(drive), 6)).tolist()
    for row, wish in enumerate(_wishes(drive)):
        for _ in range(_STEPS_A_SAMPLE):
            leg.step(wish, commanded)
        values = {c: v + e for (c, v), e in zip(leg.sensed(wish).items(), noise[row], strict=True)}
        commanded = control(Frame(row * NS_PER_S // RATE_HZ, values))
        rows.append((leg.knee.angle_rad, leg.load, leg.valve.closure, commanded))
    return Response(*np.array(rows).T)


@dataclass(frozen=True, slots=True)
class _Wish:
    thigh_rad: float
    thigh_rad_s: float
    thigh_rad_s2: float
    knee_rad: float
    knee_rad_s: float
    felt_m_s2: complex
    load: float
    bending: float
    lifting: float
    obstacle_nm: float
    thigh_share: float


def _wishes(drive: Drive) -> list[_Wish]:
    thigh_rad_s = rate(drive.thigh_rad)
    columns = (
        *(drive.thigh_rad, thigh_rad_s, rate(thigh_rad_s)),
        *(drive.knee_rad, rate(drive.knee_rad), drive.felt_m_s2, drive.load),
        *(drive.bending, drive.lifting, drive.obstacle_nm, drive.thigh_share),
    )
    return [_Wish(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


class _Leg:
    def __init__(self, build: Build, drive: Drive) -> None:
        self._mass_kg = build.mass_kg
        self.valve = ServoValve(travel_s=build.servo_s)
        self.knee = HydraulicKnee(float(drive.knee_rad[0]), strength=build.damper)
        self.load = 0.0
        self._sag_rad = 0.0  # how far the thigh is from its own path, as the knee gives way
        self._sensed: tuple[float, float, float, float] | None = None

    def step(self, wish: _Wish, commanded: float) -> None:
        knee, before_rad = self.knee, self.knee.angle_rad
        planted = min(wish.load / _PLANTED_LOAD, 1.0)
        # A seat, or the floor, takes the weight from a knee that has bent this far.
        self.load = wish.load * min(max(1 - (before_rad - SEAT_RAD) / _CUSHION_RAD, 0), 1)
        shank_rad = wish.thigh_rad + self._sag_rad + before_rad
        felt = wish.felt_m_s2 * cmath.exp(1j * shank_rad)
        swinging_nm = SHANK_KG_M * felt.real - SHANK_KG_M2 * wish.thigh_rad_s2
        ahead_m = SEGMENT_M * math.sin(before_rad / 2) - _ALIGNMENT_M
        pressure_m = min(max(_UPRIGHT_M + _ROCKER_M * shank_rad, _HEEL_M), _BALL_M)
        borne_kg = self.load * self._mass_kg
        torque_nm = (1 - planted) * swinging_nm - _SPRING_NM_RAD * before_rad
        torque_nm += borne_kg * GRAVITY_M_S2 * (ahead_m - pressure_m / 2)
        if before_rad < _BUMPER_RAD and knee.rate_rad_s < 0:
            torque_nm -= _BUMPER_NM_S * knee.rate_rad_s
        inertia_kg_m2 = SHANK_KG_M2 + borne_kg * ahead_m**2
        torque_nm += self._effort_nm(wish, torque_nm, inertia_kg_m2) + wish.obstacle_nm
        knee.turn(torque_nm, inertia_kg_m2, self.valve.step(commanded, _STEP_S), _STEP_S)

        unexpected_rad = knee.angle_rad - before_rad - wish.knee_rad_s * _STEP_S
        self._sag_rad -= planted * wish.thigh_share * unexpected_rad
        self._sag_rad -= (1 - planted) * self._sag_rad * _STEP_S / _RECOVERY_S

    def _effort_nm(self, wish: _Wish, torque_nm: float, inertia_kg_m2: float) -> float:
        """What the wearer adds, within their strength, to bring the knee where they expect it."""
        behind_rad = wish.knee_rad - self.knee.angle_rad
        wanted_rad_s2 = _FOLLOWING_RAD_S * (
            _FOLLOWING_RAD_S * behind_rad + 2 * (wish.knee_rad_s - self.knee.rate_rad_s)
        )
        effort_nm_kg = (inertia_kg_m2 * wanted_rad_s2 - torque_nm) / self._mass_kg
        effort_nm_kg = min(effort_nm_kg, wish.bending * _HIP_NM_KG)
        return self._mass_kg * max(effort_nm_kg, -wish.lifting * _LIFT_NM_KG)

    def sensed(self, wish: _Wish) -> dict[str, float]:
        thigh_rad = wish.thigh_rad + self._sag_rad
        shank_rad = thigh_rad + self.knee.angle_rad
        before_rad, rate_rad_s = wish.thigh_rad_s / RATE_HZ, wish.thigh_rad_s
        last = self._sensed or (thigh_rad - before_rad, shank_rad - before_rad, *[rate_rad_s] * 2)
        thigh_rad_s, shank_rad_s = (thigh_rad - last[0]) * RATE_HZ, (shank_rad - last[1]) * RATE_HZ
        thigh_rad_s2, shank_rad_s2 = (
            (thigh_rad_s - last[2]) * RATE_HZ,
            (shank_rad_s - last[3]) * RATE_HZ,
        )
        self._sensed = (thigh_rad, shank_rad, thigh_rad_s, shank_rad_s)
        values: dict[str, float] = {}
        for segment, below_m, pitch_rad, rate_rad_s, turning_rad_s2 in (
            ("thigh", -THIGH_IMU_M, thigh_rad, thigh_rad_s, thigh_rad_s2),
            ("shank", _SHANK_IMU_M, shank_rad, shank_rad_s, shank_rad_s2),
        ):
            felt = wish.felt_m_s2 * cmath.exp(1j * pitch_rad)
            felt += below_m * (1j * rate_rad_s**2 - turning_rad_s2)
            values |= {
                f"{segment}_gyro_y": rate_rad_s,
                f"{segment}_accel_x": felt.real,
                f"{segment}_accel_z": felt.imag,
            }
        return values
