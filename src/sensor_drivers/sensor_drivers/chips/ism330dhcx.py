"""ST's ISM330DHCX, whose ranges, filters and data are laid out as an LSM6DSO's."""

from collections.abc import Mapping

from sensor_drivers.chips.lsm6ds3 import Lsm6ds3

_CTRL9_XL, _AS_AFTER_RESET, _DEVICE_CONF = 0x18, 0xE0, 0x02


class Ism330dhcx(Lsm6ds3):
    TWIN = "trial_tools.simulator.imus.ism330dhcx:Ism330dhcx"
    IDS = {0x6B: "ISM330DHCX"}

    def _configuration(self) -> Mapping[int, int]:
        # ST's examples set this bit before any other.
        return {_CTRL9_XL: _AS_AFTER_RESET | _DEVICE_CONF, **super()._configuration()}
