"""From ST's ism330dhcx_reg.h, which differs from an LSM6DSO's in its ID and CTRL9_XL."""

from trial_tools.simulator.chips import Lsm6ds3


class Ism330dhcx(Lsm6ds3):
    def power_on(self) -> None:
        super().power_on()
        self.memory[0x18] = 0xE0
