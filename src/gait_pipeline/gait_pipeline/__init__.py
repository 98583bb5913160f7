"""The whole loop without ROS: the nodes' own stages, called in turn."""

from gait_pipeline.default_methods import settings_for_columns
from gait_pipeline.pipeline import Pipeline, Row

__all__ = ["Pipeline", "Row", "settings_for_columns"]
