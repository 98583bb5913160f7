"""Keeps finding how far each IMU is tilted about the knee's axis, from standing and walking."""

from gait_estimation.mounting.gyro_bias import GyroBias
from gait_estimation.mounting.watch import MountingWatch

__all__ = ["GyroBias", "MountingWatch"]
