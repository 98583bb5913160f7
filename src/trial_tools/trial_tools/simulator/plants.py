"""The device's parts, whoever wears them: the valve's servo, the ankle's cylinder, and an FSR."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gait_core.samples import PA_PER_PSI
from gait_core.states import Solenoid
from gait_io.recording import Floats

SERVO_TRAVEL_S = 0.24  # from open to closed: 95° at 0.15 s for each 60°

CHAMBER_FILL_S = 0.04
_SUPPLY_V = 3.3
_FSR_HALF_SCALE_LOAD = 0.25  # body weights

_LoadT = TypeVar("_LoadT", float, Floats)


def fsr_v(load: _LoadT) -> _LoadT:
    """An FSR in a divider, which saturates."""
    return _SUPPLY_V * load / (load + _FSR_HALF_SCALE_LOAD)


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
class Cylinder:
    supply_psig: float = 38.0
    plantarflex_pa: float = 0.0
    dorsiflex_pa: float = 0.0

    def step(self, solenoid: Solenoid, step_s: float) -> float:
        """Returns the plantarflexing torque: 12 Nm at 38 psig and 32 Nm at 100."""
        share, supply_pa = 1 - math.exp(-step_s / CHAMBER_FILL_S), self.supply_psig * PA_PER_PSI
        self.plantarflex_pa += share * (
            supply_pa * (solenoid is Solenoid.PLANTARFLEX) - self.plantarflex_pa
        )
        self.dorsiflex_pa += share * (
            supply_pa * (solenoid is Solenoid.DORSIFLEX) - self.dorsiflex_pa
        )
        return 0.319 * (self.plantarflex_pa - 1.056 / 1.155 * self.dorsiflex_pa) / PA_PER_PSI
