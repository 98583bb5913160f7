"""Times an I2C bus's transfers, and keeps a hung or slow one from taking the loop's time."""

import math
from collections.abc import Callable

import periphery

from sensor_drivers.buses import CLOCKS_A_BYTE, I2c, longest_transfer_s
from sensor_drivers.protocols import ChipError

# One slow transfer may only mean that this process was interrupted. Several in a row do not.
_SLOW_IN_A_ROW = 3
_TOLERATED_S = 0.05
_MOST_BLOCKED_SHARE = 0.05
_LONGEST_REST_S = 20.0


class PacedBus:
    """After transfers that block, it refuses any more for 19 times as long as they took."""

    def __init__(self, bus: I2c, i2c_hz: int, clock: Callable[[], float]) -> None:
        self._bus, self._clock = bus, clock
        self._i2c_hz, self._fastest_hz = i2c_hz, 0.0
        self._slow_s = longest_transfer_s(i2c_hz)
        self._slow_ones, self._blocked_s = 0, 0.0
        self._resting_until_s, self._cause = -math.inf, ""

    def transfer(self, address: int, messages: list[periphery.I2C.Message]) -> None:
        began_s = self._clock()
        if began_s < self._resting_until_s:
            raise ChipError(self._cause)
        try:
            self._bus.transfer(address, messages)
        except OSError:
            self._note(self._clock() - began_s, failed=True)
            raise
        took_s = self._clock() - began_s
        if self._fastest_hz < self._i2c_hz:
            clocks = CLOCKS_A_BYTE * sum(1 + len(message.data) for message in messages)
            self._fastest_hz = max(self._fastest_hz, clocks / took_s if took_s else math.inf)
        if self._slow_ones or took_s >= self._slow_s:
            self._note(took_s, failed=False)

    def timed_hz(self) -> float:
        """That of its fastest transfer, system call and all, and at most the profile's."""
        return min(self._fastest_hz or math.inf, self._i2c_hz)

    def close(self) -> None:
        self._bus.close()

    def _note(self, took_s: float, failed: bool) -> None:
        if took_s < self._slow_s:
            self._slow_ones, self._blocked_s = 0, 0.0
            return
        self._slow_ones += 1
        self._blocked_s += took_s
        if self._slow_ones >= _SLOW_IN_A_ROW or (failed and self._blocked_s > _TOLERATED_S):
            rest_s = self._blocked_s * (1 / _MOST_BLOCKED_SHARE - 1)
            self._resting_until_s = self._clock() + min(rest_s, _LONGEST_REST_S)
            self._blocked_s = 0.0
            self._cause = (
                "its bus is hung: look for a short on SDA or SCL, and switch the sensors off and on"
                if failed
                else "its bus is far too slow: look for a chip that holds SCL low, or a long cable"
            )
            raise ChipError(self._cause)
