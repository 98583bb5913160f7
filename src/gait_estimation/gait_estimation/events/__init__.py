"""Detectors of heel strike, toe off and finer events."""
