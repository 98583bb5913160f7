"""A recording as a leg to vary, and a varied leg as a model's input."""

from dataclasses import dataclass

import numpy as np

from gait_core.networks.leg_input import THIGH
from gait_io.recording import Floats
from gait_training.training.perturbation import Leg
from gait_training.training.variation import Segment
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ, grid_s
from trial_tools.studies.steps import Steps, bouts, find_steps

_NO_THIGH_SHARE = 0.45
_FLIPPED_THIGH_SHARE = 0.08
_HALF_TURNS = ((-1, 1, -1), (1, -1, -1), (-1, -1, 1))  # about x, y and z
_LOST_THIGH_SHARE = 0.05
_SLOW_SHARE = 0.12
_SLOW_RATES_HZ = (38, 65)


@dataclass(frozen=True)
class Walk:
    leg: Leg
    time_s: Floats
    swings: Floats  # each one's toe off and heel strike, as rows

    @classmethod
    def of(cls, trial: Trial) -> "Walk":
        recording = trial.recording
        thigh = Segment.of(recording, "thigh") if recording.columns.keys() >= set(THIGH) else None
        if thigh and np.cos(thigh.pitch_rad).mean() < -0.5:
            thigh = None  # it was worn upside down, which must not become a sign of its activity
        leg = Leg(Segment.of(recording, "shank"), thigh)
        return cls.with_steps(leg, grid_s(recording), find_steps(trial))

    @classmethod
    def with_steps(cls, leg: Leg, time_s: Floats, steps: Steps) -> "Walk":
        swings_s = [
            times_s[index : index + 2]
            for times_s, strikes in bouts(steps)
            for index in np.flatnonzero(~strikes[:-1])
        ]
        swings = (np.reshape(swings_s, (-1, 2)) - time_s[0]) * RATE_HZ
        return cls(leg, time_s, swings)

    def played(
        self, rows: Floats, speed: float, size: float = 1.0
    ) -> tuple[Leg, list[tuple[int, int]]]:
        """The leg at those rows, and the whole swings among them."""
        thigh = self.leg.thigh and self.leg.thigh.played(rows, speed, size)
        swings = np.rint((self.swings - rows[0]) / speed).astype(int)
        whole = (swings[:, 0] >= 0) & (swings[:, 1] < len(rows)) & (np.diff(swings)[:, 0] > 10)
        return Leg(self.leg.shank.played(rows, speed, size), thigh), [
            (a, b) for a, b in swings[whole]
        ]


def sensed(rng: np.random.Generator, leg: Leg, tilt_sd_rad: float = 0.05) -> Floats:
    """Rows as `LegInput` gives them. The thigh is often left out, and sometimes lost part way."""
    rows = np.zeros((len(leg.shank.rate_rad_s), 7))
    rows[:, :3] = leg.shank.sensed(rng, tilt_sd_rad)
    if leg.thigh is not None and rng.random() > _NO_THIGH_SHARE:
        rows[:, 3:6], rows[:, 6] = leg.thigh.sensed(rng, tilt_sd_rad), 1
        if rng.random() < _FLIPPED_THIGH_SHARE:  # strapped on wrongly, which must do no harm
            rows[:, 3:6] *= _HALF_TURNS[rng.integers(len(_HALF_TURNS))]
        if rng.random() < _LOST_THIGH_SHARE:
            rows[rng.integers(len(rows)) :, 3:] = 0
    if rng.random() < _SLOW_SHARE:
        return _sampled_at(rows, rng.uniform(*_SLOW_RATES_HZ))
    return rows


def _sampled_at(rows: Floats, rate_hz: float) -> Floats:
    """What `Resampler` makes of a slower sensor, each of whose samples stands for its interval."""
    steps = np.arange(len(rows))
    ends = np.arange(0, len(rows) + RATE_HZ / rate_hz, RATE_HZ / rate_hz)
    held = rows.copy()
    for column in range(6):
        integral = np.cumsum(np.interp(ends, steps, rows[:, column])) * RATE_HZ / rate_hz
        held[1:, column] = np.diff(np.interp(steps, ends, integral))
    return held


def as_recorded(leg: Leg) -> Floats:
    rows = np.zeros((len(leg.shank.rate_rad_s), 7))
    rows[:, :3] = leg.shank.axes()
    if leg.thigh is not None:
        rows[:, 3:6], rows[:, 6] = leg.thigh.axes(), 1
    return rows
