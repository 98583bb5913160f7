"""Wires simulated chips to simulated buses as a profile describes, beneath the real drivers."""

import errno
import math
import os
import pkgutil
import time
from collections.abc import Callable
from functools import partial, reduce
from operator import xor
from typing import Any

import numpy as np
import periphery

from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.profile.sensors import OTHER_LEG, TIME_COLUMN, Channels
from gait_core.samples import CHANNEL_PREFIXES, MARKER, NS_PER_S, stream_of
from sensor_drivers.buses import timeout_units
from sensor_drivers.chips import ADCS, IMUS, OWN_CHIPS
from sensor_drivers.chips.ads1115 import Ads1115
from sensor_drivers.chips.mcp3x08 import Mcp3008
from sensor_drivers.protocols import Source
from sensor_drivers.sources import make_source
from trial_tools.simulator import chips, converters, joint_chips
from trial_tools.simulator.faults import FailingSource
from trial_tools.simulator.feed import Feed, Felt, signal_of

_CORAL_WAITS_S = 0.5  # its kernel does, for a bus that is never free, whatever timeout was set
_PROBE_V = 3.3
_AHEAD_MS = 2048


def _imu_twin(name: str) -> tuple[Any, int]:
    """Its class, and the ID that it is to answer with."""
    driver = IMUS[name]
    if (twin := driver.TWIN) is None:
        raise UserError(f"{name} has no TWIN to simulate it: choose another chip, or drop --sim")
    named = (code for code, chip in driver.IDS.items() if chip.lower() == name)
    identity = next(named, next(iter(driver.IDS)))
    return pkgutil.resolve_name(twin) if isinstance(twin, str) else twin, identity


class I2cBus:
    """Each transfer takes `stall_s`. As in the kernel, one that would pass `timeout_s` fails."""

    wire_hz = math.inf  # if it is finite, a transfer also takes its time on the wire

    def __init__(self, timeout_s: float) -> None:
        self.chips: dict[int, chips.I2cChip] = {}
        self.stall_s, self.timeout_s = 0.0, timeout_s
        self.sleep: Callable[[float], None] = time.sleep

    def transfer(self, address: int, messages: list[periphery.I2C.Message]) -> None:
        if self.stall_s:
            self.sleep(min(self.stall_s, self.timeout_s))
            if self.stall_s > self.timeout_s:
                raise OSError(errno.ETIMEDOUT, os.strerror(errno.ETIMEDOUT))
        if address not in self.chips:
            raise OSError(errno.EREMOTEIO, os.strerror(errno.EREMOTEIO))
        written, reply = messages[0].data, messages[-1]
        count = len(reply.data) if reply.read else 0
        data = self.chips[address].transfer(bytes(written), count)
        if self.wire_hz < math.inf:
            self.sleep(9 * (len(messages) + len(written) + count) / self.wire_hz)
        if count:
            reply.data = data

    def close(self) -> None:
        """There is nothing to let go of."""


class _Button(chips.SimulatedChip):
    def read(self) -> bool:
        return self.unplugged or self.signal(self.clock())[0] < 0.5

    def write(self, value: bool) -> None:
        raise OSError(errno.EPERM, "an input")

    def close(self) -> None:
        """There is nothing to let go of."""


