"""Fits the gait network's foot pitch once more, to real walks as they were recorded.

Most of what the network learns from is made or varied, and the foot's pitch in those is a guess.
"""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import torch

from gait_estimation.cycle import gait_network as net
from gait_io.recording import Floats
from gait_training.training.recurrent import Network, run_whole

_ROWS = slice(100, None, 11)  # once the network has found its place; neighbours add little
_STIFFNESS = 0.1  # holds each weight near what the varied walks taught it
_CLOSE_RAD = 0.01
_ROUNDS = 6


@dataclass(frozen=True)
class FootWalk:
    inputs: Floats
    foot_pitch_rad: Floats  # NaN where it is unknown
    share: float


def fit_foot_pitch(network: Network, walks: Iterable[FootWalk]) -> None:
    """Changes the last layer's row for foot pitch, and so no other output."""
    body, last = deepcopy(network), network.head[-1]
    del body.head[-1]
    parts = []
    for walk in walks:
        known = np.isfinite(walk.foot_pitch_rad[_ROWS])
        if count := known.sum():
            units = run_whole(body, walk.inputs)[_ROWS][known]
            ones, truth = np.ones(count), walk.foot_pitch_rad[_ROWS][known]
            parts.append(np.column_stack([units, ones, truth, ones * walk.share / count]))
    if not parts:
        return
    table = torch.from_numpy(np.concatenate(parts))
    design, truth_rad, shares = table[:, :-2], table[:, -2], table[:, -1] / table[:, -1].sum()
    weights, bias = (one.data[net.FOOT_PITCH] for one in last.parameters())
    errors_rad = truth_rad - design @ torch.cat([weights, bias[None]]).double()
    change = torch.zeros_like(design[0])
    # Reweighted least squares gives the least absolute error, so a badly zeroed file pulls little.
    for _ in range(_ROUNDS):
        weighted = design.T * shares / (errors_rad - design @ change).abs().clamp(min=_CLOSE_RAD)
        held = weighted @ design + _STIFFNESS * torch.eye(len(change))
        change = torch.linalg.solve(held, weighted @ errors_rad)
    weights += change[:-1]
    bias += change[-1]
