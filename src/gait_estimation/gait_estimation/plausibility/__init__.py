"""Notices an IMU that is alive and wrong, by holding its readings against physics."""

from gait_estimation.plausibility.check import PlausibilityCheck

__all__ = ["PlausibilityCheck"]
