"""The ways in which a prosthetic knee may swing, from toe off until it meets its stop."""

import math
from dataclasses import dataclass

import numpy as np

from gait_core.samples import GRAVITY_M_S2
from gait_io.recording import Floats

_PEAKS_RAD = (0.6, 1.65)


@dataclass(frozen=True)
class Pendulum:
    """A shank that hangs from the moving thigh, with a damper and an extension spring."""

    length_m: float  # of the simple pendulum that swings alike
    flexion_damping_per_s: float
    extension_damping_per_s: float
    spring_per_s2: float

    @classmethod
    def any(cls, rng: np.random.Generator) -> "Pendulum":
        return cls(rng.uniform(0.2, 0.45), rng.uniform(0, 7), rng.uniform(0, 3), rng.uniform(0, 35))

    def swing(self, thigh_rad: Floats, knee_rad: Floats, step_s: float) -> Floats | None:
        """Starts as `knee_rad` does. None if nobody could walk on the result."""
        thigh_rate = np.gradient(thigh_rad, step_s)
        drives = zip(
            thigh_rad.tolist(),
            thigh_rate.tolist(),
            np.gradient(thigh_rate, step_s).tolist(),
            strict=True,
        )
        knee, rate = float(knee_rad[0]), float(knee_rad[1] - knee_rad[0]) / step_s
        swung = np.zeros(len(knee_rad))
        for row, (pitch, turning, speeding) in enumerate(drives):
            if knee <= 0:
                return swung if _PEAKS_RAD[0] < swung.max() < _PEAKS_RAD[1] else None
            swung[row] = knee
            pull = GRAVITY_M_S2 * math.sin(pitch + knee) + 0.42 * (
                speeding * math.cos(knee) + turning**2 * math.sin(knee)
            )
            damping = self.flexion_damping_per_s if rate > 0 else self.extension_damping_per_s
            rate -= step_s * (
                pull / self.length_m + speeding + damping * rate + self.spring_per_s2 * knee
            )
            knee += step_s * rate
        return None


@dataclass(frozen=True)
class Driven:
    """A knee whose spring, motor or controller sets its own path."""

    peak_rad: float
    peak_share: float  # of the swing
    stop_share: float
    stop_speed: float  # over the mean speed of extension: 0 eases in, and 2.5 is a bang

    @classmethod
    def any(cls, rng: np.random.Generator) -> "Driven":
        peak_share = rng.uniform(0.15, 0.5)
        stop_share = rng.uniform(peak_share + 0.24, 1)
        return cls(rng.uniform(*_PEAKS_RAD), peak_share, stop_share, max(rng.uniform(-1, 2.5), 0))

    def swing(self, _: Floats, knee_rad: Floats, __: float) -> Floats:
        share = np.linspace(0, 1, len(knee_rad))
        start_rad, slope = knee_rad[0], (knee_rad[1] - knee_rad[0]) / share[1] * self.peak_share
        rise_rad = max(self.peak_rad - start_rad, slope / 2.8)
        up = (share / self.peak_share).clip(0, 1)
        down = ((share - self.peak_share) / (self.stop_share - self.peak_share)).clip(0, 1)
        bent = start_rad + rise_rad * up**2 * (3 - 2 * up) + slope * up * (1 - up) ** 2
        return np.asarray(bent * (1 - down**2 * (3 - 2 * down + self.stop_speed * (down - 1))))
