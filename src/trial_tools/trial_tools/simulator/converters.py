"""Analogue-to-digital converters, at the level of their registers and bits."""

import struct
from functools import cache

from trial_tools.simulator.chips import Clock, I2cChip, Signal, SimulatedChip


class Ads1115(I2cChip):
    """Its signal is the volts on its four inputs."""

    def power_on(self) -> None:
        self.config, self._result = 0x8583, 0

    def write(self, register: int, data: bytes) -> None:
        if register != 1:
            return
        self.config = data[0] << 8 | data[1] | 0x8000  # a conversion is over by the next transfer
        if data[0] & 0x80 and not self.stuck:
            volts, code = self.signal(self.clock()), self.config >> 12 & 7
            plus, minus = ((0, 1), (0, 3), (1, 3), (2, 3))[code] if code < 4 else (code - 4, None)
            full_scale_v = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)[
                self.config >> 9 & 7
            ]
            across_v = volts[plus] - (0 if minus is None else volts[minus])
            self._result = self._counts(across_v / full_scale_v * 32768, -32768, 32767)

    def read(self, register: int, count: int) -> bytes:
        return struct.pack(">H", self.config) if register == 1 else struct.pack(">h", self._result)


@cache
def _request(data: bytes) -> tuple[bool, int, int] | None:
    """Whether it is single-ended, its channel, and the clocks that are left for the answer.

    After the start bit and four more, an MCP takes one clock to sample.
    """
    sent = f"{int.from_bytes(data):0{8 * len(data)}b}"
    if not 0 <= (start := sent.find("1")) <= len(sent) - 6:
        return None
    return sent[start + 1] == "1", int(sent[start + 2 : start + 5], 2), len(sent) - start - 6


class Mcp(SimulatedChip):
    """An MCP3008 or MCP3208, bit by bit. Its signal is the volts on its eight inputs."""

    def __init__(self, signal: Signal, clock: Clock, bits: int, reference_v: float) -> None:
        super().__init__(signal, clock)
        self._bits, self._reference_v = bits, reference_v
        self.floating = "0"  # what the data line reads while the chip does not drive it
        self._held: dict[int, int] = {}

    def transfer(self, data: bytes) -> bytes:
        floating = (1 << 8 * len(data)) - 1 if self.floating == "1" else 0
        if self.unplugged or not (request := _request(data)):
            return floating.to_bytes(len(data))
        single_ended, channel, clocks_left = request
        if not (self.stuck and channel in self._held):
            volts, full = self.signal(self.clock()), 1 << self._bits
            across_v = volts[channel] if single_ended else volts[channel] - volts[channel ^ 1]
            self._held[channel] = self._counts(across_v / self._reference_v * full, 0, full - 1)
        driven = self._held[channel] << clocks_left >> 1 + self._bits  # a null bit comes first
        return (floating >> clocks_left << clocks_left | driven).to_bytes(len(data))

    def close(self) -> None:
        """There is nothing to let go of."""
