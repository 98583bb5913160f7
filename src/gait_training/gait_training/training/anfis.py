"""Trains the fuzzy phase system by Jang's hybrid rule.

Each epoch solves the rules' linear outputs by least squares, then takes one gradient step on the
membership functions.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_core.samples import Frame
from gait_estimation.angles.joints import Angles
from gait_estimation.mounting import MountingWatch
from gait_estimation.phases.anfis import AnfisInput
from gait_training.training.contract import Options, Trained
from gait_training.training.recurrent import seeded, to_onnx
from trial_tools.studies.catalog import Trial
from trial_tools.studies.steps import seven_phases
from trial_tools.trials.processing import frames

_INPUTS = 4
_EPOCHS = 150
_MAX_ROWS = 6000
_RIDGE = 1e-3  # a rule that hardly ever fires would otherwise get wild coefficients
_SENSORS = ("sensors.imu.segments=shank,thigh", "sensors.fsr.channels=heel,toe")


class Sugeno(nn.Module):
    """First order, with two trapezoids an input and so 16 rules."""

    def __init__(self, rows: Tensor) -> None:
        super().__init__()
        self._low = rows.min(dim=0).values
        self._span = (rows.max(dim=0).values - self._low).clamp(min=1e-6)
        corners = torch.tensor([[-0.7, -0.3, 0.3, 0.7], [0.3, 0.7, 1.3, 1.7]])
        self.corners = nn.Parameter(corners.repeat(_INPUTS, 1, 1))
        self.consequents = torch.zeros(2**_INPUTS * (_INPUTS + 1), 1)

    def design(self, rows: Tensor) -> Tensor:
        """Each rule's share of the firing times each input and 1, in which the output is linear."""
        scaled = ((rows - self._low) / self._span).clamp(0, 1)
        a, b, c, d = self.corners.unbind(-1)
        x = scaled[:, :, None]
        rising, falling = (x - a) / (b - a).clamp(min=1e-3), (d - x) / (d - c).clamp(min=1e-3)
        memberships = torch.minimum(rising, falling).clamp(1e-4, 1)
        firing = memberships[:, 0]
        for index in range(1, _INPUTS):
            firing = (firing[:, :, None] * memberships[:, index, None, :]).flatten(1)
        shares = firing / firing.sum(dim=1, keepdim=True)
        terms = torch.cat([scaled, torch.ones_like(scaled[:, :1])], dim=1)
        return (shares[:, :, None] * terms[:, None, :]).flatten(1)

    def forward(self, rows: Tensor) -> Tensor:
        return self.design(rows) @ self.consequents


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng = seeded(options.seed)
    table = [row for trial in trials for row in _labelled_rows(trial, options)]
    if len(table) < 200:
        raise UserError("anfis found under two strides with working FSRs: record more walking")
    chosen = torch.tensor(rng.permutation(np.array(table))[:_MAX_ROWS], dtype=torch.float32)
    rows, phases = chosen[:, :_INPUTS], chosen[:, _INPUTS:]
    system = Sugeno(rows)
    optimiser = torch.optim.Adam(system.parameters(), 0.01)

    def solve() -> None:
        design = system.design(rows).detach().double()
        normal = design.T @ design + _RIDGE * torch.eye(design.shape[1])
        system.consequents = torch.linalg.solve(normal, design.T @ phases.double()).float()

    for _ in options.progress(range(options.updates or _EPOCHS)):
        solve()
        optimiser.zero_grad()
        (system(rows) - phases).square().mean().backward()
        optimiser.step()
    solve()
    return Trained(to_onnx(system, rows[:1]), trials, AnfisInput.needs, rate_hz=0)


def _labelled_rows(trial: Trial, options: Options) -> list[list[float]]:
    profile = build_profile({}, [*_SENSORS, *options.overrides])
    angles, inputs, found = Angles(profile), AnfisInput(profile), {}
    watch = MountingWatch(profile)
    for frame in frames(trial.recording, profile):
        angles_rad = angles.update(frame, watch.update(frame))
        frame = Frame(frame.stamp_ns, {**frame.values, **angles_rad})
        if not frame.problem(inputs.needs) and (row := inputs.update(frame)):
            found[frame.time_s] = row
    phases = seven_phases(trial, np.array(list(found)))
    return [[*row, phase] for row, phase in zip(found.values(), phases, strict=True) if phase >= 0]
