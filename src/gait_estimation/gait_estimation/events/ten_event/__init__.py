"""The ten events of a stride, from any of nine sets of sensors (Wang 2016)."""

from gait_estimation.events.ten_event.detector import SENSOR_SETS, TenEvent

__all__ = ["SENSOR_SETS", "TenEvent"]
