"""Adapts the stumble detector to one wearer, from plain walking alone."""

import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from gait_core.errors import UserError
from gait_core.models import load_model
from gait_core.networks.leg_input import SHANK
from gait_core.networks.weights import recurrent_layers
from gait_core.profile import build_profile
from gait_training.training.contract import Options, Trained
from gait_training.training.legs import Walk, as_recorded
from gait_training.training.perturbation import STUMBLES
from gait_training.training.recurrent import Network, export, fit, restore, run_whole, seeded
from gait_training.training.stumble import Episodes, stumble_loss
from gait_training.training.tasks import seal
from intent_classifier.model_files import SHIPPED_MODELS
from intent_classifier.stumble.alarm import Alarm
from intent_classifier.stumble.learned import INPUT_SCALES
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ

_UPDATES = 150
_LEARNING_RATE = 6e-4
_TETHER = 0.02  # to the starting weights, which hold what real trips and stairs taught
_TRAINING_SHARE = 0.75
_MIN_STRIDES = 15
_TRIALS_OF_EACH = 30

Report = dict[str, dict[str, float]]


def personalise(walk: Trial, options: Options) -> tuple[bytes, Report]:
    """The adapted model's file, and figures before and after on the walk's last quarter."""
    settings = build_profile({}, options.overrides).intent
    path = Path(settings.stumble_model or SHIPPED_MODELS / "stumble.onnx")
    base = load_model(path, "stumble", SHANK).card
    if lacking := [column for column in SHANK if column not in walk.recording.columns]:
        raise UserError(f"{walk.path} has no column {lacking[0]}: record the shank's IMU")
    if (strides := len(Walk.of(walk).swings)) < _MIN_STRIDES:
        raise UserError(f"{walk.path} has only {strides} strides: record a minute of plain walking")
    if not (layers := recurrent_layers(path.read_bytes())):
        raise UserError(f"{path} cannot be adapted: use a model from `gaitloop train stumble`")
    rng, before = seeded(options.seed), restore(layers)
    after = copy.deepcopy(before)

    def loss(outputs: Tensor, targets: Tensor) -> Tensor:
        pairs = zip(after.parameters(), before.parameters(), strict=True)
        moved = torch.stack([(new - old.detach()).square().sum() for new, old in pairs]).sum()
        return stumble_loss(outputs, targets) + _TETHER * moved

    known = walk.start(_TRAINING_SHARE)
    episodes = Episodes([known])
    episodes.mine(before)
    fit(after, episodes, loss, rng, options.updates or _UPDATES, options.progress, _LEARNING_RATE)
    unseen = Walk.of(walk.end(1 - _TRAINING_SHARE))
    report = {
        name: _figures(network, unseen, settings.stumble_threshold)
        for name, network in (("before", before), ("after", after))
    }
    trained = Trained(export(after), [known], SHANK, RATE_HZ, base.parameters, base.training_sets)
    scores = {"scored on": "the last quarter of the wearer's walk, left out of training", **report}
    return seal("stumble", trained, replace(options, progress=iter), scores), report


def _figures(network: Network, walk: Walk, threshold: float) -> dict[str, float]:
    def alarms(rows: np.ndarray) -> tuple[np.ndarray, float]:
        alarm, raised, highest = Alarm(RATE_HZ, threshold), [], 0.0
        for log_odds in run_whole(network, rows * INPUT_SCALES)[:, 0].tolist():
            raised.append(alarm.step(log_odds))
            highest = max(highest, alarm.probability)
        return np.array(raised), highest

    false, highest = alarms(as_recorded(walk.leg))
    rng, caught = np.random.default_rng(0), []
    leg, swings = walk.played(np.arange(len(walk.time_s) - 1.0), speed=1)
    swings = [(toe_off, strike) for toe_off, strike in swings if strike < len(false) - 70]
    for make in list(STUMBLES.values()) * _TRIALS_OF_EACH * bool(swings):
        stumble = make(rng, leg, *swings[rng.integers(len(swings))])
        rows = as_recorded(stumble.leg)[: stumble.onset + round(0.4 * RATE_HZ)]
        caught.append(alarms(rows)[0][stumble.onset :].any())
    return {
        "false alarms": float(np.sum(false & ~np.append(False, false[:-1]))),
        "highest probability while walking": highest,
        "simulated stumbles caught %": 100 * float(np.mean(caught)) if caught else 0.0,
    }
