"""Draws the leg for rviz."""
