"""TI's ADS1115 over I2C. Inputs count on through the chips at 0x48 to 0x4B."""

import time
from contextlib import ExitStack, closing

from sensor_drivers.buses import Buses, Registers
from sensor_drivers.chips.adc import Adc
from sensor_drivers.protocols import ChipError

_FIRST_ADDRESS = 0x48
_RESULT, _CONFIG = 0, 1
_START = _DONE = 0x8000
_SINGLE_SHOT_FASTEST_NO_COMPARATOR = 0x01E3
_FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024)  # by gain code
_CONVERSION_S = 1.1 / 860  # its clock is good to 10 %
_BYTES_A_CONVERSION = 4 + 5 + 5
_MAX_POLLS = 4


class Ads1115(Adc):
    BUS_KIND, USUAL_BUS, INPUTS_A_CHIP = "I2C", 1, 4

    @classmethod
    def conversion_s(cls, i2c_hz: int) -> float:
        return _CONVERSION_S + 9 * _BYTES_A_CONVERSION / i2c_hz

    def _open(self, buses: Buses, bus: int, chips: list[int], opened: ExitStack) -> None:
        i2c = opened.enter_context(closing(buses.i2c(bus)))
        self._chips = {chip: Registers(i2c, _FIRST_ADDRESS + chip) for chip in chips}
        self._gain = max(code for code, volts in enumerate(_FULL_SCALES_V) if volts >= self._top_v)

    def _read_v(self, wired_input: int) -> float:
        # Single shots, since a continuous chip can answer with the last input's value.
        chip, channel = divmod(wired_input, self.INPUTS_A_CHIP)
        config = _START | (4 + channel) << 12 | self._gain << 9 | _SINGLE_SHOT_FASTEST_NO_COMPARATOR
        registers = self._chips[chip]
        registers.write(_CONFIG, *config.to_bytes(2))
        for poll in range(_MAX_POLLS):
            time.sleep(_CONVERSION_S / (4 if poll else 1))
            status = int.from_bytes(registers.read(_CONFIG, 2))
            if status | _DONE != config:
                raise ChipError(
                    "it lost its settings, or is another kind of chip: check its supply"
                )
            if status & _DONE:
                return (
                    int.from_bytes(registers.read(_RESULT, 2), signed=True)
                    * _FULL_SCALES_V[self._gain]
                    / 32768
                )
        raise ChipError("it never finishes a conversion: check that it is an ADS1115")
