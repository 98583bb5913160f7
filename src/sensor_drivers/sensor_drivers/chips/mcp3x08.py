"""Microchip's MCP3008 and MCP3208 over SPI. Inputs 8 to 15 are a second chip's, on select 1."""

from contextlib import ExitStack, closing
from typing import ClassVar

from sensor_drivers.buses import Buses
from sensor_drivers.chips.adc import Adc
from sensor_drivers.protocols import ChipError

_CLOCKS_A_TRANSFER = 24
_SYSTEM_CALL_S = 30e-6  # a guess for a Pi 4


class Mcp3008(Adc):
    BUS_KIND, USUAL_BUS, INPUTS_A_CHIP = "SPI", 0, 8
    BITS: ClassVar[int] = 10
    CLOCK_HZ: ClassVar[int] = 1_350_000  # rated at 2.7 V, so safe at 3.3

    @classmethod
    def conversion_s(cls, i2c_hz: int) -> float:
        return _CLOCKS_A_TRANSFER / cls.CLOCK_HZ + _SYSTEM_CALL_S

    def _open(self, buses: Buses, bus: int, chips: list[int], opened: ExitStack) -> None:
        spis = {n: opened.enter_context(closing(buses.spi(bus, n, self.CLOCK_HZ))) for n in chips}
        # A start bit, single-ended and the channel, placed so that the result ends the transfer.
        self._requests = {
            n * self.INPUTS_A_CHIP + channel: (
                spi,
                ((0b11000 | channel) << (self.BITS + 2)).to_bytes(3),
            )
            for n, spi in spis.items()
            for channel in range(self.INPUTS_A_CHIP)
        }

    def _read_v(self, wired_input: int) -> float:
        spi, request = self._requests[wired_input]
        reply = int.from_bytes(spi.transfer(request))
        if reply >> self.BITS & 1:  # the chip drives this bit low
            raise ChipError("its data line is stuck high: check that it is plugged in and powered")
        return reply % (1 << self.BITS) * self._top_v / (1 << self.BITS)


class Mcp3208(Mcp3008):
    BITS = 12
    CLOCK_HZ = 1_000_000
