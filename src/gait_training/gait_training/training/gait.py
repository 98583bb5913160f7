"""Trains the default gait estimator."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from gait_core.networks.leg_input import SHANK, THIGH
from gait_core.samples import sagittal_columns
from gait_estimation.cycle import gait_network as net
from gait_io.recording import Floats
from gait_training.training import simulated_walks
from gait_training.training.contract import Options, Trained
from gait_training.training.foot_fit import FootWalk, fit_foot_pitch
from gait_training.training.gait_labels import (
    GaitLabels,
    label_foot_pitch_rad,
    label_gait,
    label_made,
)
from gait_training.training.legs import Walk, as_recorded, sensed
from gait_training.training.made_walks import MadeWalk
from gait_training.training.perturbation import Leg, roughened
from gait_training.training.prostheses import Prostheses, as_walk, can_restyle, is_prosthetic
from gait_training.training.recurrent import (
    CHUNK_STEPS,
    Episode,
    Network,
    export,
    fit,
    masked_mean,
    seeded,
)
from gait_training.training.restyled import restyled
from gait_training.training.sampling import chances, excerpt
from gait_training.training.variation import fidget
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ
from trial_tools.studies.steps import NOT_WALKING, Steps

_UPDATES = 6000
_REFINING_SHARE, _REFINING_RATE = 1 / 15, 1e-3  # of the updates, and their learning rate
_UNITS = 96
_SHARES = {
    "force": 0.26,
    "phases": 0.26,
    "foot": 0.24,
    "steps": 0.12,
    "rest": 0.07,
    "freezing": 0.02,
}
_FIDGET_SHARE = 0.03
_SIMULATED_SHARE = 0.08
_SIMULATED_ODDS = {"changing_speed": 2, "ramp_down": 1}
_RESTYLED_SHARE = 0.35  # of the episodes that have force or foot pitch
_EPISODES_A_WALKER = 2  # making one costs more than learning from it
_RATE_ONLY_SHARE = 0.06
_ROUGH_SHARE = 0.35
_LANDING_SD_ROWS = 1.2
_MEASURED_WITHIN_S = 0.02
_MODEL_LABELLED_WEIGHT = 0.4
_DERIVED_PHASE_WEIGHT = 0.1
_FOOT_WEIGHT = 7
_SETTLE_STEPS = 30  # a network that starts in mid-stride needs a moment to find its place
_ROW_SCALES = np.array([*net.INPUT_SCALES, 1, *net.INPUT_SCALES, 1])
# The columns of a target row.
_WALKING, _EDGE, _CYCLES, _PERIOD, _PHASE, _FOOT, _NEXT, _TOLERANCE, _PHASE_WEIGHT = range(9)


@dataclass(frozen=True)
class _Mix:
    """How much of the training is on prosthetic legs."""

    recorded: float  # beside `_SHARES`
    made: float  # of the episodes
    restyled: float  # of those that are made


_REFINING_MIX = _Mix(recorded=0.2, made=0.3, restyled=0.5)


@dataclass(frozen=True)
class _Example:
    walk: Walk
    labels: GaitLabels
    has_accel: bool = True

    @classmethod
    def of(cls, trial: Trial) -> "_Example":
        walk = Walk.of(trial)
        has_accel = trial.recording.columns.keys() >= set(sagittal_columns("shank"))
        return cls(walk, label_gait(trial, walk.leg.shank), has_accel)

    @classmethod
    def made(cls, made: MadeWalk) -> "_Example":
        return cls(as_walk(made), label_made(made.steps, made.foot_pitch_rad))

    @classmethod
    def simulated(cls, walk: Walk) -> "_Example":
        toe_offs_s, strikes_s = walk.swings.T / RATE_HZ
        steps = Steps(strikes_s, toe_offs_s, tolerance_s=0.0)
        return cls(walk, label_made(steps, np.full(len(walk.time_s), np.nan)))


def _kind(trial: Trial) -> str:
    references = trial.recording.references.keys() | trial.recording.labels.keys()
    for kind, column in (
        ("prosthetic" if is_prosthetic(trial) else "force", "ref_force"),
        ("phases", "ref_phase"),
        ("foot", "ref_foot_pitch"),
        ("freezing", "ref_freezing"),
    ):
        if column in references:
            return kind
    return "rest" if trial.activity in NOT_WALKING else "steps"


class _Episodes:
    """Recorded walks, the same in other styles, made and simulated wearers, and fidgeting."""

    def __init__(
        self,
        trials: Sequence[Trial],
        examples: Sequence[_Example],
        prostheses: Prostheses,
        mix: _Mix,
    ) -> None:
        self._examples, self._prostheses, self._mix = examples, prostheses, mix
        kinds, shares = [_kind(trial) for trial in trials], _SHARES | {"prosthetic": mix.recorded}
        self._odds = chances(kinds, [trial.person for trial in trials], shares)
        self._restylable = [
            kind in ("force", "foot") and one.has_accel and can_restyle(one.walk)
            for kind, one in zip(kinds, examples, strict=True)
        ]
        self._waiting: list[_Example] = []

    def __call__(self, rng: np.random.Generator) -> Episode:
        if self._prostheses and rng.random() < _SIMULATED_SHARE:
            run = simulated_walks.draw(rng, _SIMULATED_ODDS)
            return _walking(rng, _Example.simulated(run.walk))
        if rng.random() < _FIDGET_SHARE:
            return _fidgeting(rng)
        if self._prostheses and rng.random() < self._mix.made:
            if len(self._waiting) < 50:
                made = self._prostheses.draw(rng, self._mix.restyled)
                self._waiting += [_Example.made(made)] * _EPISODES_A_WALKER
            return _walking(rng, self._waiting.pop(rng.integers(len(self._waiting))))
        index = rng.choice(len(self._examples), p=self._odds)
        example = self._examples[index]
        if self._restylable[index] and rng.random() < _RESTYLED_SHARE:
            labels = example.labels
            made = restyled(rng, example.walk, labels.foot_pitch_rad, labels.tolerance_s)
            example = _Example.made(made)
        return _walking(rng, example)


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng, prostheses = seeded(options.seed), Prostheses(trials, options)
    network = Network(len(_ROW_SCALES), _UNITS, net.OUTPUT_COUNT)
    examples, updates = [_Example.of(trial) for trial in trials], options.updates or _UPDATES
    episodes = _Episodes(trials, examples, prostheses, _first_mix(trials, examples))
    fit(network, episodes, _loss, rng, updates, options.progress)
    if prostheses:
        episodes = _Episodes(trials, examples, prostheses, _REFINING_MIX)
        updates = math.ceil(_REFINING_SHARE * updates)
        fit(network, episodes, _loss, rng, updates, learning_rate=_REFINING_RATE)
    fit_foot_pitch(network, _foot_walks(trials, examples))
    thigh = bool(options.strides) or any(t.recording.columns.keys() >= set(THIGH) for t in trials)
    sets = [*prostheses.sets, simulated_walks.training_set()] if prostheses else []
    return Trained(export(network), trials, SHANK, RATE_HZ, {"thigh": thigh}, sets)


def _first_mix(trials: Sequence[Trial], examples: Sequence[_Example]) -> _Mix:
    """A few minutes on prostheses would be learned by heart, so they count only for their length.

    They get more weight at the end, briefly and gently.
    """
    recorded = [_kind(trial) == "prosthetic" for trial in trials]
    share = float(np.average(recorded, weights=[len(one.walk.time_s) for one in examples]))
    return _Mix(recorded=share, made=0.17, restyled=min(share, _REFINING_MIX.restyled))


def _foot_walks(trials: Sequence[Trial], examples: Sequence[_Example]) -> Iterator[FootWalk]:
    """Each person counts alike, with a thigh IMU and without."""
    measured = [
        (trial, example)
        for trial, example in zip(trials, examples, strict=True)
        if "ref_foot_pitch" in trial.recording.references
    ]
    shares = chances(["foot"] * len(measured), [t.person for t, _ in measured], {"foot": 1})
    for (trial, example), share in zip(measured, shares, strict=True):
        leg, truth_rad = example.walk.leg, label_foot_pitch_rad(trial.recording)
        legs = [leg, Leg(leg.shank, None)] if leg.thigh else [leg]
        for one in legs:
            rows = _scaled(as_recorded(one), example.has_accel)
            yield FootWalk(rows, truth_rad, share / len(legs))


def _scaled(leg_rows: Floats, has_accel: bool) -> Floats:
    rows = np.insert(leg_rows, 3, 1, axis=1) * _ROW_SCALES
    if not has_accel:
        rows[:, 1:] = 0
    return np.asarray(rows)


def _inputs(rng: np.random.Generator, leg: Leg, has_accel: bool) -> Floats:
    return _scaled(sensed(rng, leg), has_accel and rng.random() >= _RATE_ONLY_SHARE)


def _landing_otherwise(rng: np.random.Generator, leg: Leg) -> Leg:
    """In other shoes, whose jolts are softer or harder, and come sooner or later."""
    if rng.random() < _ROUGH_SHARE:
        leg = roughened(rng, leg)
    rows = np.arange(len(leg.shank.rate_rad_s))
    at = rows + rng.normal(0, _LANDING_SD_ROWS)
    shank, thigh = (
        one and replace(one, motion_m_s2=np.interp(at, rows, one.motion_m_s2))
        for one in (leg.shank, leg.thigh)
    )
    return Leg(shank or leg.shank, thigh)


def _fidgeting(rng: np.random.Generator) -> Episode:
    count = 3 * CHUNK_STEPS
    rows = _inputs(rng, Leg(fidget(rng, count), fidget(rng, count)), has_accel=True)
    targets = np.full((len(rows), 9), np.nan)
    targets[:, [_WALKING, _TOLERANCE, _PHASE_WEIGHT]] = 0
    return rows, targets


def _walking(rng: np.random.Generator, example: _Example) -> Episode:
    labels, length = example.labels, len(example.labels.walking)
    speed = float(np.exp(rng.normal(-0.02, 0.11) if rng.random() < 0.9 else rng.uniform(-0.6, 0.3)))
    size = rng.lognormal(0, 0.07)
    at = excerpt(rng, length, speed, max_chunks=8)
    leg, _ = example.walk.played(at, speed, size)
    # Few people's events were measured. Foot pitch and phases need the jolts as they were.
    if labels.tolerance_s < _MEASURED_WITHIN_S and not labels.phases_are_measured:
        leg = _landing_otherwise(rng, leg)
    rows = _inputs(rng, leg, example.has_accel)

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
    measured = (tolerance_s < _MEASURED_WITHIN_S).float()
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
        + _FOOT_WEIGHT * masked_mean(beyond(outputs[..., net.FOOT_PITCH] - foot), known[_FOOT])
        + 0.5 * masked_mean(beyond(outputs[..., net.FORECAST] - next_rate), known[_NEXT])
    )
