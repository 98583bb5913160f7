"""How well each sensor was recorded."""

from dataclasses import dataclass

import numpy as np

from gait_io.clocks.timing import Timing, timing
from gait_io.columns import blocks, value_range
from gait_io.recording import Stream


@dataclass(frozen=True)
class Quality:
    samples: int
    timing: Timing | None
    empty_share: float | None  # of its values; None if only its stamps were kept
    constant: list[str]  # the columns that never change


def stream_quality(stream: Stream) -> Quality:
    empty, constant = 0, []
    for name, values in stream.columns.items():
        empty += sum(int(np.sum(~np.isfinite(block))) for (block,) in blocks(values))
        low, high = value_range(values)
        if low == high and len(values) > 1:
            constant.append(name)
    cells = len(stream.stamps_ns) * len(stream.columns)
    return Quality(
        len(stream.stamps_ns), timing(stream.stamps_ns), empty / cells if cells else None, constant
    )
