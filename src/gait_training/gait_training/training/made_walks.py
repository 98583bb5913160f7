"""Makes prosthetic walkers that nobody recorded, from the shapes of real strides.

Joint angles are drawn first. The hip then moves so that the foot rolls without slipping, and the
IMUs' readings follow. A point in the walking plane is the complex number forward + 1j * up.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from gait_io.recording import Floats
from gait_training.training.knee_swings import Driven, Pendulum
from gait_training.training.perturbation import Leg
from gait_training.training.stride_shapes import HALVES, Shape
from gait_training.training.variation import Segment
from trial_tools.studies.signals import RATE_HZ, smoothed
from trial_tools.studies.steps import Steps

_STRIDES = 10
_PERIODS_S = (0.95, 2.0)
_STANCE_FLEXION_SHARE = 0.45
_KNEE_ODDS = {"as shaped": 0.35, "pendulum": 0.3, "driven": 0.35}
# A knee that is disarmed, or not released, swings stiff. By share of a walk's strides: its odds.
_LOCKED_ODDS = {0.0: 0.8, 0.3: 0.1, 1.0: 0.1}
_PENDULUM_TRIES = 12
_TOLERANCE_S = 0.008  # the landing is a model of one, so its time is not taught exactly
_STEP_S = 1 / RATE_HZ


@dataclass(frozen=True)
class MadeWalk:
    """Its time starts at 0."""

    leg: Leg
    steps: Steps
    foot_pitch_rad: Floats


def made_walk(rng: np.random.Generator, people: Sequence[Sequence[Shape]]) -> MadeWalk:
    """A new wearer, who is a mixture of two of these people, on a new knee."""
    shape = _new_shape(rng, people)
    period_s = np.exp(rng.uniform(*np.log(_PERIODS_S)))
    periods_s = period_s * np.exp(
        np.cumsum(rng.normal(0, 0.02, _STRIDES)) + rng.normal(0, 0.02, _STRIDES)
    )
    stance_share = np.clip(shape.stance_share + rng.normal(0, 0.025), 0.5, 0.7)
    stances_s = periods_s * (stance_share + rng.normal(0, 0.008, _STRIDES))
    events_s = np.cumsum(np.append(0, np.column_stack([stances_s, periods_s - stances_s])))
    time_s = np.arange(0, events_s[-1], _STEP_S)
    halves = PchipInterpolator(events_s, np.arange(len(events_s)))(time_s)

    thigh, knee, ankle = CubicSpline(HALVES, shape.angles_rad, axis=1)(halves % 2)
    sizes = np.interp(halves, 2 * np.arange(_STRIDES) + 0.5, rng.normal(1, 0.04, _STRIDES))
    thigh, knee = thigh * sizes, knee * sizes
    swung = _swung(rng, thigh, knee, np.ceil(events_s[1:] * RATE_HZ).astype(int).reshape(-1, 2))
    thigh = thigh - rng.uniform(0, 0.12) * (swung - knee)  # the shank's reaction on the thigh
    locked = rng.random(_STRIDES) < rng.choice(list(_LOCKED_ODDS), p=list(_LOCKED_ODDS.values()))
    freedom = np.repeat(np.where(locked, rng.uniform(0, 0.2), 1), 2)
    swung *= np.interp(halves, (2 * np.arange(_STRIDES)[:, None] + (0.6, 2.1)).ravel(), freedom)
    wobbles = smoothed(rng.normal(0, 1, (len(time_s), 2)), rng.uniform(3, 8)) * rng.uniform(
        0, 0.012
    )
    thigh, shank = thigh + wobbles[:, 0], thigh + swung + wobbles @ (0.5, 0.4)
    foot = shank - ankle
    foot -= np.median(foot[np.abs(halves % 2 - 0.4) < 0.15])  # it lies flat in mid-stance

    leg = _sensed_leg(rng, halves, thigh, shank, foot)
    return MadeWalk(leg, Steps(events_s[2:-1:2], events_s[1::2], _TOLERANCE_S), foot)


def _new_shape(rng: np.random.Generator, people: Sequence[Sequence[Shape]]) -> Shape:
    one, other = (
        own[int(rng.integers(len(own)))]
        for own in (people[n] for n in rng.integers(len(people), size=2))
    )
    share = rng.uniform(-0.25, 1.25)
    angles = one.angles_rad + share * (other.angles_rad - one.angles_rad)
    angles[0] -= np.mean(angles[0, HALVES < 0.9]) - rng.normal(0.06, 0.04)
    angles *= np.array(
        [[rng.uniform(0.65, 1.2)], [rng.uniform(0.85, 1.15)], [rng.uniform(0.5, 1.2)]]
    )
    if rng.random() < _STANCE_FLEXION_SHARE:
        knots = (0, rng.uniform(0.2, 0.42), rng.uniform(0.65, 1), 2)
        bend = (
            rng.uniform(0.08, 0.48) * np.sin(np.interp(HALVES, knots, (0, 0.5, 1, 1)) * np.pi) ** 2
        )
        by_thigh = rng.uniform(0.2, 0.8)
        angles += np.array([[-by_thigh], [1], [1 - by_thigh]]) * bend
    angles = gaussian_filter1d(angles[:, :-1], 0.7, axis=1, mode="wrap")
    stance_share = one.stance_share + share * (other.stance_share - one.stance_share)
    return Shape(np.column_stack([angles, angles[:, 0]]), stance_share)


def _swung(rng: np.random.Generator, thigh: Floats, knee: Floats, swings: np.ndarray) -> Floats:
    """The knee's angle, with each swing made anew by one kind of knee."""
    kind, swung = rng.choice(list(_KNEE_ODDS), p=list(_KNEE_ODDS.values())), knee.copy()
    if kind == "as shaped":
        return swung
    for _ in range(_PENDULUM_TRIES):
        model = Pendulum.any(rng) if kind == "pendulum" else Driven.any(rng)
        for toe_off, strike in swings:
            path = model.swing(thigh[toe_off:strike], knee[toe_off:strike], _STEP_S)
            if path is None:
                break
            swung[toe_off:strike] = path
        else:
            return np.asarray(gaussian_filter1d(swung, rng.uniform(0.4, 1.5)))
    return knee


