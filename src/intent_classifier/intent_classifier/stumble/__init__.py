"""Detectors of a stumble."""
