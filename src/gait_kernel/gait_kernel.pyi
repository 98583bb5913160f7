"""The arithmetic that costs too much in Python. The C files beside this one hold it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

class Network:
    """One stream of rows through a small LSTM, from a state of zeros.

    A layer has a row for each input, then a row of biases, and a column for each output. `gates`
    takes the row, what `sense` made of it, and the hidden state. The gates are in ONNX's order.
    """

    def __init__(
        self,
        sense: NDArray[np.float32],
        gates: NDArray[np.float32],
        head: NDArray[np.float32],
        out: NDArray[np.float32],
        cell_limit: float,
    ) -> None: ...
    def step(self, row: Iterable[float], /) -> list[float]: ...

class Resampler:
    """Turns samples at any rate into samples at `rate_hz`, counted from the first stamp.

    An input stands for the interval that it ends, and an output is the mean over its own. So the
    same rate passes unchanged, a higher one is averaged rather than aliased, and the integral of
    a gyro's rate is kept.
    """

    def __init__(self, rate_hz: float) -> None: ...
    @property
    def pending_ns(self) -> int:
        """The time from the last output to the last input."""

    def update(self, stamp_ns: int, values: Iterable[float], /) -> list[list[float]]:
        """The outputs that this input completes, oldest first."""
