"""What the converters' drivers share: reading a group of inputs, and telling a dead chip."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import ClassVar

from gait_core.profile.sensors import Channels
from sensor_drivers.buses import Buses
from sensor_drivers.protocols import ChipError

_PROBE_AT_LEAST_V = 2.7
_CLIPPED_SHARE = 0.998


class Adc(ABC):
    BUS_KIND: ClassVar[str]
    USUAL_BUS: ClassVar[int]
    INPUTS_A_CHIP: ClassVar[int]

    def __init__(self, buses: Buses, settings: Channels, name: str, opened: ExitStack) -> None:
        """What it opens, it leaves to `opened` to close."""
        self.name, self.clipped = name, False
        self._settings = settings
        self._inputs = settings.wired_inputs()
        self._top_v = settings.reference_v
        used = {*self._inputs, settings.probe_input} - {-1}
        self._open(
            buses,
            self.bus_of(settings),
            sorted({one // self.INPUTS_A_CHIP for one in used}),
            opened,
        )

    @classmethod
    def bus_of(cls, settings: Channels) -> int:
        return cls.USUAL_BUS if settings.bus < 0 else settings.bus

    @classmethod
    @abstractmethod
    def conversion_s(cls, i2c_hz: int) -> float:
        """How long one input keeps the chip and its bus busy."""

    def set_up(self) -> Iterator[float]:
        self.check()
        yield 0.0

    def check(self) -> None:
        probe = self._settings.probe_input
        if probe >= 0 and (volts := self._read_v(probe)) < min(
            _PROBE_AT_LEAST_V, 0.9 * self._top_v
        ):
            raise ChipError(
                f"its probe, input {probe}, reads {'nothing' if volts < 0.1 else 'low'}: "
                "check that the chip is plugged in, and that input wired to 3.3 V"
            )

    def read(self) -> Sequence[float]:
        volts = [self._read_v(one) for one in self._inputs]
        self.check()  # afterwards, so that it vouches for these readings
        self.clipped = max(volts) >= _CLIPPED_SHARE * self._top_v
        return volts

    @abstractmethod
    def _open(self, buses: Buses, bus: int, chips: list[int], opened: ExitStack) -> None: ...

    @abstractmethod
    def _read_v(self, wired_input: int) -> float: ...
