"""The settings that put a model file to use."""

from pathlib import Path

from gait_core.errors import UserError
from gait_core.models import read_model

# By task: the setting that names the file, and the one that chooses its method.
MODEL_SETTINGS = {
    "gait": ("gait.model", None),
    "narx": ("gait.narx_model", "gait.foot_pitch=narx"),
    "anfis": ("gait.phases_model", "gait.phases=anfis"),
    "bagged_trees": ("gait.phases_model", "gait.phases=bagged_trees"),
    "socket_memory": ("gait.phases_model", "gait.phases=socket_memory"),
    "stumble": ("intent.stumble_model", "intent.stumble=learned"),
    "lstm": ("intent.lstm_model", "intent.stumble=lstm"),
    "mode": ("intent.mode_model", "intent.mode=learned"),
    "pca": ("intent.pca_model", "intent.mode=pca"),
}


def model_settings(path: Path, choose: bool = True) -> list[str]:
    """Without `choose`, the file only replaces the shipped one wherever its method is used."""
    task = read_model(path).card.task
    if task not in MODEL_SETTINGS:
        raise UserError(f"{path} is for the unknown task {task!r}: upgrade gaitloop")
    key, choice = MODEL_SETTINGS[task]
    return [f"{key}={path}", *([choice] if choice and choose else [])]
