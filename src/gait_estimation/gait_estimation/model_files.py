"""Finds the model that a profile gives a method, or else the shipped one."""

from pathlib import Path

from gait_core.errors import UserError
from gait_core.models import Model, load_model
from gait_core.profile import Profile

SHIPPED_MODELS = Path(__file__).with_name("models")


def gait_model(profile: Profile, task: str, chosen: str) -> Model:
    path = Path(chosen or SHIPPED_MODELS / f"{task}.onnx")
    return load_model(path, task, profile.sensors.all_columns())


def phases_model(profile: Profile) -> Model:
    gait = profile.gait
    if not gait.phases_model:
        raise UserError(
            f"{gait.phases} is trained for each wearer: run `gaitloop train {gait.phases}`, "
            "and pass its file as --model"
        )
    return gait_model(profile, gait.phases, gait.phases_model)
