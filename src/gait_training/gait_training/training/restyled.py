"""A recorded walk as somebody else might have walked it: other timing, and other angles."""

import numpy as np

from gait_io.recording import Floats
from gait_training.training.legs import Walk
from gait_training.training.made_walks import MadeWalk
from gait_training.training.perturbation import Leg
from gait_training.training.variation import Segment
from trial_tools.studies.signals import RATE_HZ, smoothed
from trial_tools.studies.steps import Steps

_HARMONICS = np.arange(1, 5)
_PACE_SD = 0.07  # of each harmonic of the log of the pace
_ANGLE_SD_RAD = 0.025  # of the first harmonic
_STANCE_FLEXION_SHARE = 0.25
_ABOVE_ANKLE_M = {"shank": 0.2, "thigh": 0.6}
_LONGEST_ROWS = 1500


def restyled(
    rng: np.random.Generator,
    walk: Walk,
    foot_pitch_rad: Floats | None = None,
    tolerance_s: float = 0.0,
) -> MadeWalk:
    """For a walk whose swings are known to `tolerance_s`. Every stride gets the same change."""
    first = rng.integers(max(int(np.sum(walk.swings[:, 1] < len(walk.time_s) - _LONGEST_ROWS)), 1))
    swings = walk.swings[first:]
    swings = swings[swings[:, 1] < swings[0, 0] + _LONGEST_ROWS]
    rows = np.arange(np.floor(swings[0, 0]), swings[-1, 1])
    halves = np.interp(rows, swings.ravel(), 1 + np.arange(swings.size))
    waves = np.exp(1j * np.pi * halves[:, None] * _HARMONICS)

    def wave(sizes: Floats) -> Floats:
        return np.asarray((waves @ (sizes * (rng.normal(size=(len(sizes), 2)) @ (1, 1j)))).real)

    pace = np.exp(wave(_PACE_SD / np.sqrt(_HARMONICS)))
    new_rows = np.cumsum(1 / pace) - 1 / pace[0]
    at = np.interp(np.arange(new_rows[-1]), new_rows, np.arange(len(rows)))
    bend = np.sin(np.pi * (halves % 2 / rng.uniform(0.6, 0.9)).clip(max=1)) ** 2
    bend *= rng.uniform(0.05, 0.35) * (rng.random() < _STANCE_FLEXION_SHARE)
    shared, by_thigh = wave(_ANGLE_SD_RAD / _HARMONICS**2), rng.uniform(0.2, 0.8)
    mid_stance = np.abs(halves % 2 - 0.45) < 0.15

    def turn(bend_rad: Floats) -> Floats:
        return bend_rad + shared + wave(0.6 * _ANGLE_SD_RAD / _HARMONICS**2)

    def changed(name: str, whole: Segment, turn_rad: Floats) -> Segment:
        old = whole.played(rows, 1)
        # Acceleration at another pace depends on the velocity too, so that is recovered first.
        world = old.motion_m_s2 * np.exp(-1j * old.pitch_rad)
        velocity = np.cumsum(world - world.mean()) / RATE_HZ
        velocity -= smoothed(velocity, 0.2)
        rolling = _ABOVE_ANKLE_M[name] * old.rate_rad_s
        velocity += np.mean((rolling - velocity)[mid_stance])
        turning = np.gradient(turn_rad) * RATE_HZ
        world += _ABOVE_ANKLE_M["shank"] * np.gradient(turning) * RATE_HZ
        world = world * pace**2 + velocity * pace * np.gradient(pace) * RATE_HZ
        pitch = old.pitch_rad + turn_rad
        return Segment((old.rate_rad_s + turning) * pace, pitch, world * np.exp(1j * pitch)).played(
            at, 1
        )

    thigh = walk.leg.thigh and changed("thigh", walk.leg.thigh, turn(-by_thigh * bend))
    shank_turn_rad = turn((1 - by_thigh) * bend)
    leg = Leg(changed("shank", walk.leg.shank, shank_turn_rad), thigh)
    foot_rad = np.full(len(at), np.nan)
    if foot_pitch_rad is not None:
        # The shank is turned about the ankle, so the foot follows it only while in the air.
        in_the_air = np.sin(np.pi * (halves % 2 - 1).clip(min=0))
        old_rad = np.interp(rows, np.arange(len(foot_pitch_rad)), foot_pitch_rad)
        foot_rad = np.interp(at, np.arange(len(rows)), old_rad + in_the_air * shank_turn_rad)
    toe_offs_s, strikes_s = np.interp(swings, rows, new_rows).T / RATE_HZ
    return MadeWalk(leg, Steps(strikes_s, toe_offs_s, tolerance_s), foot_rad)
