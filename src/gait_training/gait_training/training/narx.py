"""Trains the NARX foot-pattern network as its source does (Al Kouzbary 2021).

Five seconds of one person, open loop and then closed loop, by Levenberg–Marquardt with or without
Bayesian regularisation. The network is small enough for exact Jacobians.
"""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from gait_core.errors import UserError
from gait_core.samples import NS_PER_S, sagittal_columns
from gait_estimation.angles.narx import RATE_HZ, NarxInput
from gait_io.recording import Floats
from gait_training.training.contract import Options, Trained
from gait_training.training.recurrent import seeded, to_onnx
from gait_training.training.variation import Segment
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import grid_s
from trial_tools.studies.steps import find_steps

_TRAINING_S = 5
_SHAPES = ((4, 5), (15, 5), (1, 16))  # each layer's weights, with its biases as a last column
_SIZES = [rows * columns for rows, columns in _SHAPES]
_FIRST_DAMPING = 0.005
_MAX_DAMPING = 1e8
_EPOCHS = 40
_RESTARTS = 6  # a closed loop can be unstable from an unlucky start
_RATE_SCALE = 1 / 5  # brings a shank's rate to about ±1

Residuals = Callable[[Floats], tuple[Floats, Floats]]  # weights to errors and their Jacobian


def _layers(weights: Floats) -> list[Floats]:
    parts = np.split(weights, np.cumsum(_SIZES)[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, _SHAPES, strict=True)]


def _forward(weights: Floats, taps: Floats) -> tuple[Floats, Floats, Floats]:
    """For rows of two inputs and two past outputs: outputs, and slopes by weights and by taps."""
    layers, ones = _layers(weights), np.ones((len(taps), 1))
    below = [np.hstack([taps, ones])]
    for layer in layers[:-1]:
        below.append(np.hstack([np.tanh(below[-1] @ layer.T), ones]))
    slope, by_weights = ones, []
    for depth in reversed(range(len(layers))):
        by_weights.append((slope[:, :, None] * below[depth][:, None, :]).reshape(len(taps), -1))
        slope = slope @ layers[depth][:, :-1]
        if depth:
            slope = slope * (1 - below[depth][:, :-1] ** 2)
    return (below[-1] @ layers[-1].T)[:, 0], np.hstack(by_weights[::-1]), slope


def _taps(rates: Floats, pitches: Floats) -> Floats:
    return np.column_stack([rates[2:], rates[1:-1], pitches[1:-1], pitches[:-2]])


def _closed_loop(weights: Floats, rates: Floats, start: Floats) -> Floats:
    first, second, last = _layers(weights)
    driven = np.column_stack([rates[2:], rates[1:-1]]) @ first[:, :2].T + first[:, 4]
    pitches = list(start[:2])
    for drive in driven:
        hidden = np.tanh(drive + first[:, 2] * pitches[-1] + first[:, 3] * pitches[-2])
        pitches.append(
            last[0, :-1] @ np.tanh(second[:, :-1] @ hidden + second[:, -1]) + last[0, -1]
        )
    return np.array(pitches)


def levenberg_marquardt(
    residuals: Residuals, weights: Floats, epochs: int, bayesian: bool
) -> Floats:
    """With `bayesian`, a penalty on the weights is estimated anew at each step (MacKay)."""
    damping, penalty, identity = _FIRST_DAMPING, 1e-3 * bayesian, np.eye(len(weights))
    errors, jacobian = residuals(weights)
    for _ in range(epochs):
        curvature = jacobian.T @ jacobian + penalty * identity
        slope = jacobian.T @ errors + penalty * weights
        cost = errors @ errors + penalty * weights @ weights
        while True:
            tried = weights - np.linalg.lstsq(curvature + damping * identity, slope)[0]
            new_errors, new_jacobian = residuals(tried)
            finite = np.isfinite(new_jacobian).all()
            if finite and new_errors @ new_errors + penalty * tried @ tried < cost:
                break
            damping *= 10
            if damping > _MAX_DAMPING:
                return weights
        weights, errors, jacobian = tried, new_errors, new_jacobian
        damping *= 0.4 if bayesian else 0.1
        if bayesian:
            strengths = np.linalg.eigvalsh(jacobian.T @ jacobian).clip(min=0)
            used = np.sum(strengths / (strengths + penalty))
            penalty = max(
                used / (weights @ weights) * (errors @ errors) / (len(errors) - used), 1e-9
            )
    return weights


