"""The lowest layer, which is all that a simulation replaces."""

import errno
import fcntl
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

import periphery
import serial

from gait_core.board import Line, LinuxBoard, Pins, explained

_I2C_TIMEOUT, _TIMEOUT_UNIT_S = 0x0702, 0.01  # from linux/i2c-dev.h
CLOCKS_A_BYTE = 9
_LONGEST_TRANSFER_CLOCKS = CLOCKS_A_BYTE * 100
_TIMED_READS = 8
AUTO_PORT = "auto"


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


def longest_transfer_s(i2c_hz: int) -> float:
    """What none on a healthy bus takes, even when a Pi 4's idle core has slowed its clock."""
    return max(0.008, 2.5 * _LONGEST_TRANSFER_CLOCKS / i2c_hz)


def timeout_units(i2c_hz: int) -> int:
    """One more, since the kernel counts in ticks, and the first may come at once."""
    return math.ceil(longest_transfer_s(i2c_hz) / _TIMEOUT_UNIT_S) + 1


def _only_port(folder: Path) -> str:
    """A Nano is a ttyUSB, and most newer boards are a ttyACM."""
    ports = [*folder.glob("ttyACM*"), *folder.glob("ttyUSB*")]
    if len(ports) > 1 and folder / "ttyACM0" not in ports:
        raise OSError(errno.ENOTUNIQ, "several ports")
    return str(ports[0] if len(ports) == 1 else folder / "ttyACM0")


class LinuxBuses:
    def __init__(self, board_kind: str = "auto", i2c_hz: int = 100_000) -> None:
        self._board_kind, self._i2c_hz = board_kind, i2c_hz

    def i2c(self, bus: int) -> I2c:
        path = f"/dev/i2c-{bus}"
        mend = "on a Pi, add dtparam=i2c_arm=on to /boot/firmware/config.txt; elsewhere, use --sim"

        def open_it() -> I2c:
            i2c = periphery.I2C(path)
            # The kernel's own is a second, for each transfer on a hung bus. A Coral's driver
            # and i2c-gpio ignore this, and wait for 0.1 to 0.5 s.
            fcntl.ioctl(i2c.fd, _I2C_TIMEOUT, timeout_units(self._i2c_hz))
            return i2c

        return explained(open_it, path, mend)

    def spi(self, bus: int, chip_select: int, clock_hz: int) -> Spi:
        path = f"/dev/spidev{bus}.{chip_select}"
        mend = "on a Pi, add dtparam=spi=on to /boot/firmware/config.txt; elsewhere, use --sim"
        return explained(lambda: periphery.SPI(path, 0, clock_hz), path, mend)

    def button(self, pin: int) -> Line:
        return Pins(LinuxBoard(), self._board_kind).input(pin)

    def port(self, path: str, baud: int) -> Port:
        path = _only_port(Path("/dev")) if path == AUTO_PORT else path
        return serial.Serial(path, baud, timeout=0, exclusive=True)


class Registers:
    """One chip's registers on an I2C bus."""

    def __init__(self, bus: I2c, address: int, bus_hz: Callable[[], float] | None = None) -> None:
        """`bus_hz` tells the speed that the bus has shown so far."""
        self._bus, self._address, self._bus_hz = bus, address, bus_hz
        self._reads: dict[tuple[int, int], list[periphery.I2C.Message]] = {}  # used again

    def timed_hz(self, harmless: int) -> float:
        """The bus's speed, after reading that register often enough to show it."""
        for _ in range(_TIMED_READS):
            self.read(harmless)
        return self._bus_hz() if self._bus_hz else math.inf

    def read(self, first: int, count: int = 1) -> bytes:
        """In one transfer, so that a burst is one coherent sample."""
        if (messages := self._reads.get((first, count))) is None:
            reply = periphery.I2C.Message(bytes(count), True)
            messages = self._reads[first, count] = [periphery.I2C.Message(bytes([first])), reply]
        self._bus.transfer(self._address, messages)
        return bytes(messages[1].data)

    def write(self, register: int, *data: int) -> None:
        self._bus.transfer(self._address, [periphery.I2C.Message(bytes([register, *data]))])
