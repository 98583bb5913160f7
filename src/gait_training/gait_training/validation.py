"""Trains a model, and scores the same training on people whom it leaves out."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from gait_core.errors import UserError, nearest
from gait_core.profile.loading import parse_override
from gait_training.evaluation import TOPICS, Result, Topic, score_trial, tabulate
from gait_training.evaluation.running import EVERYONE
from gait_training.evaluation.user_settings import for_validation
from gait_training.evaluation.wearer import WEARER_TOPICS
from gait_training.training.contract import Options
from gait_training.training.tasks import TASKS, fit, seal, usable_trials
from trial_tools.studies.catalog import Trial
from trial_tools.wearers.model_settings import MODEL_SETTINGS, model_settings

_LEAST_GROUPS = 4  # a single fold leaves out one group in this many
_ONE_PERSONS_SHARE = 0.75
_GAIT_CHOICES = ["gait.estimator=learned", "gait.foot_pitch=estimator"]  # which are the defaults

Split = tuple[list[Trial], list[Trial]]


def splits(trials: Sequence[Trial], folds: int) -> list[Split]:
    """Trials to train on and to score. Each set's people are dealt out among the folds."""
    people: dict[str, dict[str, None]] = defaultdict(dict)
    # People with a force reference come first, so that every fold gets one.
    for trial in sorted(
        trials, key=lambda t: ("ref_force" not in t.recording.references, t.person)
    ):
        people[trial.set_name][trial.person] = None
    everyone = [person for group in people.values() for person in group]
    if len(everyone) == 1:
        share = _ONE_PERSONS_SHARE
        return [([t.start(share) for t in trials], [t.end(1 - share) for t in trials])][:folds]
    groups = min(folds if folds > 1 else _LEAST_GROUPS, len(everyone))
    left_out = [set(everyone[fold::groups]) for fold in range(min(folds, groups))]
    return [
        ([t for t in trials if t.person not in out], [t for t in trials if t.person in out])
        for out in left_out
    ]


def _split_by_set(trials: Sequence[Trial], names: Collection[str]) -> Split:
    sets = {trial.set_name for trial in trials}
    for name in names:
        if name not in sets:
            raise UserError(
                f"there is no set {name!r} to leave out: did you mean {nearest(name, sets)}? "
                "(a set is named after its folder)"
            )
    if sets <= set(names):
        raise UserError("every set is left out, so nothing would train: leave out fewer")
    known = [trial for trial in trials if trial.set_name not in names]
    return known, [trial for trial in trials if trial.set_name in names]


def train_and_validate(
    task: str,
    trials: Sequence[Trial],
    options: Options,
    folds: int = 1,
    jobs: int = 1,
    sets_left_out: Sequence[Collection[str]] = (),
) -> tuple[bytes, list[Topic], list[Result]]:
    """The file of a model that is trained on every trial, and the validation that its card has.

    Each of `sets_left_out` is one more training, without those whole sets, and scored on them.
    """
    trials = usable_trials(task, trials)
    topics = _topics(task, options.overrides)
    work = [delayed(_validate)(task, topics, *split, options) for split in splits(trials, folds)]
    new_labs = [
        delayed(_validate)(task, topics, *_split_by_set(trials, names), options)
        for names in sets_left_out
    ]
    trained, *validations = Parallel(jobs)([delayed(fit)(task, trials, options), *work, *new_labs])
    results = [result for validation in validations[: len(work)] for result in validation]
    results += [
        replace(result, set_name=f"{result.set_name}, set left out", pooled=False)
        for validation in validations[len(work) :]
        for result in validation
    ]
    scores: dict[str, Any] = {}
    for topic in topics:
        for (set_name, subject, method), figures in tabulate(topic, results).items():
            if subject == EVERYONE:
                known = {n: round(float(v), 4) for n, v in figures.items() if math.isfinite(v)}
                first = method == TASKS[task].methods[0]
                scores.setdefault(topic.name, {})[
                    set_name if first else f"{set_name} ({method})"
                ] = known
    if len({trial.person for trial in trials}) == 1:
        scores["scored on"] = (
            "the last quarter of the one person's recordings, left out of training"
        )
    else:
        scores["scored on"] = f"people left out of training, in {len(work)} fold(s)"
    return seal(task, trained, options, scores if results else {}), topics, results


def _topics(task: str, overrides: Sequence[str]) -> list[Topic]:
    file_key, choice = MODEL_SETTINGS[task]
    choices = [choice] if choice else _GAIT_CHOICES
    needed = {file_key: ""} | dict(map(parse_override, choices))
    topics = [TOPICS[name] for name in TASKS[task].topics] or [WEARER_TOPICS[task]]
    return [for_validation(topic, TASKS[task].methods, overrides, needed) for topic in topics]


def _validate(
    task: str, topics: list[Topic], known: list[Trial], unseen: list[Trial], options: Options
) -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.onnx"
        path.write_bytes(seal(task, fit(task, known, options), options, {}))
        overrides = [*options.overrides, *model_settings(path)]
        return [
            replace(result, trained_on=False)  # with one person, other samples of theirs were
            for trial in unseen
            for result in score_trial(trial, topics, overrides)
        ]
