"""The settings that put a model file to use."""

from pathlib import Path

from gait_core.errors import UserError
from gait_core.models import read_model

_SETTINGS = {
    "gait": ("gait.model={path}",),
    "narx": ("gait.foot_pitch=narx", "gait.narx_model={path}"),
    "anfis": ("gait.phases=anfis", "gait.phases_model={path}"),
    "bagged_trees": ("gait.phases=bagged_trees", "gait.phases_model={path}"),
    "socket_memory": ("gait.phases=socket_memory", "gait.phases_model={path}"),
}


def model_settings(path: Path) -> list[str]:
    task = read_model(path).card.task
    if task not in _SETTINGS:
        raise UserError(f"{path} is for the unknown task {task!r}: upgrade gaitloop")
    return [setting.format(path=path) for setting in _SETTINGS[task]]
