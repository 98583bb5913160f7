"""Five phases from sensors in a prosthetic socket, by a model that is trained for each wearer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gait_core.models import Model
from gait_core.profile import Profile
from gait_core.samples import Frame, Sample
from gait_core.states import GaitState, Phase
from gait_estimation.model_files import phases_model
from gait_kernel import Resampler

PHASES = (*tuple(Phase)[:4], Phase.SWING)
DEAD_BAND_V = 0.015

Floats = NDArray[np.float64]


def window_features(window: Floats) -> Floats:
    """Zero crossings, slope sign changes, peak, waveform length and RMS (Jasni 2018).

    The window's first axis is time. The features are stacked on a new last axis.
    """
    steps = np.diff(window, axis=0)
    big = np.abs(steps) >= DEAD_BAND_V
    features = (
        ((window[:-1] * window[1:] < 0) & big).sum(axis=0),
        ((steps[:-1] * steps[1:] < 0) & (big[:-1] | big[1:])).sum(axis=0),
        np.take_along_axis(window, np.abs(window).argmax(axis=0)[None], axis=0)[0],
        np.abs(steps).sum(axis=0),
        np.sqrt(np.square(window).mean(axis=0)),
    )
    return np.stack(features, axis=-1)


def features(history: Floats, parameters: dict[str, Any]) -> Floats:
    """A model's row from the filtered history, oldest first: lagged values, or else features."""
    if "lags" in parameters:
        return history[[-1 - lag for lag in parameters["lags"]]].ravel()
    return window_features(history).ravel()


class SocketHistory:
    """The band-passed channels' recent past at a steady rate, which training makes the same way."""

    def __init__(self, columns: Sequence[str], rate_hz: float, parameters: dict[str, Any]) -> None:
        self._columns = columns
        self._resampler = Resampler(rate_hz)
        self._sections = parameters["sections"]
        self._memory = np.zeros((len(self._sections), 2, len(columns)))
        self._offsets: Floats | None = None
        self.rows = np.zeros((parameters["history"], len(columns)))

    def update(self, sample: Sample) -> None:
        values = [sample.values.get(column, math.nan) for column in self._columns]
        if not all(map(math.isfinite, values)):
            return
        for step in self._resampler.update(sample.stamp_ns, values):
            if self._offsets is None:  # an offset would otherwise ring through the filter
                self._offsets = np.array(step)
            row = step - self._offsets
            for (b0, b1, b2, _, a1, a2), memory in zip(self._sections, self._memory, strict=True):
                out = b0 * row + memory[0]
                memory[0] = b1 * row - a1 * out + memory[1]
                memory[1] = b2 * row - a2 * out
                row = out
            self.rows[:-1] = self.rows[1:]
            self.rows[-1] = row


class SocketPhases:
    """Runs `bagged_trees` and `socket_memory`, which differ in their model's row."""

    def __init__(self, _: Profile, model: Model) -> None:
        self.needs = tuple(model.card.inputs)
        self._model = model
        self._history = SocketHistory(self.needs, model.card.rate_hz, model.card.parameters)

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return phases_model(profile)

    def update(self, frame: Frame, state: GaitState) -> Phase | None:
        for sample in frame.samples("piezo"):
            self._history.update(sample)
        if state.walking is False:
            return None
        parameters = self._model.card.parameters
        votes, _ = self._model.run(features(self._history.rows, parameters).tolist())
        return Phase(parameters["phases"][votes.index(max(votes))])
