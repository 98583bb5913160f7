"""Which classifier, window and sensors suit one wearer's socket (Jasni 2018)."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import BaggingClassifier
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from gait_core.errors import UserError
from gait_estimation.phases.socket_phases import PHASES
from gait_io.recording import Floats
from gait_training.training.contract import Progress
from gait_training.training.sockets import WINDOW_S, FrontEnd, bagged_trees, published_front_end
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import gait_percent
from trial_tools.studies.steps import find_steps

_WINDOWS_S = (0.025, 0.05, WINDOW_S)
_MAX_ROWS = 1500
_FREE_LOSS_PERCENT = 0.5  # a sensor whose loss costs less than this is not needed
_CONSISTENT_R = 0.8
_QUIET_V = 0.02
_BINS = 50


def _classifiers() -> dict[str, Any]:
    return {
        "bagged trees": bagged_trees(0),
        "quadratic SVM": make_pipeline(StandardScaler(), SVC(kernel="poly", degree=2, coef0=1)),
        "cubic SVM": make_pipeline(StandardScaler(), SVC(kernel="poly", degree=3, coef0=1)),
        "Gaussian SVM": make_pipeline(StandardScaler(), SVC()),
        "subspace discriminant": BaggingClassifier(
            LinearDiscriminantAnalysis(), 30, max_features=0.5, bootstrap=False, random_state=0
        ),
        "one tree": DecisionTreeClassifier(random_state=0),
    }


def _right_percent(classifier: Any, rows: Floats, phases: Floats, folds: int = 5) -> float:
    # Folds are stretches of time. Shuffled windows would be scored on their own neighbours.
    return 100 * float(cross_val_score(classifier, rows, phases, cv=KFold(folds)).mean())


def _windows(trials: Sequence[Trial], window_s: float) -> tuple[Floats, Floats]:
    front_end = published_front_end(trials[0], window_s)
    parts = (front_end.rows(trial, WINDOW_S / 2) for trial in trials)
    _, rows, phases = map(np.concatenate, zip(*parts, strict=True))
    if len(rows) < 100:
        raise UserError("the recordings have under five seconds of whole strides: record more")
    return rows[:_MAX_ROWS], phases[:_MAX_ROWS]


def compare_classifiers(trials: Sequence[Trial]) -> dict[str, dict[float, float]]:
    """The share right, by classifier and window."""
    windows = {window_s: _windows(trials, window_s) for window_s in _WINDOWS_S}
    return {
        name: {window_s: _right_percent(classifier, *data) for window_s, data in windows.items()}
        for name, classifier in _classifiers().items()
    }


def select_sensors(trials: Sequence[Trial], progress: Progress = iter) -> list[tuple[str, float]]:
    """Sequential backward selection: each sensor that can go, in turn, and the share right then."""
    columns = published_front_end(trials[0]).columns
    rows, phases = _windows(trials, WINDOW_S)
    by_channel = rows.reshape(len(rows), len(columns), -1)

    def score(channels: list[int]) -> float:
        chosen = by_channel[:, channels].reshape(len(rows), -1)
        return _right_percent(bagged_trees(0, trees=8), chosen, phases, folds=3)

    kept = list(range(len(columns)))
    steps = [("none", score(kept))]
    for _ in progress(range(len(columns) - 1)):
        best, spare = max((score([c for c in kept if c != one]), one) for one in kept)
        if best < steps[0][1] - _FREE_LOSS_PERCENT:
            break
        kept.remove(spare)
        steps.append((columns[spare], best))
    return steps


def check_channels(trials: Sequence[Trial]) -> dict[str, tuple[float, bool, list[str]]]:
    """Each channel's least correlation between trials, whether that is enough, and its phases."""
    if len(trials) == 1:
        trials = [trials[0].start(0.5), trials[0].end(0.5)]
    published = published_front_end(trials[0])
    front_end = FrontEnd(published.columns, published.rate_hz, published.parameters | {"lags": [0]})
    curves = []
    for trial in trials:
        time_s, volts, phases = front_end.rows(trial)
        bins = (gait_percent(time_s, find_steps(trial).strikes_s) * _BINS / 100).astype(int)
        curves.append([volts[bins == one].mean(axis=0) for one in range(_BINS)])
    bin_phases = np.array([round(np.median(phases[bins == one])) for one in range(_BINS)])
    checks = {}
    for column, by_trial in zip(front_end.columns, np.transpose(curves, (2, 0, 1)), strict=True):
        with np.errstate(invalid="ignore"):  # a dead channel correlates with nothing
            r = min(np.nan_to_num(np.corrcoef(a, b)[0, 1]) for a, b in combinations(by_trial, 2))
        curve = by_trial.mean(axis=0)
        turns = (curve - np.roll(curve, 1)) * (np.roll(curve, -1) - curve) < 0
        peaks = sorted(set(bin_phases[turns & (np.abs(curve) > _QUIET_V)]))
        checks[column] = (float(r), bool(r > _CONSISTENT_R), [PHASES[index] for index in peaks])
    return checks
