"""Desk side: recordings, the simulated walker, scoring and reports."""
