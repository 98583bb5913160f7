"""How regularly a stream was sampled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gait_core.continuity import MAX_GAP_NS
from gait_core.samples import NS_PER_S
from trial_tools.recordings.columns import blocks, glimpse

_EVEN_WITHIN_SHARE = 0.25  # of the usual step
_MAX_UNEVEN_SHARE = 0.02


@dataclass(frozen=True)
class Timing:
    rate_hz: float  # the usual one
    uneven_share: float  # of the steps, gaps apart
    gaps: int
    longest_step_s: float

    def warnings(self) -> list[str]:
        found = []
        if self.gaps:
            found.append(
                f"{self.gaps} gap(s) of up to {self.longest_step_s:.2f} s; "
                "estimation restarts after each"
            )
        if self.uneven_share > _MAX_UNEVEN_SHARE:
            found.append(
                f"the rate is uneven: {self.uneven_share:.0%} of steps are far from the usual "
                f"{1000 / self.rate_hz:.3g} ms; each sample's own time is used"
            )
        return found


def timing(stamps_ns: NDArray[np.int64]) -> Timing | None:
    """None for fewer than two samples."""
    if len(stamps_ns) < 2:
        return None
    earlier, later = stamps_ns[:-1], stamps_ns[1:]
    usual_ns = float(np.median(glimpse(later) - glimpse(earlier)))
    gaps = off = longest_ns = 0
    for before, after in blocks(earlier, later):
        steps_ns = after - before
        is_gap = steps_ns > MAX_GAP_NS
        gaps += int(is_gap.sum())
        off += int(np.sum(~is_gap & (np.abs(steps_ns / usual_ns - 1) > _EVEN_WITHIN_SHARE)))
        longest_ns = max(longest_ns, int(steps_ns.max()))
    return Timing(NS_PER_S / usual_ns, off / len(later), gaps, longest_ns / NS_PER_S)
