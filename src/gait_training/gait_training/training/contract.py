"""What a training task is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import onnx

from gait_core.models import TrainingSet
from trial_tools.studies.catalog import Trial

Progress = Callable[[range], Iterable[int]]


@dataclass(frozen=True)
class Options:
    seed: int = 0
    updates: int | None = None  # by default, the task's own number
    bayesian: bool = True  # for narx
    overrides: Sequence[str] = ()
    terms: Mapping[str, str] = field(default_factory=dict)  # of each set
    command: str = ""
    progress: Progress = iter
    strides: Path | None = None  # a table of prosthetic strides, to make walkers from


@dataclass(frozen=True)
class Trained:
    graph: onnx.ModelProto
    trials: Sequence[Trial]  # those that it learned from
    inputs: Sequence[str]
    rate_hz: float
    parameters: dict[str, Any] = field(default_factory=dict)
    inherited_sets: Sequence[TrainingSet] = ()  # beyond those of `trials`
