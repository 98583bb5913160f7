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
_MOST_KNEE_RAD = 2.15
_STALLED_RAD_S = (-0.8, 1.0)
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


def stalled(rng: np.random.Generator, leg: Leg, toe_off: int, strike: int) -> Stumble:
    """The foot is held with no jolt, so the shank's swing forward never comes."""
    rate = leg.shank.rate_rad_s
    onset = toe_off + int(np.argmax(rate[toe_off:strike] < _STALLED_RAD_S[1]))
    since_s, held_s = (np.arange(len(rate)) - onset) / RATE_HZ, rng.uniform(0.3, 0.5)
    grip = np.interp(since_s, (-0.05, 0.03, held_s, held_s + 0.1), (0, 1, 1, 0))
    back = np.sin(np.pi * np.clip((since_s - held_s) / 0.7, 0, 1)) ** 2

    def lost(segment: Segment | None, least_rad_s: float) -> Floats:
        change = grip * (least_rad_s - segment.rate_rad_s).clip(min=0) if segment else 0 * grip
        return np.asarray(change - back * change.sum() / (0.35 * RATE_HZ))

    shank = lost(leg.shank, rng.uniform(*_STALLED_RAD_S))
    thigh = rng.uniform(0.2, 1) * lost(leg.thigh, 0)
    moved = _moved(rng, leg, shank, thigh, _jolt(rng, len(rate), onset, 5), False)
    # Until it is this far behind, it may be a heel that is rising high.
    behind = np.cumsum(shank[onset : onset + 35]) / RATE_HZ < 0.5
    return Stumble(moved, onset, onset + int(behind.sum()))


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
    """The knee gives way under load, and the body drops. It may be caught and straightened."""
    count, onset, rise_s = (
        len(leg.shank.rate_rad_s),
        strike + int(rng.integers(2, 28)),
        rng.uniform(0.07, 0.18),
    )
    pulse = _pulse(count, onset, rise_s, rng.uniform(0.08, 0.25))
    caught = onset + round((rise_s + rng.uniform(0, 0.1)) * RATE_HZ)
    pulse -= max(rng.uniform(-0.5, 1), 0) * _pulse(count, caught, rng.uniform(0.1, 0.2), 0.12)
    size = rng.uniform(3, 6)
    push = -1j * rng.uniform(1, 6) * pulse.clip(min=0)
    moved = _moved(rng, leg, size * pulse, -size * rng.uniform(0.4, 1.1) * pulse, push, True)
    return Stumble(moved, onset, onset + 3 + round(rise_s * RATE_HZ))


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
    "stalled": stalled,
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


def swung_higher(rng: np.random.Generator, leg: Leg, swings: Floats) -> Leg:
    """A prosthetic knee that is hardly braked, so its heel rises further, and for longer."""
    if leg.thigh is None:
        return leg
    knee_rad = leg.shank.pitch_rad - leg.thigh.pitch_rad
    knee_rad = knee_rad - np.percentile(knee_rad, 20)
    rows = np.arange(len(knee_rad))
    beyond_rad = smoothed(np.logaddexp(0, 6 * (knee_rad - 0.45)) / 6, rng.uniform(3, 10))
    beyond_rad = np.interp(rows - rng.uniform(0, 11), rows, beyond_rad)
    gains = rng.uniform(0.2, 0.9) * rng.uniform(0.5, 1.2, len(swings))
    more_rad = beyond_rad * np.interp(rows, swings.ravel(), np.repeat(gains, 2))
    more_rad *= np.clip((_MOST_KNEE_RAD - knee_rad.max()) / more_rad.max(), 0, 1)
    shank = _turned(leg.shank, np.gradient(more_rad) * RATE_HZ, rng.uniform(0.1, 0.3), 0 * rows)
    return Leg(shank, leg.thigh)


def landed_heavily(rng: np.random.Generator, leg: Leg, swings: list[tuple[int, int]]) -> Leg:
    """Every landing throws the leg forward over the foot, and the knee yields as it is meant to."""
    count, since_s = len(leg.shank.rate_rad_s), np.arange(70) / RATE_HZ

    def bump(start_s: float, length_s: float) -> Floats:
        """A rate that turns a segment by one radian."""
        shares = ((since_s - start_s) / length_s).clip(0, 1)
        return np.asarray(2 / length_s * np.sin(np.pi * shares) ** 2)

    peak_s, back = rng.uniform(0.03, 0.07), bump(rng.uniform(0.1, 0.2), rng.uniform(0.3, 0.5))
    shank = rng.uniform(0.15, 0.6) * (since_s / peak_s**2 * np.exp(-since_s / peak_s) - back)
    knee = rng.uniform(0.1, 0.4) * (bump(0, rng.uniform(0.2, 0.32)) - back)
    landings, early = np.zeros(count), rng.integers(5)
    for _, strike in swings:
        landings[strike - early] = rng.uniform(0.8, 1.1)
    shank, thigh = (np.convolve(landings, one)[:count] for one in (shank, shank - knee))
    return _moved(rng, leg, shank, thigh, np.zeros(count), planted=rng.random() < 0.5)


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
