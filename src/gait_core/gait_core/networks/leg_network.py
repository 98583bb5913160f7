"""Runs a network on the leg's motion: a frame at a time on a leg, many at a time at the desk."""

from collections import deque
from collections.abc import Callable, Sequence

from gait_core.models import Model, Stream
from gait_core.networks.leg_input import LegInput
from gait_core.samples import Frame

# Each step that a frame completes, as a row of `LegInput` and the network's output for it.
Steps = list[tuple[list[float], list[float]]]


class LegNetwork:
    """What a network is fed depends on the frames alone, so it can be run ahead of its method."""

    def __init__(
        self, model: Model, leg: LegInput, features: Callable[[list[float]], list[float]]
    ) -> None:
        self._stream, self._leg, self._features = Stream(model), leg, features
        self._ahead: deque[tuple[int, Steps, float]] = deque()
        self.pending_s = 0.0  # from the last step to the last frame

    def update(self, frame: Frame) -> Steps:
        if self._ahead:
            stamp_ns, steps, self.pending_s = self._ahead.popleft()
            if stamp_ns != frame.stamp_ns:
                raise RuntimeError("a network was run ahead on other frames than it was given")
            return steps
        steps = []
        for leg in self._leg.update(frame):
            steps.append((leg, self._stream.step(self._features(leg))))
        self.pending_s = self._leg.resampler.pending_s
        return steps

    def foresee(self, frames: Sequence[Frame]) -> None:
        """`update` must then be given these very frames."""
        legs: list[list[float]] = []
        ends, update, resampler = [], self._leg.update, self._leg.resampler
        for frame in frames:
            legs += update(frame)
            ends.append((frame.stamp_ns, len(legs), resampler.pending_s))
        outputs = self._stream.steps(list(map(self._features, legs)))
        steps, start = list(zip(legs, outputs, strict=True)), 0
        for stamp_ns, end, pending_s in ends:
            self._ahead.append((stamp_ns, steps[start:end], pending_s))
            start = end
