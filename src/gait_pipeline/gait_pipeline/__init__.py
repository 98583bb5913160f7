"""The stages in turn: the one loop that a composed leg, a `Stream` and the desk all run."""

from gait_pipeline.default_methods import settings_for_columns
from gait_pipeline.loop import Row
from gait_pipeline.pipeline import Pipeline

__all__ = ["Pipeline", "Row", "settings_for_columns"]
