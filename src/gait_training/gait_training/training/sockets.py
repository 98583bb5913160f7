"""Trains the socket-phase models, each for one wearer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import signal
from skl2onnx import to_onnx
from skl2onnx.helpers.onnx_helper import select_model_inputs_outputs
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_core.samples import NS_PER_S
from gait_estimation.phases.socket_phases import PHASES, SocketHistory, features
from gait_io.recording import Floats
from gait_training.training.contract import Options, Trained
from trial_tools.studies.catalog import Trial
from trial_tools.studies.steps import socket_phases

WINDOW_S = 0.1
_MAX_RATE_HZ = 500
_ROW_STEP_S = 0.01
# `socket_memory` sees more than a stride back, at a rate and in a band that keep slow changes.
_MEMORY_RATE_HZ = 100
_MEMORY_LAGS = (0, 3, 6, 10, 15, 20, 27, 35, 45, 55, 70, 85, 100, 120)
_MEMORY_BAND_HZ = (0.3, 12)


@dataclass(frozen=True)
class FrontEnd:
    """How channels become a model's rows."""

    columns: list[str]
    rate_hz: float
    parameters: dict[str, Any]

    def rows(self, trial: Trial, step_s: float = _ROW_STEP_S) -> tuple[Floats, Floats, np.ndarray]:
        """The times, rows and phase indices of the samples that lie in whole strides."""
        stream = trial.recording.streams["piezo"]
        if lacking := [column for column in self.columns if column not in stream.columns]:
            raise UserError(f"{trial.path} has no {lacking[0]}: give recordings of one socket")
        history, found, next_s = (
            SocketHistory(self.columns, self.rate_hz, self.parameters),
            {},
            -np.inf,
        )
        for sample in stream.samples():
            history.update(sample)
            if (time_s := sample.stamp_ns / NS_PER_S) >= next_s:
                found[time_s], next_s = (
                    features(history.rows, self.parameters),
                    time_s + 0.99 * step_s,
                )
        times_s = np.array(list(found))
        phases = socket_phases(trial, times_s)
        if not (kept := phases >= 0).any():
            raise UserError(f"{trial.path} has no whole stride: record more walking")
        return times_s[kept], np.array(list(found.values()))[kept], phases[kept]


def published_front_end(trial: Trial, window_s: float = WINDOW_S) -> FrontEnd:
    stream = trial.recording.streams["piezo"]
    rate_hz = min(round(NS_PER_S / np.median(np.diff(stream.stamps_ns))), _MAX_RATE_HZ)
    if rate_hz <= 40:
        raise UserError(f"{trial.path} has socket samples at {rate_hz} Hz: a 20 Hz band needs more")
    sections = signal.butter(3, (1, 20), "bandpass", fs=rate_hz, output="sos")  # of order 6
    parameters = {"sections": sections.tolist(), "history": max(round(window_s * rate_hz), 3)}
    return FrontEnd(list(stream.columns), rate_hz, parameters)


def bagged_trees(seed: int, trees: int = 30) -> RandomForestClassifier:
    """With every feature open to every split, a random forest is plain bagging."""
    return RandomForestClassifier(trees, max_features=None, min_samples_leaf=3, random_state=seed)


def _columns(trial: Trial, options: Options) -> list[str]:
    """Those that the user's settings name, or else all that the recording has."""
    named = build_profile({}, options.overrides).sensors.columns().get("piezo")
    return list(named or trial.recording.streams["piezo"].columns)


def train_bagged_trees(trials: Sequence[Trial], options: Options) -> Trained:
    front_end = replace(published_front_end(trials[0]), columns=_columns(trials[0], options))
    return _train(trials, front_end, bagged_trees(options.seed))


def train_socket_memory(trials: Sequence[Trial], options: Options) -> Trained:
    sections = signal.butter(1, _MEMORY_BAND_HZ, "bandpass", fs=_MEMORY_RATE_HZ, output="sos")
    parameters = {
        "sections": sections.tolist(),
        "history": _MEMORY_LAGS[-1] + 1,
        "lags": _MEMORY_LAGS,
    }
    front_end = FrontEnd(_columns(trials[0], options), _MEMORY_RATE_HZ, parameters)
    return _train(
        trials, front_end, ExtraTreesClassifier(40, min_samples_leaf=3, random_state=options.seed)
    )


def _train(trials: Sequence[Trial], front_end: FrontEnd, forest: Any) -> Trained:
    _, rows, phases = map(np.concatenate, zip(*map(front_end.rows, trials), strict=True))
    forest.fit(rows, phases)
    graph = to_onnx(forest, rows[:1].astype(np.float32), "forest", options={"zipmap": False})
    graph = select_model_inputs_outputs(graph, "probabilities")
    # skl2onnx lists these in an order that changes from run to run.
    graph.opset_import.sort(key=lambda opset: opset.domain)
    parameters = front_end.parameters | {"phases": [PHASES[index] for index in forest.classes_]}
    return Trained(graph, trials, front_end.columns, front_end.rate_hz, parameters)
