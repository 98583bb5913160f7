"""ST's LSM6DSO32: an LSM6DSO, with the same ID, whose accelerometer has twice the ranges."""

from sensor_drivers.chips.lsm6ds3 import Lsm6ds3


class Lsm6dso32(Lsm6ds3):
    TWIN = "trial_tools.simulator.imus.lsm6dso32:Lsm6dso32"
    IDS = {0x6C: "LSM6DSO32"}
    ACCEL_RANGES = {4: (0, 0.122e-3), 8: (2, 0.244e-3), 16: (3, 0.488e-3)}

    def _weigh(self, felt_g: float) -> None:
        """It has been named for what it is."""
