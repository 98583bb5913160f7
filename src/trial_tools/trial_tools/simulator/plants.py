"""What the outputs move: the servo, the knee against its damper, and the ankle's cylinder.

Rated figures are the sources'. The leg's mass and the damper's strength are plausible guesses.
"""

import math
from dataclasses import dataclass

import numpy as np

from gait_core.samples import GRAVITY_M_S2, PA_PER_PSI
from gait_core.states import Solenoid
from gait_io.recording import Floats

# The prosthesis that every simulated knee belongs to.
SEGMENT_M = 0.42  # the thigh, and the shank
SHANK_KG_M = 0.6  # mass times the distance from the knee to its centre
SHANK_KG_M2 = 0.3  # about the knee
SERVO_TRAVEL_S = 0.24  # from open to closed: 95° at 0.15 s for each 60°

_ORIFICE_NM_S2 = 0.06  # torque for each (rad/s)² of flexion, fully open
_LEAK = 0.002
_MAX_FLEXION_RAD = math.radians(146)
_CHAMBER_FILL_S = 0.04


@dataclass
class ServoValve:
    closure: float = 1.0
    travel_s: float = SERVO_TRAVEL_S

    def step(self, commanded: float, step_s: float) -> float:
        most = step_s / self.travel_s
        self.closure += min(max(commanded - self.closure, -most), most)
        return self.closure


def valve_closures(time_s: Floats, commands: Floats) -> Floats:
    """From shut. A command moves the valve during the step after it, and none counts as open."""
    valve, moves = ServoValve(), zip(np.nan_to_num(commands[:-1]), np.diff(time_s), strict=True)
    return np.array([valve.closure, *(valve.step(*move) for move in moves)])[: len(time_s)]


@dataclass
class HydraulicKnee:
    """Flow is linear in the valve's opening. Extension goes through a check valve, and is free."""

    angle_rad: float = 0.0
    rate_rad_s: float = 0.0
    strength: float = 1.0  # of the damper, against the usual one

    def swing(self, closure: float, thigh_rad_s2: float, knee_m_s2: complex, step_s: float) -> None:
        """`knee_m_s2` is what an accelerometer at the knee feels, in the thigh's frame."""
        felt = knee_m_s2 * complex(math.cos(self.angle_rad), math.sin(self.angle_rad))
        torque_nm = SHANK_KG_M * felt.real - SHANK_KG_M2 * thigh_rad_s2
        self.turn(torque_nm, SHANK_KG_M2, closure, step_s)

    def bear(self, closure: float, mass_kg: float, step_s: float) -> None:
        """A body that rests on this leg alone, above the foot."""
        lever_m = SEGMENT_M * math.sin(self.angle_rad / 2)
        inertia_kg_m2 = mass_kg * lever_m**2 + SHANK_KG_M2
        self.turn(mass_kg * GRAVITY_M_S2 * lever_m, inertia_kg_m2, closure, step_s)

    def turn(self, torque_nm: float, inertia_kg_m2: float, closure: float, step_s: float) -> None:
        """Moves under a flexing torque, against the damper and between the end stops."""
        rate = self.rate_rad_s + torque_nm / inertia_kg_m2 * step_s
        if rate > 0:  # solved for the end of the step, since a shut valve is very stiff
            orifice_nm_s2 = self.strength * _ORIFICE_NM_S2 / max(1 - closure, _LEAK) ** 2
            drag = orifice_nm_s2 / inertia_kg_m2 * step_s
            rate = (math.sqrt(1 + 4 * drag * rate) - 1) / (2 * drag)
        angle_rad = min(max(self.angle_rad + rate * step_s, 0.0), _MAX_FLEXION_RAD)
        self.angle_rad, self.rate_rad_s = angle_rad, (angle_rad - self.angle_rad) / step_s


@dataclass
class Cylinder:
    supply_psig: float = 38.0
    plantarflex_pa: float = 0.0
    dorsiflex_pa: float = 0.0

    def step(self, solenoid: Solenoid, step_s: float) -> float:
        """Returns the plantarflexing torque: 12 Nm at 38 psig and 32 Nm at 100."""
        share, supply_pa = 1 - math.exp(-step_s / _CHAMBER_FILL_S), self.supply_psig * PA_PER_PSI
        self.plantarflex_pa += share * (
            supply_pa * (solenoid is Solenoid.PLANTARFLEX) - self.plantarflex_pa
        )
        self.dorsiflex_pa += share * (
            supply_pa * (solenoid is Solenoid.DORSIFLEX) - self.dorsiflex_pa
        )
        return 0.319 * (self.plantarflex_pa - 1.056 / 1.155 * self.dorsiflex_pa) / PA_PER_PSI
