"""Mends real clocks: wraps, stray stamps, repeated rows and stamps, and bunches."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S
from gait_io.channels import NO_STAMP
from gait_io.clocks.packet_stamps import are_bunched, evened, spread_stalls
from gait_io.clocks.timing import MAX_RATE_HZ, MIN_RATE_HZ
from gait_io.columns import (
    Column,
    blocks,
    derived,
    mean_step,
    release,
    row_numbers,
    rows_where,
    subsample,
    taken,
)
from gait_io.recording import Floats, Stamps

MAX_BAD_SHARE = 0.2
# Where counters wrap, and by how many steps one may jump as it does. 512 s is Shimmer's.
_WRAPS = dict.fromkeys((*(2**bits for bits in range(7, 33)), 1, 10, 100, 60, 3600, 86_400), 3)
_WRAPS |= dict.fromkeys((2**8, 2**9, 2**16, 2**24, 2**32), 50)
_MAX_STRAYS_IN_A_ROW = 50
_CHUNK_ROWS, _LOOK_AHEAD_ROWS = 4096, 256
_FAR_NS = 60 * NS_PER_S
_FEW_AT_AN_END = 7
_STRAY = "{} sample(s) with a missing or stray stamp were left out"
_RATE_AGREES_WITHIN = 0.1
_MIN_EVEN_SHARE = 0.9


def find_wrap(ticks: NDArray[Any]) -> float | None:
    """Where a counter or clock starts again, if it does, in its own unit."""
    back: list[float] = []
    for before, after in blocks(ticks[:-1], ticks[1:]):
        back += (before - after)[after < before][: 1000 - len(back)].tolist()
    steps = subsample(ticks[1:]) - subsample(ticks[:-1]) if back else ticks[:0]
    if not (steps > 0).any():
        return None
    step = np.percentile(steps[steps > 0], 95, method="lower")
    span = np.ptp(np.nanpercentile(subsample(ticks), (1, 99)))
    fitting = {}
    for wrap, most_steps in _WRAPS.items():
        for scaled in (wrap * 1000.0**power for power in range(-2, 4)):
            jumps = scaled - np.array(back)
            count = np.sum((jumps >= 0) & (jumps <= min(most_steps * step, scaled / 4)))
            if count and span <= scaled:
                fitting[scaled] = (count, -scaled)
    return max(fitting, key=fitting.__getitem__, default=None)


def unwrapped(ticks: NDArray[Any], wrap: float) -> tuple[NDArray[Any], int]:
    """The ticks counted on past each wrap, and how many wraps there were."""
    result, wraps, last = Column(ticks.dtype.char), 0, None
    for (block,) in blocks(ticks):
        block = block.copy()
        known = block[is_known := np.isfinite(block)]
        if known.size:
            steps = np.diff(known, prepend=known[0] if last is None else last)
            counts = wraps - np.cumsum(np.rint(steps / wrap))
            block[is_known] += (counts * wrap).astype(block.dtype)
            wraps, last = int(counts[-1]), known[-1]
        result.extend(block)
    return result.finish(), wraps


def wrap_warning(name: str, wraps: int) -> list[str]:
    return [f"{name} wrapped round {wraps} time(s), and was unwrapped"] * (wraps > 0)


class Clock:
    """A stream's stamps, and which of the file's rows they are of: None for all."""

    def __init__(
        self, stamps_ns: Stamps, rows: Stamps | None, where: Callable[[int], str], origin: str
    ) -> None:
        self.stamps_ns, self.rows = taken(stamps_ns, rows), rows
        self._where, self._origin = where, origin
        self.warnings: list[str] = []

    def mend(
        self, columns: Sequence[Floats], may_move: bool, is_counted: bool, rate_hz: float | None
    ) -> None:
        """Leaves the stamps rising. `may_move` lets them be spread, and not only left out."""
        if may_move or is_counted:
            self._drop_far()
        try:
            self._put_in_order()
        except UserError:
            if not rate_hz:
                raise
            self._count_at(rate_hz)
            return
        if len(columns) >= 3 and self._repeats():
            same = self._same_as_last(self.stamps_ns, *(taken(c, self.rows) for c in columns))
            self._drop(same, "{} repeated row(s) were left out")
        if may_move and len(self.stamps_ns) > 2:
            self._spread(columns, rate_hz)
        if self._repeats():
            same = self._same_as_last(self.stamps_ns)
            self._drop(same, "{} sample(s) with a repeated stamp were left out")

    def _count_at(self, rate_hz: float) -> None:
        """Sets the stamps aside."""
        start = self.stamps_ns[:5][self.stamps_ns[:5] != NO_STAMP]
        start_ns = int(start[0]) if start.size else 0
        self.stamps_ns = derived(
            lambda rows: start_ns + np.rint(rows * (NS_PER_S / rate_hz)).astype(np.int64),
            row_numbers(len(self.stamps_ns)),
            typecode="q",
        )
        self.warnings.append(
            f"the stamps do not fit rate_hz, so samples were taken as {rate_hz:g} a second, "
            "with none lost"
        )

    def _spread(self, columns: Sequence[Floats], rate_hz: float | None) -> None:
        step_ns = mean_step(self.stamps_ns)
        if step_ns <= 0 and not rate_hz:
            raise UserError(
                f"time repeats in {self._origin}, and hardly ever moves on: give the rate, as in "
                "--map rate_hz=100"
            )
        if rate_hz:
            steps_ns = subsample(self.stamps_ns[1:]) - subsample(self.stamps_ns[:-1])
            are_even = np.mean(np.abs(steps_ns - step_ns) < step_ns / 4) > _MIN_EVEN_SHARE
            if abs(step_ns * rate_hz / NS_PER_S - 1) > _RATE_AGREES_WITHIN:
                if not (are_even and MIN_RATE_HZ <= NS_PER_S / step_ns <= MAX_RATE_HZ):
                    self._count_at(rate_hz)
                    return
                self.warnings.append(
                    f"rate_hz was not used, as the stamps are even, at {NS_PER_S / step_ns:.4g} "
                    "a second"
                )
            rate_hz = None if are_even else rate_hz
        bunched = are_bunched(self.stamps_ns, lambda: [taken(c, self.rows) for c in columns[:3]])
        if bunched or rate_hz:
            self.stamps_ns, bunches = evened(self.stamps_ns)
            self._put_in_order()
            how = f"spread evenly, at {NS_PER_S / mean_step(self.stamps_ns):.4g} a second"
            self.warnings.append(
                f"{len(self.stamps_ns)} samples were stamped in {bunches} bunches, as by "
                f"Bluetooth or a coarse clock: they were {how}"
                if bunched
                else f"as rate_hz was given, the samples were {how}"
            )
        else:
            self.stamps_ns, count = spread_stalls(self.stamps_ns)
            if count:
                self.warnings.append(
                    f"{count} sample(s) came in a bunch after a stall, and were spread over it"
                )

    def _repeats(self) -> bool:
        return any((a == b).any() for a, b in blocks(self.stamps_ns[:-1], self.stamps_ns[1:]))

    @staticmethod
    def _same_as_last(*columns: NDArray[Any]) -> NDArray[Any]:
        same, count = Column("b"), len(columns)
        same.append(False)
        for block in blocks(*(c[:-1] for c in columns), *(c[1:] for c in columns)):
            pairs = zip(block[:count], block[count:], strict=True)
            same.extend(np.all([(a == b) | ((a != a) & (b != b)) for a, b in pairs], axis=0))
        return same.finish()

    def _drop(self, bad: NDArray[Any], says: str) -> None:
        kept = rows_where(derived(np.logical_not, bad, typecode="b"))
        if count := len(bad) - len(kept):
            first = self._row(int(rows_where(bad)[0]))
            self.warnings.append(f"{says.format(count)} (the first: {self._where(first)})")
            self.stamps_ns = taken(self.stamps_ns, kept)
            self.rows = kept if self.rows is None else taken(self.rows, kept)

    def _row(self, index: int) -> int:
        return index if self.rows is None else int(self.rows[index])

    def _put_in_order(self) -> None:
        """Leaves out the fewest samples that let the rest be in order."""
        stamps_ns = self.stamps_ns
        if stamps_ns[0] != NO_STAMP and self._first_step_back(0) is None:
            return
        bad, floor_ns, count, run = Column("b"), NO_STAMP + 1, 0, 0
        for start in range(0, len(stamps_ns), _CHUNK_ROWS):
            chunk = stamps_ns[start : start + _CHUNK_ROWS + _LOOK_AHEAD_ROWS]
            keep = _longest_in_order(chunk, floor_ns)[:_CHUNK_ROWS]
            floor_ns = chunk[: len(keep)][keep].max(initial=floor_ns)
            strays = ~keep & (chunk[: len(keep)] != NO_STAMP)
            runs = np.diff(np.flatnonzero(np.r_[True, ~strays, True])) - 1
            runs[0] += run
            count, run = count + int(strays.sum()), int(runs[-1])
            if runs.max() > _MAX_STRAYS_IN_A_ROW:
                ends = start - runs[0] + np.argmin(strays) + np.cumsum(runs + 1) - runs - 1
                raise self._runs_backwards(int(ends[runs.argmax()]) - 1)
            bad.extend(~keep)
            release()
        if count > MAX_BAD_SHARE * len(stamps_ns):
            raise self._runs_backwards(0)
        if floor_ns == NO_STAMP + 1:
            raise UserError(f"{self._origin} has no times: give its rate, as in --map rate_hz=100")
        self._drop(bad.finish(), _STRAY)

    def _first_step_back(self, start: int) -> int | None:
        for before, after in blocks(self.stamps_ns[start:-1], self.stamps_ns[start + 1 :]):
            if (after < before).any():
                return start + int(np.argmax(after < before))
            start += len(after)
        return None

    def _runs_backwards(self, start: int) -> UserError:
        index = self._first_step_back(max(start, 0)) or self._first_step_back(0) or 0
        before_s, after_s = self.stamps_ns[index : index + 2] / NS_PER_S
        return UserError(
            f"{self._origin}, {self._where(self._row(index + 1))}: time runs backwards, from "
            f"{before_s} to {after_s} s: split the recording there, or if it is one walk with no "
            "sample lost, give its rate, as in --map rate_hz=100"
        )

    def _drop_far(self) -> None:
        """A wild stamp near an end may be in order, but is further from the rest than they last."""
        stamps_ns, few = self.stamps_ns, _FEW_AT_AN_END
        if len(stamps_ns) < 4 * few:
            return
        ends = (stamps_ns[:few], stamps_ns[-few:])
        first_ns, last_ns = (int(np.sort(end)[few // 2]) for end in ends)
        if NO_STAMP < first_ns < last_ns:
            far_ns = max(_FAR_NS, last_ns - first_ns)
            low_ns, high_ns = first_ns - far_ns, last_ns + far_ns
            if any(end.min() < low_ns or end.max() > high_ns for end in ends):
                far = derived(lambda at: (at < low_ns) | (at > high_ns), stamps_ns, typecode="b")
                self._drop(far, _STRAY)


def _longest_in_order(stamps_ns: Stamps, floor_ns: int) -> NDArray[np.bool_]:
    if stamps_ns[0] >= floor_ns and (stamps_ns[1:] >= stamps_ns[:-1]).all():
        return np.ones(len(stamps_ns), bool)
    # Patience sorting: the lowest stamp, and its row, that ends a run of each length.
    ends_ns: list[float] = [-math.inf]
    end_rows, earlier = [-1], {}
    for row, stamp_ns in enumerate(stamps_ns.tolist()):
        if stamp_ns >= floor_ns:
            length = bisect_right(ends_ns, stamp_ns)
            ends_ns[length : length + 1], end_rows[length : length + 1] = [stamp_ns], [row]
            earlier[row] = end_rows[length - 1]
    keep, row = np.zeros(len(stamps_ns), bool), end_rows[-1]
    while row >= 0:
        keep[row], row = True, earlier[row]
    return keep
