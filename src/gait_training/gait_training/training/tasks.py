"""The table of training tasks, and the model file that each ends in."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import onnx

from gait_core.errors import UserError, nearest
from gait_core.models import BLANK_DIGEST, CARD_KEY, DIGEST_KEY, ModelCard, TrainingSet
from gait_core.networks.leg_input import SHANK
from gait_core.samples import stream_of
from gait_training.training.contract import Options, Trained
from intent_classifier.stumble.lstm import COLUMNS as LSTM_COLUMNS
from trial_tools.studies.catalog import Trial


@dataclass(frozen=True)
class Task:
    function: str  # by name, since torch is slow to import and the trees do not need it
    needs: tuple[str, ...]  # columns, or streams
    topics: tuple[str, ...]  # on which to validate it
    methods: tuple[str, ...]


TASKS = {
    "gait": Task(
        "gait.train",
        ("shank_gyro_y",),
        ("events", "steps", "phases", "foot"),
        ("learned", "learned, shank only"),
    ),
    "narx": Task("narx.train", ("shank_gyro_y",), ("foot",), ("narx",)),
    "anfis": Task("anfis.train", ("fsr_heel", "fsr_toe", "imu/thigh", "imu/shank"), (), ("anfis",)),
    "bagged_trees": Task("sockets.train_bagged_trees", ("piezo",), (), ("bagged_trees",)),
    "stumble": Task(
        "stumble.train", SHANK, ("stumbles", "thresholds"), ("learned", "learned, shank only")
    ),
    "lstm": Task("lstm.train", LSTM_COLUMNS, ("stumbles", "by-step", "by-sample"), ("lstm",)),
    "mode": Task("mode.train", SHANK, ("mode", "changes"), ("learned", "learned, shank only")),
    "pca": Task("pca.train", SHANK, ("mode",), ("pca",)),
    "socket_memory": Task("sockets.train_socket_memory", ("piezo",), (), ("socket_memory",)),
}


def usable_trials(task: str, trials: Sequence[Trial]) -> list[Trial]:
    if task not in TASKS:
        raise UserError(
            f"there is no task {task!r}: did you mean {nearest(task, TASKS)}? "
            f"(choose from {', '.join(TASKS)})"
        )
    needs = set(TASKS[task].needs)
    usable = [
        t for t in trials if needs <= {*t.recording.columns, *map(stream_of, t.recording.columns)}
    ]
    if not usable:
        raise UserError(f"{task} needs {', '.join(TASKS[task].needs)}: no recording given has that")
    return usable


def fit(task: str, trials: Sequence[Trial], options: Options) -> Trained:
    module, _, name = TASKS[task].function.partition(".")
    function: Callable[..., Trained] = getattr(import_module(f"{__package__}.{module}"), name)
    return function(trials, options)


def seal(task: str, trained: Trained, options: Options, scores: Mapping[str, Any]) -> bytes:
    """The model's file, with its card and checksum inside."""
    subjects = defaultdict(set)
    for trial in trained.trials:
        subjects[trial.set_name].add(trial.subject)
    card = ModelCard(
        task=task,
        inputs=list(trained.inputs),
        rate_hz=trained.rate_hz,
        training_sets=[*trained.inherited_sets]
        + [
            TrainingSet(
                name=name, subjects=sorted(found), terms=options.terms.get(name, "not stated")
            )
            for name, found in subjects.items()
        ],
        scores=dict(scores),
        command=options.command,
        parameters=trained.parameters,
    )
    properties = {CARD_KEY: card.model_dump_json(), DIGEST_KEY: BLANK_DIGEST}
    onnx.helper.set_model_props(trained.graph, properties)
    data: bytes = trained.graph.SerializeToString()
    return data.replace(BLANK_DIGEST.encode(), hashlib.sha256(data).hexdigest().encode())


def train(task: str, trials: Sequence[Trial], options: Options) -> bytes:
    """A model's file, with no validation."""
    return seal(task, fit(task, usable_trials(task, trials), options), options, {})
