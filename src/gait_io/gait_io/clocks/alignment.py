"""Puts signals that have clocks or rates of their own onto one."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S
from gait_io.channels import NO_STAMP, Track
from gait_io.columns import blocks, derived, mean_step
from gait_io.recording import Floats, Stamps

_MAX_BRIDGED_STEPS = 4.5
_MIN_BRIDGED_NS = 30_000_000
_SAME_SHIFT_WITHIN = 0.2
_SUSPECT_SHIFT_S = 1.0
_MIN_SHARED = 0.8
_SAME_START_S = 5.0


def shifted(stamps_ns: Stamps, by_s: float) -> Stamps:
    if not (by_ns := round(by_s * NS_PER_S)):
        return stamps_ns
    return derived(lambda at: np.where(at == NO_STAMP, at, at + by_ns), stamps_ns, typecode="q")


def line_up(tracks: Sequence[Track]) -> None:
    """Counts the times of files that share a wrapping counter from the first file's start."""
    counted = [(track, track.first_tick) for track in tracks if track.first_tick]
    for track, tick in counted[1:]:
        first = counted[0][1]
        if tick.wrap != first.wrap or abs(tick.rate_hz / first.rate_hz - 1) > 0.01:
            raise UserError(
                f"{counted[0][0].origin} and {track.origin} count time differently, so they "
                "cannot be lined up: give the files of one trial, exported alike"
            )
        shift_s = math.remainder(tick.value - first.value, tick.wrap) / first.rate_hz
        track.stamps_ns = shifted(track.stamps_ns, shift_s)
    if wrapped := next((track for track in tracks if track.wrap_s), None):
        _count_on(wrapped, [track for track in tracks if not track.first_tick])


def _count_on(wrapped: Track, tracks: Sequence[Track]) -> None:
    """A sensor that began just after its clock wrapped is a whole turn behind one that saw it."""

    def span_s(track: Track) -> tuple[float, float]:
        first, last = (np.median(end) for end in (track.stamps_ns[:5], track.stamps_ns[-5:]))
        return float(first) / NS_PER_S, float(last) / NS_PER_S

    start_s, end_s = span_s(wrapped)
    wrap_s = wrapped.wrap_s or 0.0
    for track in tracks:
        from_s, to_s = span_s(track)
        shared_s = {
            by_s: min(end_s, to_s + by_s) - max(start_s, from_s + by_s)
            for by_s in (0.0, wrap_s, -wrap_s)
        }
        by_s = max(shared_s, key=shared_s.__getitem__)
        # Else it may as well be a clock of its own.
        if by_s and abs(from_s + by_s - start_s) < min(_SAME_START_S, wrap_s / 2):
            track.stamps_ns = shifted(track.stamps_ns, by_s)
            track.warnings.append(
                f"its clock was moved by {by_s:g} s, which is where that of {wrapped.origin} wraps"
            )


def sampled(at_ns: Stamps, stamps_ns: Stamps, values: Floats) -> Floats:
    """Straight lines between samples. A gap is unknown, and so is all beyond a step of an end."""
    step_ns = mean_step(stamps_ns)
    return derived(partial(_between, stamps_ns, values, step_ns), at_ns)


def _between(stamps_ns: Stamps, values: Floats, step_ns: float, at_ns: Stamps) -> Floats:
    after = np.searchsorted(stamps_ns, at_ns).clip(max=len(stamps_ns) - 1)
    before = np.where(stamps_ns[after] <= at_ns, after, (after - 1).clip(min=0))
    since_ns, span_ns = at_ns - stamps_ns[before], stamps_ns[after] - stamps_ns[before]
    with np.errstate(invalid="ignore"):
        found = values[before] + (values[after] - values[before]) * since_ns / span_ns.clip(min=1)
    known = np.where(
        span_ns > 0,
        span_ns <= max(_MAX_BRIDGED_STEPS * step_ns, _MIN_BRIDGED_NS),
        np.abs(since_ns) <= step_ns,
    )
    return np.where(known, found, np.nan)


def words_at(at_ns: Stamps, stamps_ns: Stamps, words: list[str]) -> list[str]:
    """Each word holds until the next."""
    return [
        words[row] if row >= 0 else ""
        for (block,) in blocks(at_ns)
        for row in (np.searchsorted(stamps_ns, block, "right") - 1).tolist()
    ]


def covered(at_ns: Stamps, stamps_ns: Stamps) -> slice:
    """The rows of `at_ns` that are within the span of `stamps_ns`, or a step from it."""
    step_ns = int(mean_step(stamps_ns))
    first = np.searchsorted(at_ns, stamps_ns[0] - step_ns)
    return slice(int(first), int(np.searchsorted(at_ns, stamps_ns[-1] + step_ns, "right")))


def overlap(names: tuple[str, str], first_ns: Stamps, second_ns: Stamps) -> tuple[bool, str]:
    """Whether two clocks overlap at all, and what is amiss with them, if anything."""
    (start_s, end_s), (from_s, to_s) = (one[[0, -1]] / NS_PER_S for one in (first_ns, second_ns))
    early_s, late_s = from_s - start_s, to_s - end_s
    shared_s = min(end_s, to_s) - max(start_s, from_s)
    both = f"the stamps of {names[0]} and {names[1]}"
    apart = f"{abs(early_s):.6g} s {'later' if early_s > 0 else 'earlier'}"
    if shared_s < -max(mean_step(first_ns), mean_step(second_ns), _MIN_BRIDGED_NS) / NS_PER_S:
        return False, f"{both} do not overlap: the second starts {apart}"
    if abs(early_s) > _SUSPECT_SHIFT_S and abs(late_s / early_s - 1) < _SAME_SHIFT_WITHIN:
        return True, f"{both} may be of different clocks: the second starts and ends about {apart}"
    if shared_s < _MIN_SHARED * (end_s - start_s) - _SUSPECT_SHIFT_S:
        return True, f"{both} overlap for only {shared_s:.3g} s of {end_s - start_s:.3g} s"
    return True, ""
