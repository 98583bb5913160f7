"""Orientation, gait events, % gait cycle, phases and the gait-state node."""
