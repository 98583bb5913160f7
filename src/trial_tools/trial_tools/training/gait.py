"""Trains the default gait estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from gait_core.samples import sagittal_columns
from gait_estimation import gait_network as net
from trial_tools.catalog import Trial
from trial_tools.recordings.recording import Floats
from trial_tools.signals import RATE_HZ
from trial_tools.steps import NOT_WALKING
from trial_tools.training.contract import Options, Trained
from trial_tools.training.gait_labels import GaitLabels, label_gait
from trial_tools.training.recurrent import (
    CHUNK_STEPS,
    Episode,
    Network,
    export,
    fit,
    masked_mean,
    seeded,
)
from trial_tools.training.sampling import chances, excerpt
from trial_tools.training.variation import Segment, fidget

_UPDATES = 3500
_UNITS = 96
_SHARES = {"force": 0.3, "phases": 0.3, "foot": 0.24, "steps": 0.13, "rest": 0.03}
_FIDGET_SHARE = 0.04
_RATE_ONLY_SHARE = 0.08
_MODEL_LABELLED_WEIGHT = 0.4
_DERIVED_PHASE_WEIGHT = 0.1
_SETTLE_STEPS = 30  # a network that starts in mid-stride needs a moment to find its place
# The columns of a target row.
_WALKING, _EDGE, _CYCLES, _PERIOD, _PHASE, _FOOT, _NEXT, _TOLERANCE, _PHASE_WEIGHT = range(9)


@dataclass(frozen=True)
class _Example:
    shank: Segment
    labels: GaitLabels
    has_accel: bool


def _kind(trial: Trial) -> str:
    references = trial.recording.references.keys() | trial.recording.labels.keys()
    for kind, column in (
        ("force", "ref_force"),
        ("phases", "ref_phase"),
        ("foot", "ref_foot_pitch"),
    ):
        if column in references:
            return kind
    return "rest" if trial.activity in NOT_WALKING else "steps"


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng = seeded(options.seed)
    examples = []
    for trial in trials:
        shank = Segment.of(trial.recording, "shank")
        has_accel = trial.recording.columns.keys() >= set(sagittal_columns("shank"))
        examples.append(_Example(shank, label_gait(trial, shank), has_accel))
    odds = chances([_kind(trial) for trial in trials], [t.person for t in trials], _SHARES)

    def episode(rng: np.random.Generator) -> Episode:
        if rng.random() < _FIDGET_SHARE:
            return _fidgeting(rng)
        return _walking(rng, examples[rng.choice(len(examples), p=odds)])

    network = Network(net.INPUT_COUNT, _UNITS, net.OUTPUT_COUNT)
    fit(network, episode, _loss, rng, options.updates or _UPDATES, options.progress)
    return Trained(export(network), trials, sagittal_columns("shank"), RATE_HZ)


def _inputs(rng: np.random.Generator, shank: Segment, has_accel: bool) -> Floats:
    has_accel = has_accel and rng.random() > _RATE_ONLY_SHARE
    axes = shank.sensed(rng) * net.INPUT_SCALES * (1, has_accel, has_accel)
    return np.column_stack([axes, np.full(len(axes), float(has_accel))])


def _fidgeting(rng: np.random.Generator) -> Episode:
    rows = _inputs(rng, fidget(rng, 4 * CHUNK_STEPS), has_accel=True)
    targets = np.full((len(rows), 9), np.nan)
    targets[:, [_WALKING, _TOLERANCE, _PHASE_WEIGHT]] = 0
    return rows, targets


def _walking(rng: np.random.Generator, example: _Example) -> Episode:
    labels, length = example.labels, len(example.labels.walking)
    speed = float(np.exp(rng.normal(-0.02, 0.11) if rng.random() < 0.9 else rng.uniform(-0.6, 0.3)))
    size = rng.lognormal(0, 0.07)
    at = excerpt(rng, length, speed, max_chunks=8)
    rows = _inputs(rng, example.shank.played(at, speed, size), example.has_accel)

    def between(values: Floats) -> Floats:
        below = at.astype(int).clip(max=length - 2)
        return np.asarray(values[below] + (at - below) * (values[below + 1] - values[below]))

    nearest = np.rint(at).astype(int).clip(max=length - 1)
    targets = np.full((len(at), 9), np.nan)
    targets[:, _WALKING] = labels.walking[nearest]
    targets[:, _EDGE] = between(labels.edge_s) / speed
    targets[:, _CYCLES] = between(labels.cycles)
    targets[:, _PERIOD] = np.log(labels.period_s[nearest] / speed)
    targets[:, _PHASE] = labels.phase[nearest]
    targets[:, _FOOT] = between(labels.foot_pitch_rad) * size
    targets[: -net.FORECAST_STEPS, _NEXT] = rows[net.FORECAST_STEPS :, 0]
    targets[:, _TOLERANCE] = labels.tolerance_s
    targets[:, _PHASE_WEIGHT] = 1 if labels.phases_are_measured else _DERIVED_PHASE_WEIGHT
    targets[at > length - 1] = np.nan
    if labels.walking[nearest[0]] != 0:
        targets[:_SETTLE_STEPS] = np.nan
    return rows, targets


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    known, targets = (~targets.isnan()).float().unbind(-1), targets.nan_to_num()
    walking, edge_s, cycles, log_period, phase, foot, next_rate, tolerance_s, phase_weight = (
        targets.unbind(-1)
    )
    measured = (tolerance_s == 0).float()
    trust = measured + (1 - measured) * _MODEL_LABELLED_WEIGHT

    def beyond(errors: Tensor, slack: Tensor | float = 0.0) -> Tensor:
        """No error within a label's own uncertainty, so that rough labels add no bias."""
        return (errors.abs() - slack).relu()

    edge = (edge_s / net.EDGE_RANGE_S).clamp(-1, 1)
    near_event = (edge.abs() < 1).float()
    turn = torch.stack([torch.cos(2 * torch.pi * cycles), torch.sin(2 * torch.pi * cycles)], -1)
    turn_error = ((outputs[..., net.TURN] - turn).square().sum(-1) + 1e-4).sqrt()
    logits = outputs[..., net.PHASES].flatten(0, 1)
    phase_error = functional.cross_entropy(logits, phase.long().flatten(), reduction="none")
    walking_error = functional.binary_cross_entropy_with_logits(
        outputs[..., net.WALKING], walking, reduction="none"
    )
    edge_error = beyond(outputs[..., net.EDGE] - edge, near_event * tolerance_s / net.EDGE_RANGE_S)
    return (
        masked_mean(walking_error, known[_WALKING])
        + masked_mean(edge_error, known[_EDGE] * trust * (0.5 + 2.5 * near_event))
        + 2 * masked_mean(beyond(turn_error, 2 * tolerance_s), known[_CYCLES] * trust)
        + 0.5 * masked_mean(beyond(outputs[..., net.LOG_PERIOD] - log_period), known[_PERIOD])
        + 1.5 * masked_mean(phase_error.view_as(phase), known[_PHASE] * phase_weight)
        + 4 * masked_mean(beyond(outputs[..., net.FOOT_PITCH] - foot), known[_FOOT])
        + 0.5 * masked_mean(beyond(outputs[..., net.FORECAST] - next_rate), known[_NEXT])
    )
