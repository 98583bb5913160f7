"""A battery on a converter's input, which runs low when `sim.fault` says."""

from types import SimpleNamespace
from typing import cast

from gait_core.profile import Profile
from sensor_drivers.buses import Buses
from trial_tools.simulator import converters
from trial_tools.simulator.bench import I2cBus

_CHARGED, _FLAT = 1.15, 0.9  # as shares of the level that warns


def battery_buses(profile: Profile, time_s: float) -> Buses:
    battery, sim = profile.board.battery, profile.sim
    is_flat = sim.fault == "battery" and time_s >= sim.fault_at_s
    pin_v = battery.low_v * (_FLAT if is_flat else _CHARGED) / battery.divider
    chip, wired = divmod(battery.input, 4 if battery.adc == "ads1115" else 8)

    def volts(_: float) -> list[float]:
        return [pin_v * (one == wired) for one in range(8)]

    def spi(bus: int, chip_select: int, clock_hz: int) -> converters.Mcp:
        return converters.Mcp(
            volts, float, 10 if battery.adc == "mcp3008" else 12, battery.reference_v
        )

    def i2c(bus: int) -> I2cBus:
        wires = I2cBus(timeout_s=1)
        wires.chips[0x48 + chip] = converters.Ads1115(volts, float)
        return wires

    return cast(Buses, SimpleNamespace(spi=spi, i2c=i2c))