class _Arduino(chips.SimulatedChip):
    """Prints a banner, then its lines as their times come."""

    def __init__(self, profile: Profile, feed: Felt, clock: chips.Clock) -> None:
        self._profile, self._feed = profile, feed
        self._columns = profile.sensors.columns()
        self._units = {column: self._unit(column) for column in profile.sensors.all_columns()}
        super().__init__(lambda _: (), clock)

    def power_on(self) -> None:
        self._started_s: float | None = None
        self._lines = 0

    def read(self, size: int) -> bytes:
        if self.unplugged:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        if self._started_s is None:
            self._started_s = self.clock()
            return b"\xf8insole ready\r\n"
        period_s, text = 1 / self._profile.sensors.imu.rate_hz, b""
        while self._started_s + self._lines * period_s <= self.clock():
            text += self._line(self._lines * period_s, self._started_s)
            self._lines += 1
        return text

    def close(self) -> None:
        self.power_on()  # opening a port restarts the board

    def _unit(self, column: str) -> float:
        sensors, stream = self._profile.sensors, stream_of(column)
        link = sensors.serial
        if stream == "encoder" and sensors.encoder.own_chip():
            return math.radians(link.encoder_deg_per_unit)
        if stream == "load" and sensors.load.own_chip():
            return link.load_per_unit
        if stream in CHANNEL_PREFIXES:
            return link.volts_per_unit
        if "_gyro_" in column:
            return math.radians(link.gyro_deg_s_per_unit)
        return 9.80665 * link.accel_g_per_unit if "_accel_" in column else 1

    def _line(self, own_s: float, started_s: float) -> bytes:
        link = self._profile.sensors.serial
        numbers = {
            TIME_COLUMN: float(
                int(own_s * (1e6 if link.time_unit == "us" else 1e3)) % 2**link.time_bits
            )
        }
        for stream, columns in self._columns.items():
            numbers.update(zip(columns, self._feed.at(stream, started_s + own_s), strict=True))
        cells = []
        for name in (column.removeprefix(OTHER_LEG) for column in link.columns):
            unit = self._units.get(name, 1)
            cells.append(
                f"{numbers.get(name, 0) / unit:.{0 if unit < 0.01 or name == TIME_COLUMN else 4}f}"
            )
        line = ",".join(cells).encode()
        return line + b"*%02X" % reduce(xor, line) * link.checksum + b"\r\n"


