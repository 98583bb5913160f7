"""The lowest layer, which is all that a simulation replaces."""

from collections.abc import Sequence
from typing import Protocol

import periphery
import serial

from gait_core.board import Line, LinuxBoard, Pins, explained


class I2c(Protocol):
    def transfer(self, address: int, messages: list[periphery.I2C.Message]) -> None: ...
    def close(self) -> None: ...


class Spi(Protocol):
    def transfer(self, data: bytes) -> Sequence[int]: ...
    def close(self) -> None: ...


class Port(Protocol):
    def read(self, size: int) -> bytes:
        """Whatever has arrived, without waiting."""

    def close(self) -> None: ...


class Buses(Protocol):
    def i2c(self, bus: int) -> I2c: ...
    def spi(self, bus: int, chip_select: int, clock_hz: int) -> Spi: ...
    def button(self, pin: int) -> Line: ...

    def port(self, path: str, baud: int) -> Port:
        """Raises `OSError`, since a port comes and goes with its plug."""


class LinuxBuses:
    def __init__(self, board_kind: str = "auto") -> None:
        self._board_kind = board_kind

    def i2c(self, bus: int) -> I2c:
        path = f"/dev/i2c-{bus}"
        mend = "on a Pi, add dtparam=i2c_arm=on to /boot/firmware/config.txt; elsewhere, use --sim"
        return explained(lambda: periphery.I2C(path), path, mend)

    def spi(self, bus: int, chip_select: int, clock_hz: int) -> Spi:
        path = f"/dev/spidev{bus}.{chip_select}"
        mend = "on a Pi, add dtparam=spi=on to /boot/firmware/config.txt; elsewhere, use --sim"
        return explained(lambda: periphery.SPI(path, 0, clock_hz), path, mend)

    def button(self, pin: int) -> Line:
        return Pins(LinuxBoard(), self._board_kind).input(pin)

    def port(self, path: str, baud: int) -> Port:
        return serial.Serial(path, baud, timeout=0, exclusive=True)


class Registers:
    """One chip's registers on an I2C bus."""

    def __init__(self, bus: I2c, address: int) -> None:
        self._bus, self._address = bus, address

    def read(self, first: int, count: int = 1) -> bytes:
        """In one transfer, so that a burst is one coherent sample."""
        reply = periphery.I2C.Message(bytes(count), read=True)
        self._bus.transfer(self._address, [periphery.I2C.Message(bytes([first])), reply])
        return bytes(reply.data)

    def write(self, register: int, *data: int) -> None:
        self._bus.transfer(self._address, [periphery.I2C.Message(bytes([register, *data]))])
