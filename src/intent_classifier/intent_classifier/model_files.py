"""Finds the model that a profile gives a method, or else the shipped one."""

from pathlib import Path

from gait_core.models import Model, load_model
from gait_core.profile import Profile

SHIPPED_MODELS = Path(__file__).with_name("models")


def intent_model(task: str, profile: Profile) -> Model:
    path = Path(getattr(profile.intent, f"{task}_model", "") or SHIPPED_MODELS / f"{task}.onnx")
    return load_model(path, task, profile.sensors.all_columns())