class SimulatedBuses:
    def __init__(self, profile: Profile, clock: chips.Clock, feed: Felt | None = None) -> None:
        """`clock` gives the seconds since the walk began."""
        self._profile, self._clock, self._feed = profile, clock, feed or Feed(profile)
        self._i2c: dict[int, I2cBus] = {}
        self._spi: dict[tuple[int, int], converters.Mcp] = {}
        self.chips: dict[str, list[chips.SimulatedChip]] = {}  # by topic
        sensors = profile.sensors
        self._arduino = _Arduino(profile, self._feed, clock)
        self._button = _Button(partial(self._feed.at, MARKER), clock)
        for stream in sensors.columns():
            if sensors.source == "serial":
                self.chips[stream] = [self._arduino]
            elif stream.startswith("imu/"):
                imu = getattr(sensors.imu, stream.removeprefix("imu/"))
                make, identity = _imu_twin(imu.chip)
                chip = self.i2c(imu.bus).chips[imu.address] = make(
                    signal_of(self._feed, stream), clock, identity
                )
                self.chips[stream] = [chip]
            elif stream == MARKER:
                self.chips[stream] = [self._button]
            elif getattr(sensors, stream).own_chip():
                self.chips[stream] = self._own_chips(stream)
            else:
                self.chips[stream] = self._converters(stream)

    def i2c(self, bus: int) -> I2cBus:
        board = self._profile.board
        timeout_s = _CORAL_WAITS_S if board.kind == "coral" else 0.01 * timeout_units(board.i2c_hz)
        return self._i2c.setdefault(bus, I2cBus(timeout_s))

    def stall(self, stall_s: float) -> None:
        for bus in self._i2c.values():
            bus.stall_s = stall_s

    def spi(self, bus: int, chip_select: int, clock_hz: int) -> converters.Mcp:
        return self._spi[bus, chip_select]

    def button(self, pin: int) -> _Button:
        return self._button

    def port(self, path: str, baud: int) -> _Arduino:
        return self._arduino

    def _own_chips(self, stream: str) -> list[chips.SimulatedChip]:
        group = getattr(self._profile.sensors, stream)
        found = list[chips.SimulatedChip]()
        for index, (bus, address) in enumerate(OWN_CHIPS[group.chip].places(group)):
            twin: type[chips.I2cChip] = joint_chips.As5048b
            scale = 1.0
            if stream == "load":  # its bridge turns the load into mV/V
                rated_load, rated_mv_v = map(group.for_each, (group.rated_load, group.rated_mv_v))
                twin, scale = joint_chips.Nau7802, rated_mv_v[index] / rated_load[index]
            signal = partial(self._one_channel, stream, index, scale)
            found.append(self.i2c(bus).chips.setdefault(address, twin(signal, self._clock)))
        return found

    def _one_channel(self, stream: str, index: int, scale: float, time_s: float) -> list[float]:
        return [scale * self._feed.at(stream, time_s)[index]]

    def _converters(self, stream: str) -> list[chips.SimulatedChip]:
        group: Channels = getattr(self._profile.sensors, stream)
        if not issubclass(adc := ADCS[group.adc], Ads1115 | Mcp3008):
            raise UserError(f"{group.adc} cannot be simulated: choose another chip, or drop --sim")
        width, found = adc.INPUTS_A_CHIP, list[chips.SimulatedChip]()
        for index in sorted(
            {one // width for one in (*group.wired_inputs(), group.probe_input) if one >= 0}
        ):
            if not issubclass(adc, Mcp3008):
                signal = _Inputs(self._feed, index * width, width)
                chip = self.i2c(1 if group.bus < 0 else group.bus).chips[0x48 + index] = (
                    converters.Ads1115(signal, self._clock)
                )
                found.append(chip)
            else:
                new = converters.Mcp(
                    _Inputs(self._feed, index * width, width),
                    self._clock,
                    adc.BITS,
                    group.reference_v,
                )
                found.append(self._spi.setdefault((max(group.bus, 0), index), new))
            assert isinstance(found[-1].signal, _Inputs)
            found[-1].signal.groups[stream] = group
        return found


class _Inputs:
    """The volts on one converter's inputs, which several groups of sensors may share."""

    def __init__(self, feed: Felt, first: int, count: int) -> None:
        self._feed, self._inputs = feed, range(first, first + count)
        self.groups: dict[str, Channels] = {}
        self._from_ms, self._rows = 0, np.zeros((0, count))
        self._last: tuple[int, list[float]] = (-1, [])

    def __call__(self, time_s: float) -> list[float]:
        if self._last[0] != (now_ms := round(1000 * time_s)):  # one look serves a whole scan
            self._last = now_ms, self._look(now_ms)
        return self._last[1]

    def _look(self, now_ms: int) -> list[float]:
        if not isinstance(feed := self._feed, Feed):  # a live wearer's future is not known
            return self._by_input(lambda stream: feed.at(stream, now_ms / 1000), 0.0)
        if not 0 <= now_ms - self._from_ms < len(self._rows):
            times_s = (now_ms + np.arange(_AHEAD_MS)) / 1000
            columns = self._by_input(lambda stream: feed.over(stream, times_s).T, 0 * times_s)
            self._from_ms, self._rows = now_ms, np.column_stack(columns)
        return list(self._rows[now_ms - self._from_ms].tolist())

    def _by_input(self, felt: Callable[[str], Any], zero: Any) -> list[Any]:
        volts = {}
        for stream, group in self.groups.items():
            volts[group.probe_input] = zero + _PROBE_V
            volts.update(zip(group.wired_inputs(), felt(stream), strict=True))
        return [volts.get(one, zero) for one in self._inputs]


def simulated_source(
    node: str,
    profile: Profile,
    now_ns: Callable[[], int],
    agree_start: Callable[[int], int] = int,
    feed: Felt | None = None,
) -> Source:
    """`agree_start` turns the time of the first read into the one at which the walk began."""
    start_ns: int | None = None

    def clock() -> float:
        nonlocal start_ns
        start_ns = agree_start(now_ns()) if start_ns is None else start_ns
        return (now_ns() - start_ns) / NS_PER_S

    buses = SimulatedBuses(profile, clock, feed)
    source = make_source(node, profile, buses)
    fails = profile.sim.fault not in ("none", "pin") and profile.sim.fault_topic in source.topics
    return FailingSource(source, buses.chips, profile, clock, buses.stall) if fails else source
