"""Disturbs real strides as a trip, a slip or a buckling knee would, and knocks them harmlessly.

A disturbance is a change in a segment's rate. The accelerations follow from that, since the thigh
turns about the hip and the shank about the knee, or in stance about the ankle.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gait_io.recording import Floats
from gait_training.training.variation import Segment
from trial_tools.studies.signals import RATE_HZ, smoothed

_THIGH_M = _SHANK_M = 0.42
# The body gives way too, so accelerations may be milder than this. The model must not rely on them.
_UNFELT_SHARE = 0.35


@dataclass(frozen=True)
class Leg:
    shank: Segment
    thigh: Segment | None


@dataclass(frozen=True)
class Stumble:
    leg: Leg
    onset: int  # the row at which it begins
    plain: int  # the row from which it is beyond what walking does


def _pulse(count: int, onset: int, rise_s: float, fade_s: float) -> Floats:
    """Rises to 1 and fades. It is paid back over the next second, as the leg recovers."""
    since_s = (np.arange(count) - onset) / RATE_HZ
    rising = np.clip(since_s / rise_s, 0, 1)
    pulse = rising**2 * (3 - 2 * rising) * np.exp(-np.clip(since_s - rise_s, 0, None) / fade_s)
    back = np.sin(np.pi * np.clip((since_s - rise_s - 0.25) / 0.7, 0, 1)) ** 2
    return np.asarray(pulse - back * (rise_s / 2 + fade_s) / 0.35)


def _ring(rng: np.random.Generator, count: int, onset: int, low_hz: float = 12) -> Floats:
    since_s = np.clip(np.arange(count) - onset, -1, 50) / RATE_HZ
    wave = np.cos(2 * np.pi * rng.uniform(low_hz, 45) * since_s + rng.uniform(-1, 1))
    return np.asarray((since_s >= 0) * wave * np.exp(-since_s / rng.uniform(0.008, 0.04)))


def _turned(
    segment: Segment, change_rad_s: Floats, below_pivot_m: float, push_m_s2: np.ndarray
) -> Segment:
    rate = segment.rate_rad_s + change_rad_s
    turn_rad = np.cumsum(change_rad_s) / RATE_HZ
    swung = 1j * (rate**2 - segment.rate_rad_s**2) - np.gradient(change_rad_s) * RATE_HZ
    motion = segment.motion_m_s2 * np.exp(1j * turn_rad) + below_pivot_m * swung + push_m_s2
    return Segment(rate, segment.pitch_rad + turn_rad, motion)


def _moved(
    rng: np.random.Generator,
    leg: Leg,
    shank_rad_s: Floats,
    thigh_rad_s: Floats,
    push: np.ndarray,
    planted: bool,
) -> Leg:
    at_knee = 0 if planted else -_THIGH_M * np.gradient(thigh_rad_s) * RATE_HZ
    lever_m = rng.uniform(0, 0.3) - _SHANK_M * planted
    shank = _turned(leg.shank, shank_rad_s, lever_m, push + at_knee * rng.uniform(-0.3, 1))
    thigh = leg.thigh and _turned(
        leg.thigh, thigh_rad_s, rng.uniform(0.1, 0.3), push * rng.uniform(0.2, 0.7)
    )
    if rng.random() < _UNFELT_SHARE:
        felt = leg.shank.motion_m_s2
        shank = replace(shank, motion_m_s2=felt + rng.uniform(0, 0.5) * (shank.motion_m_s2 - felt))
    return Leg(shank, thigh)


def _jolt(rng: np.random.Generator, count: int, onset: int, most_m_s2: float) -> np.ndarray:
    return np.asarray(
        rng.uniform(0, most_m_s2) * np.exp(1j * rng.uniform(0, 7)) * _ring(rng, count, onset)
    )


def _in_swing(rng: np.random.Generator, leg: Leg, toe_off: int, strike: int, soft: bool) -> Stumble:
    count = len(leg.shank.rate_rad_s)
    share = rng.uniform(0.1, 0.85)
    onset = round(toe_off + share * (strike - toe_off))
    rise_s = rng.uniform(0.05, 0.13) if soft else rng.uniform(0.015, 0.05)
    # The foot is stopped, so the shank loses the forward swing that it was about to have.
    lost_rad_s = max(-leg.shank.rate_rad_s[onset : onset + 12].min(), 0)
    size = max(lost_rad_s * rng.uniform(0.7, 1.15) + rng.uniform(0.5, 3) + (share > 0.65), 3)
    pulse = _pulse(count, onset, rise_s, rng.uniform(0.05, 0.3))
    thigh = rng.uniform(-0.35, 0.5) * size * _pulse(count, onset, rise_s + 0.04, 0.15)
    push = _jolt(rng, count, onset, 5 if soft else 35)
    return Stumble(
        _moved(rng, leg, size * pulse, thigh, push, False),
        onset,
        onset + 2 + round(rise_s * 0.7 * RATE_HZ),
    )


def obstacle(rng: np.random.Generator, leg: Leg, toe_off: int, strike: int) -> Stumble:
    return _in_swing(rng, leg, toe_off, strike, soft=False)


def held_back(rng: np.random.Generator, leg: Leg, toe_off: int, strike: int) -> Stumble:
    return _in_swing(rng, leg, toe_off, strike, soft=True)


def slip(rng: np.random.Generator, leg: Leg, _: int, strike: int) -> Stumble:
    """The heel slides forward just after it lands."""
    count, onset, rise_s = (
        len(leg.shank.rate_rad_s),
        strike + int(rng.integers(3, 13)),
        rng.uniform(0.06, 0.18),
    )
    pulse = _pulse(count, onset, rise_s, rng.uniform(0.1, 0.25))
    size = rng.uniform(3.5, 6.5)
    push = rng.uniform(0.8, 2) * np.gradient(pulse) * RATE_HZ - 1j * rng.uniform(1, 5) * pulse.clip(
        min=0
    )
    moved = _moved(rng, leg, -size * pulse, -size * rng.uniform(0.3, 0.9) * pulse, push, True)
    return Stumble(moved, onset, onset + 5 + round(rise_s * RATE_HZ))


def buckle(rng: np.random.Generator, leg: Leg, _: int, strike: int) -> Stumble:
    """The knee gives way under load, and the body drops."""
    count, onset, rise_s = (
        len(leg.shank.rate_rad_s),
        strike + int(rng.integers(2, 28)),
        rng.uniform(0.07, 0.18),
    )
    pulse = _pulse(count, onset, rise_s, rng.uniform(0.08, 0.25))
    size = rng.uniform(3, 6)
    push = -1j * rng.uniform(1, 6) * pulse.clip(min=0)
    moved = _moved(rng, leg, size * pulse, -size * rng.uniform(0.4, 1.1) * pulse, push, True)
    return Stumble(moved, onset, onset + 5 + round(rise_s * RATE_HZ))


def uneven(rng: np.random.Generator, leg: Leg, _: int, strike: int) -> Stumble:
    """The foot lands on an object and rolls off it: a second impact, and a lurch to and fro."""
    count, onset, half_s = (
        len(leg.shank.rate_rad_s),
        strike + int(rng.integers(3, 16)),
        rng.uniform(0.07, 0.14),
    )
    since = np.clip((np.arange(count) - onset) / RATE_HZ / half_s, 0, 4)
    lurch = rng.choice([-1, 1]) * rng.uniform(3.5, 6) * np.sin(np.pi * since) * (1 - since / 4)
    push = _jolt(rng, count, onset + round(half_s * RATE_HZ), 30)
    moved = _moved(rng, leg, lurch, -rng.uniform(0.2, 0.8) * lurch, push, True)
    return Stumble(moved, onset, onset + round(1.6 * half_s * RATE_HZ))


STUMBLES: dict[str, Callable[[np.random.Generator, Leg, int, int], Stumble]] = {
    "obstacle": obstacle,
    "held back": held_back,
    "slip": slip,
    "buckle": buckle,
    "uneven": uneven,
}


def milder(leg: Leg, disturbed: Leg, share: float) -> Leg:
    """That share of a disturbance: a scuff or a wobble, which is part of walking."""

    def between(before: Segment, after: Segment) -> Segment:
        pairs = zip(vars(before).values(), vars(after).values(), strict=True)
        return Segment(*(old + share * (new - old) for old, new in pairs))

    thigh = leg.thigh and disturbed.thigh and between(leg.thigh, disturbed.thigh)
    return Leg(between(leg.shank, disturbed.shank), thigh)


def roughened(rng: np.random.Generator, leg: Leg) -> Leg:
    """Somebody else's soft tissue: the same stride, with stronger or weaker jolts and jiggles."""
    cutoff_hz, gain = rng.uniform(3, 8), rng.uniform(0.5, 2.2)

    def rough(segment: Segment) -> Segment:
        rate, motion = (
            smooth + gain * (values - smooth)
            for values in (segment.rate_rad_s, segment.motion_m_s2)
            for smooth in [smoothed(values, cutoff_hz)]
        )
        return Segment(rate, segment.pitch_rad, motion)

    return Leg(rough(leg.shank), leg.thigh and rough(leg.thigh))


