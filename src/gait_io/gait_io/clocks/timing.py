"""How regularly a stream was sampled."""

from dataclasses import dataclass

import numpy as np

from gait_core.continuity import MAX_GAP_NS
from gait_core.errors import UserError
from gait_core.samples import NS_PER_S
from gait_io.columns import blocks, subsample
from gait_io.recording import Stamps

MIN_RATE_HZ = 10
MAX_RATE_HZ = 20_000
_EVEN_WITHIN_SHARE = 0.25  # of the usual step
_MAX_UNEVEN_SHARE = 0.02
_DROPOUT_STEPS, _MIN_DROPOUT_NS = 2.5, 55_000_000


@dataclass(frozen=True)
class Timing:
    rate_hz: float  # the usual one
    uneven_share: float  # of the steps, gaps apart
    gaps: int
    longest_step_s: float
    dropouts: int = 0  # gaps that are too short to restart estimation

    def gap_warnings(self) -> list[str]:
        count = self.gaps + self.dropouts
        which = f"the {self.gaps} over {MAX_GAP_NS / NS_PER_S:g} s" if self.dropouts else "each"
        then = f"estimation restarts after {which}" if self.gaps else "samples were lost there"
        return [f"{count} gap(s) of up to {self.longest_step_s:.2f} s; {then}"] * bool(count)

    def warnings(self) -> list[str]:
        found = self.gap_warnings()
        if self.uneven_share > _MAX_UNEVEN_SHARE:
            found.append(
                f"the rate is uneven: {self.uneven_share:.0%} of steps are far from the usual "
                f"{1000 / self.rate_hz:.3g} ms; each sample's own time is used"
            )
        return found


def timing(stamps_ns: Stamps) -> Timing | None:
    """None for fewer than two samples."""
    if len(stamps_ns) < 2:
        return None
    earlier, later = stamps_ns[:-1], stamps_ns[1:]
    usual_ns = float(np.median(subsample(later) - subsample(earlier)))
    dropout_ns = max(_DROPOUT_STEPS * usual_ns, _MIN_DROPOUT_NS)
    gaps = dropouts = off = longest_ns = 0
    for before, after in blocks(earlier, later):
        steps_ns = after - before
        is_gap = steps_ns > MAX_GAP_NS
        gaps += int(is_gap.sum())
        dropouts += int(np.sum(~is_gap & (steps_ns > dropout_ns)))
        off += int(np.sum(~is_gap & (np.abs(steps_ns / usual_ns - 1) > _EVEN_WITHIN_SHARE)))
        longest_ns = max(longest_ns, int(steps_ns.max()))
    return Timing(NS_PER_S / usual_ns, off / len(later), gaps, longest_ns / NS_PER_S, dropouts)


def check_rate(stamps_ns: Stamps, origin: str, is_table: bool = False) -> Timing | None:
    found = timing(stamps_ns)
    if found and not MIN_RATE_HZ * 0.999 <= found.rate_hz <= MAX_RATE_HZ:
        unit = "their unit, as in --map time_unit=ms or a header of `time (ms)`, or " * is_table
        raise UserError(
            f"{origin} has {found.rate_hz:.3g} samples a second, and {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ} are needed: if its times are wrong, give {unit}the rate, as in "
            "--map rate_hz=100"
        )
    return found
