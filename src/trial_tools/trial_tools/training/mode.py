"""Trains the default mode classifier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from torch import Tensor
from torch.nn import functional

from gait_core.errors import UserError
from gait_core.states import Mode
from intent_classifier import mode_features
from intent_classifier.leg_input import SHANK
from trial_tools.catalog import Trial
from trial_tools.signals import smoothed
from trial_tools.training.contract import Options, Trained
from trial_tools.training.legs import Walk, sensed
from trial_tools.training.mode_labels import INDICES, label_modes
from trial_tools.training.perturbation import Leg
from trial_tools.training.recurrent import (
    CHUNK_STEPS,
    Episode,
    Network,
    export,
    fit,
    masked_mean,
    seeded,
)
from trial_tools.training.sampling import chances
from trial_tools.training.variation import Segment

_UPDATES = 1200
_UNITS = 48
_SHARES = {"labelled": 0.35, "terrain": 0.25, "named": 0.1, "level": 0.3}
_BLURRED_SHARE = 0.3  # like the one set that has ramps, so that its blur is no sign of a ramp
_MADE_RAMP_SHARE = 0.25
_RAMP_RAD = (0.14, 0.26)
_SETTLE_STEPS = 35
_LEVEL = INDICES["level"]


def _kind(trial: Trial) -> str:
    if "ref_mode" in trial.recording.labels:
        return "terrain" if trial.activity in INDICES else "labelled"
    return "named" if trial.activity in INDICES else "level"


def _on_slope(segment: Segment, slope_rad: float) -> Segment:
    """The same stride with its path tipped up or down, and gravity where it was."""
    return replace(segment, motion_m_s2=segment.motion_m_s2 * np.exp(1j * slope_rad))


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng = seeded(options.seed)
    walks, labels = [Walk.of(trial) for trial in trials], [label_modes(trial) for trial in trials]
    if not any((one > _LEVEL).any() for one in labels):
        raise UserError("no recording has stairs or a ramp: label them in a ref_mode column")
    odds = chances([_kind(trial) for trial in trials], [t.person for t in trials], _SHARES)

    def episode(rng: np.random.Generator) -> Episode:
        index, speed = rng.choice(len(walks), p=odds), float(np.exp(rng.normal(0, 0.12)))
        own = labels[index]
        steps = (
            2
            * CHUNK_STEPS
            * int(np.clip(len(own) / speed / 2 / CHUNK_STEPS, 1, rng.integers(2, 6)))
        )
        at = rng.uniform(0, max(len(own) - 1 - steps * speed, 0)) + speed * np.arange(steps)
        targets = np.where(at < len(own) - 1, own[at.astype(int).clip(max=len(own) - 1)], np.nan)[
            1::2
        ]
        leg, _ = walks[index].played(at.clip(max=len(own) - 1), speed, rng.lognormal(0, 0.06))
        if np.nanmax(targets, initial=0) == _LEVEL and rng.random() < _MADE_RAMP_SHARE:
            slope_rad = rng.choice([-1, 1]) * rng.uniform(*_RAMP_RAD)
            leg = Leg(
                _on_slope(leg.shank, slope_rad), leg.thigh and _on_slope(leg.thigh, slope_rad)
            )
            targets[targets == _LEVEL] = INDICES["ramp_ascent" if slope_rad > 0 else "ramp_descent"]
        rows = sensed(rng, leg, tilt_sd_rad=0.08)
        if rng.random() < _BLURRED_SHARE:
            rows[:, :6] = (
                smoothed(rows[:, :6], 6) * np.repeat([rows[:, 6] * 0 + 1, rows[:, 6]], 3, 0).T
            )
        changes = np.flatnonzero(np.diff(targets, prepend=np.inf) != 0)
        for change in changes[~np.isnan(targets[changes])]:  # a new mode takes a step to show
            targets[change : change + _SETTLE_STEPS] = np.nan
        halved = rows.reshape(-1, 2, rows.shape[1]).mean(axis=1)
        return mode_features.ModeFeatures().update(halved), targets[:, None]

    network = Network(mode_features.INPUT_COUNT, _UNITS, len(Mode))
    fit(network, episode, _loss, rng, options.updates or _UPDATES, options.progress)
    thigh = any(walk.leg.thigh is not None for walk in walks)
    return Trained(export(network), trials, SHANK, mode_features.RATE_HZ, {"thigh": thigh})


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    errors = functional.cross_entropy(
        outputs.flatten(0, 1),
        targets.nan_to_num().long().flatten(),
        reduction="none",
        label_smoothing=0.03,
    )
    return masked_mean(errors, ~targets.isnan().flatten())