def _fit(rates: Floats, pitches: Floats, weights: Floats, epochs: int, bayesian: bool) -> Floats:
    def open_loop(weights: Floats) -> tuple[Floats, Floats]:
        outputs, jacobian, _ = _forward(weights, _taps(rates, pitches))
        return outputs - pitches[2:], jacobian

    def closed_loop(weights: Floats) -> tuple[Floats, Floats]:
        outputs, jacobian, slopes = _forward(
            weights, _taps(rates, _closed_loop(weights, rates, pitches))
        )
        for step in range(2, len(jacobian)):  # a weight also acts through the last two outputs
            jacobian[step] += (
                slopes[step, 2] * jacobian[step - 1] + slopes[step, 3] * jacobian[step - 2]
            )
        return outputs - pitches[2:], jacobian.clip(-1e6, 1e6)

    with np.errstate(over="ignore", invalid="ignore"):
        weights = levenberg_marquardt(open_loop, weights, max(epochs // 8, 1), bayesian)
        return levenberg_marquardt(closed_loop, weights, epochs, bayesian)


class _Step(nn.Module):
    def __init__(self, weights: Floats) -> None:
        super().__init__()
        self._layers = [torch.tensor(layer, dtype=torch.float32) for layer in _layers(weights)]

    def forward(self, row: Tensor, past: Tensor) -> tuple[Tensor, Tensor]:
        rate = row * _RATE_SCALE
        value = torch.cat([rate, past], dim=1)
        for layer in self._layers:
            value = value @ layer[:, :-1].T + layer[:, -1]
            value = value if layer is self._layers[-1] else value.tanh()
        return value, torch.cat([rate, value, past[:, 1:2]], dim=1)


def train(trials: Sequence[Trial], options: Options) -> Trained:
    trial = next((one for one in trials if _has_target(one)), None)
    if trial is None:
        raise UserError("narx needs ref_foot_pitch or a foot IMU: no recording given has either")
    rates, pitches = _signals(trial)
    strikes_s = find_steps(trial).strikes_s[2:]
    first_s = trial.recording.lead.stamps_ns[0] / NS_PER_S
    start = round((strikes_s[0] - first_s) * RATE_HZ) if len(strikes_s) else len(rates)
    span = slice(start, start + round(_TRAINING_S * RATE_HZ))
    if span.stop > len(rates):
        raise UserError(f"{trial.path} has under {_TRAINING_S} s of steady walking: record more")
    rng, epochs = seeded(options.seed), options.updates or _EPOCHS
    candidates = [
        _fit(rates[span], pitches[span], rng.normal(0, 0.4, sum(_SIZES)), epochs, options.bayesian)
        for _ in options.progress(range(_RESTARTS))
    ]
    best = min(
        candidates, key=lambda w: np.abs(_closed_loop(w, rates, np.zeros(2)) - pitches).mean()
    )
    graph = to_onnx(_Step(best), torch.zeros(1, 1), torch.zeros(1, 3))
    return Trained(graph, [trial], ["shank_gyro_y"], RATE_HZ)


def _has_target(trial: Trial) -> bool:
    recording = trial.recording
    return "ref_foot_pitch" in recording.references or recording.columns.keys() >= set(
        sagittal_columns("foot")
    )


def _signals(trial: Trial) -> tuple[Floats, Floats]:
    recording, feed = trial.recording, NarxInput()
    pairs = zip(recording.lead.stamps_ns.tolist(), recording.columns["shank_gyro_y"], strict=True)
    rates = np.array(
        [r[0] for at, rate in pairs if np.isfinite(rate) for r in feed.update(at, rate)]
    )
    own_s = recording.lead.stamps_ns / NS_PER_S
    if "ref_foot_pitch" in recording.references:
        target = (own_s, recording.references["ref_foot_pitch"])
    else:
        target = (grid_s(recording), Segment.of(recording, "foot").pitch_rad)
    return rates * _RATE_SCALE, np.interp(own_s[0] + np.arange(len(rates)) / RATE_HZ, *target)
