"""Scores causal output against a force plate. docs/accuracy.md defines each figure."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gait_core.samples import NS_PER_S
from gait_core.states import Event
from gait_io.columns import derived
from gait_io.recording import Floats, Stamps

CONTACT_N = 50.0
MIN_STANCE_S = 0.25
MIN_SWING_S = 0.15
MATCH_WITHIN_S = 0.15
EMPTY_CELL_PERCENT = 25.0
WARM_UP_STRIKES = 2
ANGLES_AFTER_S = 3.0
VALVE_SHUT = 0.9


def contacts(time_s: Floats, force_n: Floats) -> tuple[Floats, Floats]:
    """The times of heel strikes and of toe offs."""
    loaded = force_n > CONTACT_N
    edges = np.flatnonzero(np.diff(loaded)) + 1
    ends_s = np.append(time_s[edges[1:]], time_s[-1])[: len(edges)]
    found: dict[bool, list[float]] = {True: [], False: []}
    stance = bool(loaded[0])
    for edge, end_s in zip(edges, ends_s, strict=True):
        lasts = end_s - time_s[edge] >= (MIN_STANCE_S if loaded[edge] else MIN_SWING_S) - 1e-9
        if lasts and loaded[edge] != stance:
            stance = not stance
            found[stance].append(time_s[edge])
    return np.array(found[True]), np.array(found[False])


def rises_s(stamps_ns: Stamps, values: Floats) -> Floats:
    """Times at which a flag turns on, leaving out a second press within a second."""
    later_s = derived(
        lambda at_ns, before, after: at_ns[(after > 0.5) & ~(before > 0.5)] / NS_PER_S,
        *(stamps_ns[1:], values[:-1], values[1:]),
    )
    found_s = np.append(stamps_ns[:1][values[:1] > 0.5] / NS_PER_S, later_s)
    return found_s[np.diff(found_s, prepend=-np.inf) > 1]


def gait_percent(time_s: Floats, strikes_s: Floats) -> Floats:
    """Linear between heel strikes; NaN before the first and from the last."""
    if len(strikes_s) < 2:
        return np.full(len(time_s), np.nan)
    strides = np.interp(time_s, strikes_s, np.arange(len(strikes_s)))
    inside = (time_s >= strikes_s[0]) & (time_s < strikes_s[-1])
    return np.where(inside, 100 * (strides % 1), np.nan)


def percent_errors(estimate: Floats, truth: Floats) -> Floats:
    """The error round the circle, wherever there is a truth."""
    errors = np.abs((estimate - truth + 50) % 100 - 50)
    return np.nan_to_num(errors[np.isfinite(truth)], nan=EMPTY_CELL_PERCENT)


@dataclass
class EventScore:
    """Adds up over recordings."""

    errors_s: list[float] = field(default_factory=list)
    delays_s: list[float] = field(default_factory=list)
    missed: int = 0
    false: int = 0

    def add(self, events: Sequence[Event], truth_s: Floats, from_s: float) -> None:
        unmatched = {event.occurred_ns / NS_PER_S: event.stamp_ns / NS_PER_S for event in events}
        times_s, within_s = sorted(unmatched), MATCH_WITHIN_S + 1e-9
        for true_s in truth_s[truth_s >= from_s].tolist():
            rows = slice(*(bisect(times_s, true_s + side * within_s) for side in (-1, 1)))
            if near := [(abs(at - true_s), at) for at in times_s[rows] if at in unmatched]:
                error_s, nearest_s = min(near)
                self.errors_s.append(error_s)
                self.delays_s.append(unmatched.pop(nearest_s) - true_s)
            else:
                self.missed += 1
        self.false += sum(at_s >= from_s for at_s in unmatched)
