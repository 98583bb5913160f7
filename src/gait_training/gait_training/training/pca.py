"""Trains the published mode classifier: one principal component, and a Gaussian for each mode."""

from collections.abc import Sequence

import numpy as np
import torch
from sklearn.decomposition import PCA
from torch import Tensor, nn

from gait_core.errors import UserError
from gait_core.samples import sagittal_columns
from gait_io.recording import Floats
from gait_training.training.contract import Options, Trained
from gait_training.training.intent_labels import INDICES, label_modes
from gait_training.training.recurrent import to_onnx
from intent_classifier.mode.pca import MODES, WINDOW_S
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ, grid_s, resampled
from trial_tools.studies.steps import find_steps


class _Gaussians(nn.Module):
    def __init__(self, rows: Floats, modes: Floats) -> None:
        super().__init__()
        spreads = rows.std(axis=0) + 1e-9
        weights = PCA(1, svd_solver="full").fit(rows / spreads).components_[0] / spreads
        scores = [rows[modes == INDICES[mode]] @ weights for mode in MODES]
        self._weights = torch.tensor(weights[:, None], dtype=torch.float32)
        self._means = torch.tensor([one.mean() for one in scores], dtype=torch.float32)
        self._spreads = torch.tensor([one.std() + 1e-6 for one in scores], dtype=torch.float32)

    def forward(self, row: Tensor) -> Tensor:
        distances = (row @ self._weights - self._means) / self._spreads
        return torch.softmax(-distances.square() / 2 - self._spreads.log(), dim=1)


def train(trials: Sequence[Trial], _: Options) -> Trained:
    # The source found the foot better than the shank, where level and going down overlap.
    columns = sagittal_columns("foot")
    if not all(trial.recording.columns.keys() >= set(columns) for trial in trials):
        columns = sagittal_columns("shank")
    rows, modes = [], []
    for trial in trials:
        time_s, labels = grid_s(trial.recording), label_modes(trial)
        at_s = find_steps(trial).toe_offs_s[:, None] + WINDOW_S
        rows.append(
            np.hstack([np.interp(at_s, time_s, resampled(trial.recording, c)) for c in columns])
        )
        modes.append(labels[np.searchsorted(time_s, at_s[:, 0]).clip(max=len(labels) - 1)])
    table, found = np.concatenate(rows), np.concatenate(modes)
    if rare := [mode for mode in MODES if np.sum(found == INDICES[mode]) < 3]:
        raise UserError(
            f"pca found under three strides of {rare[0]}: label some in a ref_mode column"
        )
    kept = np.isin(found, [INDICES[mode] for mode in MODES])
    graph = to_onnx(_Gaussians(table[kept], found[kept]), torch.zeros(1, table.shape[1]))
    return Trained(graph, trials, columns, RATE_HZ)