def _rate(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.gradient(values, _STEP_S))


def _eased(share: Floats) -> Floats:
    return np.asarray(np.sin(np.pi / 2 * share.clip(0, 1)) ** 2)


def _sensed_leg(
    rng: np.random.Generator, halves: Floats, thigh: Floats, shank: Floats, foot: Floats
) -> Leg:
    turns = np.exp(-1j * np.array([thigh, shank, foot]))
    knee_m = -1j * rng.uniform(0.36, 0.48) * turns[0]
    shank_m = -1j * rng.uniform(0.28, 0.48) * turns[1]
    pivot_m = 0.04 + 0.09 * np.tanh(foot / 0.06) - 0.07j  # from the heel to the ball
    vaulting_m_s = -(_rate(knee_m + shank_m) + pivot_m * _rate(turns[2]))

    half, strides = halves % 2, (halves // 2).astype(int)
    # The heel touches a little before it bears enough weight to count as landed.
    since = (half + 0.5) % 2 - 0.5 + rng.uniform(0.01, 0.04)
    planted = _eased(since / rng.uniform(0.04, 0.14)) * _eased(
        (1.05 - since) / rng.uniform(0.2, 0.4)
    )
    speed_m_s = np.average(vaulting_m_s.real, weights=planted) * rng.uniform(1, 1.35)
    falling_m_s = rng.uniform(0.05, 0.35)
    coasting_m_s = speed_m_s + 1j * falling_m_s * np.sin(2 * np.pi * (half - 1.1) / 1.1) * (
        half > 1
    )
    coasting_m_s -= 1j * falling_m_s * (half <= 1) * np.interp(half, (0, 1), (0.9, 0.54))
    hip_m_s = planted * vaulting_m_s + (1 - planted) * coasting_m_s
    # The ground is level, so the other leg gives back whatever height a stride has lost.
    lift = np.sin(np.pi * (half - 1).clip(min=0)) ** 2
    hip_m_s -= (
        1j * lift * (np.bincount(strides, hip_m_s.imag) / np.bincount(strides, lift))[strides]
    )
    hip_m_s = gaussian_filter1d(hip_m_s, rng.uniform(0.6, 2))

    def segment(pitch: Floats, turn: np.ndarray, from_hip_m: np.ndarray) -> Segment:
        return Segment(_rate(pitch), pitch, _rate(hip_m_s + _rate(from_hip_m)) / turn)

    return Leg(
        segment(shank, turns[1], knee_m + rng.uniform(0.2, 0.8) * shank_m),
        segment(thigh, turns[0], rng.uniform(0.4, 0.8) * knee_m),
    )
