"""Builds each sensor node's source from the profile."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import cast

from gait_core.profile import Profile
from gait_core.samples import MARKER, Sample
from sensor_drivers.buses import Buses, Registers, Spi
from sensor_drivers.chips import ADCS, IMUS, OWN_CHIPS
from sensor_drivers.conversion import conversion
from sensor_drivers.marker import MarkerSource
from sensor_drivers.paced_bus import PacedBus
from sensor_drivers.protocols import ChipError, Source, Trouble
from sensor_drivers.recovery import Recovering
from sensor_drivers.serial_link import SerialSource

_NOISY_STUCK_S = 0.1  # of a chip whose noise spans many counts
_ANALOGUE_STUCK_S = 2.0
# A converter has no ID, so a dead one is told by its readings. But these rest at 0 V,
_REST_AT_ZERO = ("fsr", "pressure", "emg")
# and these can be truly steady for minutes.
_STEADY = ("pressure", "potentiometer", "encoder", "load")


def make_source(
    node: str, profile: Profile, buses: Buses, clock: Callable[[], float] = time.monotonic
) -> Source:
    """`node` is `imu`, `serial`, `marker` or a group of channels. `clock` times transfers."""
    sensors = profile.sensors
    if node == "serial":
        return SerialSource(sensors, buses)
    if node == MARKER:
        return MarkerSource(buses.button(sensors.marker.pin), sensors.marker.rate_hz)
    return ChipSource(node, profile, buses, clock)


def _imu_repeats(_: Sequence[float], same_for_s: float) -> bool:
    _refuse_stuck(same_for_s)
    return not same_for_s  # noise changes one of six axes in any sample that is truly new


def _own_chip_repeats(group: str, _: Sequence[float], same_for_s: float) -> bool:
    if group != "encoder":  # a joint that rests on its stop can hold one count
        _refuse_stuck(same_for_s)
    return True


def _refuse_stuck(same_for_s: float) -> None:
    if same_for_s > _NOISY_STUCK_S:
        raise ChipError("its readings are stuck: check its supply")


def _analogue_repeats(
    group: str, by_chip: Mapping[int, Sequence[int]], volts: Sequence[float], same_for_s: float
) -> bool:
    """`by_chip` gives the places in `volts` of each chip's inputs."""
    for chip, places in () if group in _REST_AT_ZERO or all(volts) else by_chip.items():
        if not any(volts[place] for place in places):
            which = f"its chip {chip}" if len(by_chip) > 1 else "it"
            raise ChipError(f"{which} reads 0 V: check that it and its sensors are plugged in")
    if any(volts) and group not in _STEADY and same_for_s > _ANALOGUE_STUCK_S:
        raise ChipError("its readings are stuck: check that its sensors are plugged in")
    return True


class _PacedBuses:
    """A source's chips on one I2C bus share it, so that they also rest together."""

    def __init__(self, buses: Buses, i2c_hz: int, clock: Callable[[], float]) -> None:
        self._buses, self._i2c_hz, self._clock = buses, i2c_hz, clock
        self.opened: dict[int, PacedBus] = {}

    def i2c(self, bus: int) -> PacedBus:
        if bus not in self.opened:
            self.opened[bus] = PacedBus(self._buses.i2c(bus), self._i2c_hz, self._clock)
        return self.opened[bus]

    def spi(self, bus: int, chip_select: int, clock_hz: int) -> Spi:
        return self._buses.spi(bus, chip_select, clock_hz)


class ChipSource:
    def __init__(
        self, node: str, profile: Profile, buses: Buses, clock: Callable[[], float] = time.monotonic
    ) -> None:
        paced = _PacedBuses(buses, profile.board.i2c_hz, clock)
        self.i2c_buses = paced.opened
        sensors, group = profile.sensors, getattr(profile.sensors, node)
        self.rate_hz: float = group.rate_hz
        self.chips: dict[str, Recovering] = {}
        with ExitStack() as opened:
            if node == "imu":
                for segment in group.segments:
                    imu = getattr(group, segment)
                    bus = opened.enter_context(closing(paced.i2c(imu.bus)))
                    registers = Registers(bus, imu.address, bus.timed_hz)
                    name = f"the {segment} IMU (0x{imu.address:02X} on I2C bus {imu.bus})"
                    chip = IMUS[imu.chip](registers, group, name, imu.accept_id)
                    self.chips[f"imu/{segment}"] = Recovering(chip, _imu_repeats)
            elif kind := group.own_chip():
                own = OWN_CHIPS[kind](cast(Buses, paced), group, f"the {kind} of {node}", opened)
                self.chips[node] = Recovering(own, partial(_own_chip_repeats, node))
            else:
                adc = ADCS[group.adc](
                    cast(Buses, paced), group, f"the {group.adc} of {node}", opened
                )
                by_chip: dict[int, list[int]] = {}
                for place, wired_input in enumerate(group.wired_inputs()):
                    by_chip.setdefault(wired_input // adc.INPUTS_A_CHIP, []).append(place)
                self.chips[node] = Recovering(adc, partial(_analogue_repeats, node, by_chip))
            self._opened = opened.pop_all()
        self.topics = list(self.chips)
        self._conversions = {topic: conversion(sensors, topic) for topic in self.topics}

    def poll(self, stamp_ns: int) -> list[tuple[str, Sample]]:
        samples = []
        for topic, chip in self.chips.items():
            if (reading := chip.read(stamp_ns)) is not None:
                samples.append((topic, Sample(stamp_ns, self._conversions[topic](reading))))
        return samples

    def troubles(self) -> list[Trouble]:
        return [trouble for chip in self.chips.values() for trouble in chip.troubles()]

    def close(self) -> None:
        self._opened.close()
