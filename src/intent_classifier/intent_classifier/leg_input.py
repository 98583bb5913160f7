"""The shank's and thigh's motion in the walking plane, as the intent models take it."""

from gait_core.networks.leg_input import SHANK, THIGH, LegInput

__all__ = ["SCALES", "SHANK", "THIGH", "LegInput"]

SCALES = (1 / 2.5, 1 / 10, 1 / 10)  # bring a segment's three columns to about ±1