def knocked(rng: np.random.Generator, leg: Leg, swings: list[tuple[int, int]]) -> Leg:
    """A prosthetic knee that reaches full extension with a bang, in every swing."""
    rate, count = leg.shank.rate_rad_s, len(leg.shank.rate_rad_s)
    change, push = np.zeros(count), np.zeros(count, complex)
    bang_m_s2, rattle_rad_s, undamped = rng.uniform(5, 70), rng.uniform(0, 4), rng.random() < 0.6
    for toe_off, strike in swings:
        fastest = toe_off + int(rate[toe_off:strike].argmin())
        end = fastest + int(np.sum(rate[fastest:strike] < 0))
        stop = end + int(rng.integers(-7, 3))
        if undamped and end - fastest > 3:  # it keeps its speed to the stop, over the same angle
            steps = rate[fastest:end].sum() / rate[fastest]
            change[fastest:end] = (
                rate[fastest] * np.clip(steps - np.arange(end - fastest), 0, 1) - rate[fastest:end]
            )
            stop = fastest + int(steps)
        change += rattle_rad_s * rng.uniform(0.5, 1) * _ring(rng, count, stop, low_hz=18)
        push += _jolt(rng, count, stop, bang_m_s2)
    shank = _turned(leg.shank, change, rng.uniform(0, 0.15), push)
    thigh = leg.thigh and _turned(leg.thigh, -rng.uniform(0, 0.3) * change, 0.1, 0.4 * push)
    return Leg(replace(shank, pitch_rad=leg.shank.pitch_rad), thigh)
