"""Estimators of % gait cycle, and their fusion with other sensors."""
