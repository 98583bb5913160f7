"""Trains the default mode classifier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from torch import Tensor
from torch.nn import functional

from gait_core.errors import UserError
from gait_core.networks.leg_input import SHANK
from gait_core.states import Mode
from gait_io.recording import Floats
from gait_training.training.contract import Options, Trained
from gait_training.training.intent_labels import INDICES, label_modes
from gait_training.training.legs import Walk, sensed
from gait_training.training.perturbation import Leg
from gait_training.training.prostheses import Prostheses, as_walk
from gait_training.training.recurrent import (
    CHUNK_STEPS,
    Episode,
    Network,
    export,
    fit,
    masked_mean,
    seeded,
)
from gait_training.training.sampling import chances
from gait_training.training.variation import Segment
from intent_classifier.mode import features
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import smoothed
from trial_tools.studies.steps import NOT_WALKING

_UPDATES = 3000
_UNITS = 64
_SHARES = {
    "labelled": 0.42,
    "terrain": 0.16,
    "named": 0.14,
    "run": 0.04,
    "level": 0.2,
    "rest": 0.04,
}
_PROSTHESES_SHARE = 0.1
_AT_A_CHANGE_SHARE = 0.5  # of the episodes from a recording whose mode changes
_BLURRED_SHARE = 0.3  # like the one set that has ramps, so that its blur is no sign of a ramp
_MADE_RAMP_SHARE = 0.1
_RAMP_RAD = (0.14, 0.26)
_SETTLE_STEPS = 20
_LEVEL, _STAIRS_DOWN = INDICES["level"], INDICES["stair_descent"]


def _kind(trial: Trial) -> str:
    if "ref_mode" in trial.recording.labels:
        return "terrain" if trial.activity in INDICES else "labelled"
    if trial.activity in NOT_WALKING:
        return "rest"
    if trial.activity == Mode.RUN:
        return "run"
    return "named" if trial.activity in INDICES else "level"


def _on_slope(segment: Segment, slope_rad: float) -> Segment:
    """The same stride with its path tipped up or down, and gravity where it was."""
    return replace(segment, motion_m_s2=segment.motion_m_s2 * np.exp(1j * slope_rad))


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng, prostheses = seeded(options.seed), Prostheses(trials, options)
    walks, labels = [Walk.of(trial) for trial in trials], [label_modes(trial) for trial in trials]
    if not any((one > _LEVEL).any() for one in labels):
        raise UserError("no recording has stairs or a ramp: label them in a ref_mode column")
    odds = chances([_kind(trial) for trial in trials], [t.person for t in trials], _SHARES)
    changes = [np.flatnonzero(np.abs(np.diff(one)) > 0) for one in labels]

    def episode(rng: np.random.Generator) -> Episode:
        if prostheses and rng.random() < _PROSTHESES_SHARE:
            walk = as_walk(prostheses.draw(rng, restyled_share=0.3))
            return _episode(rng, walk, np.full(len(walk.time_s), float(_LEVEL)), None)
        index = rng.choice(len(walks), p=odds)
        at_a_change = len(changes[index]) and rng.random() < _AT_A_CHANGE_SHARE
        around = rng.choice(changes[index]) if at_a_change else None
        return _episode(rng, walks[index], labels[index], around)

    network = Network(features.INPUT_COUNT, _UNITS, len(Mode))
    fit(network, episode, _loss, rng, options.updates or _UPDATES, options.progress)
    parameters = {"thigh": any(walk.leg.thigh is not None for walk in walks), "less_offset": True}
    return Trained(export(network), trials, SHANK, features.RATE_HZ, parameters, prostheses.sets)


def _episode(rng: np.random.Generator, walk: Walk, own: Floats, around: int | None) -> Episode:
    speed, chunk = float(np.exp(rng.normal(0, 0.12))), 2 * CHUNK_STEPS  # the model's rate is half
    steps = chunk * int(np.clip(round(len(own) / speed / chunk), 1, rng.integers(2, 7)))
    spare = max(len(own) - 1 - steps * speed, 0)
    start = rng.uniform(0, spare)
    if around is not None:
        start = np.clip(around - rng.uniform(0.3, 0.8) * steps * speed, 0, spare)
    at = start + speed * np.arange(steps)
    targets = np.where(at < len(own) - 1, own[at.astype(int).clip(max=len(own) - 1)], np.nan)[1::2]
    leg, _ = walk.played(at.clip(max=len(own) - 1), speed, rng.lognormal(0, 0.06))
    if np.nanmax(targets, initial=0) == _LEVEL and rng.random() < _MADE_RAMP_SHARE:
        slope_rad = rng.choice([-1, 1]) * rng.uniform(*_RAMP_RAD)
        leg = Leg(_on_slope(leg.shank, slope_rad), leg.thigh and _on_slope(leg.thigh, slope_rad))
        targets[targets == _LEVEL] = INDICES["ramp_ascent" if slope_rad > 0 else "ramp_descent"]
    rows = sensed(rng, leg, tilt_sd_rad=0.1)
    if rng.random() < _BLURRED_SHARE:
        rows[:, :6] = smoothed(rows[:, :6], 6)
        rows[:, 3:6] *= rows[:, 6:]
    # A new mode takes a moment to show, but a walker's step onto stairs down must be told at once.
    changed = (np.diff(targets, prepend=np.inf) != 0) & ~np.isnan(targets)
    changed[1:] &= (targets[1:] != _STAIRS_DOWN) | (targets[:-1] == INDICES["stand"])
    for change in np.flatnonzero(changed):
        targets[change : change + _SETTLE_STEPS] = np.nan
    halved = (rows[::2] + rows[1::2]) / 2
    return features.ModeFeatures(less_offset=True).update(halved), targets[:, None]


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    errors = functional.cross_entropy(
        outputs.flatten(0, 1),
        targets.nan_to_num().long().flatten(),
        reduction="none",
        label_smoothing=0.01,
    )
    return masked_mean(errors, ~targets.isnan().flatten())
