"""Trains the published stumble classifier as its source does (Galey 2023)."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from gait_core.errors import UserError
from gait_training.training.contract import Options, Trained
from gait_training.training.intent_labels import label_stumbles
from gait_training.training.recurrent import seeded, to_onnx
from intent_classifier.stumble.lstm import COLUMNS, RATE_HZ, WINDOW_SPAN, WINDOW_STRIDE
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import grid_s, resampled

_EPOCHS = 30
_WINDOWS_AN_EPOCH = 4096  # drawn anew each time, since hours of recordings have far more
_BATCH = 64
_STUMBLE_SHARE = 0.2
_OFFSETS = np.arange(1 - WINDOW_SPAN, 1, WINDOW_STRIDE)


class _Classifier(nn.Module):
    def __init__(self, samples: Tensor) -> None:
        super().__init__()
        self._low = samples.min(dim=0).values
        self._span = (samples.max(dim=0).values - self._low).clamp(min=1e-6)
        self.first = nn.LSTM(len(COLUMNS), 200, batch_first=True)
        self.second = nn.LSTM(200, 50, batch_first=True)
        self.head = nn.Sequential(nn.Linear(50, 300), nn.ReLU(), nn.Dropout(0.1), nn.Linear(300, 2))

    def forward(self, rows: Tensor) -> Tensor:
        windows = (rows.reshape(-1, len(_OFFSETS), len(COLUMNS)) - self._low) / self._span
        return torch.softmax(self.head(self.second(self.first(windows)[0])[0][:, -1]), dim=1)


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng, tables, labels = seeded(options.seed), [], []
    for trial in trials:
        recording = trial.recording
        tables.append(np.column_stack([resampled(recording, c, RATE_HZ) for c in COLUMNS]))
        labels.append(
            np.interp(grid_s(recording, RATE_HZ), grid_s(recording), label_stumbles(trial))
        )
        labels[-1][:WINDOW_SPAN] = np.nan  # a window must not reach into the last recording
    samples, found = (
        torch.tensor(np.concatenate(tables), dtype=torch.float32),
        np.concatenate(labels),
    )
    walking, stumbling = np.flatnonzero(found == 0), np.flatnonzero(found == 1)
    if not len(stumbling) or not len(walking):
        raise UserError(
            "lstm needs both walking and stumbles: mark stumbles with the marker button"
        )
    network = _Classifier(samples)
    optimiser = torch.optim.RMSprop(network.parameters(), 0.001, alpha=0.9)
    for _ in options.progress(range(options.updates or _EPOCHS * _WINDOWS_AN_EPOCH // _BATCH)):
        truth = rng.random(_BATCH) < _STUMBLE_SHARE
        ends = np.where(truth, rng.choice(stumbling, _BATCH), rng.choice(walking, _BATCH))
        chances = network(samples[ends[:, None] + _OFFSETS])[range(_BATCH), truth.astype(int)]
        optimiser.zero_grad()
        (-chances.clamp(min=1e-7).log().mean()).backward()
        optimiser.step()
    return Trained(
        to_onnx(network, torch.zeros(1, len(_OFFSETS) * len(COLUMNS))), trials, COLUMNS, RATE_HZ
    )
