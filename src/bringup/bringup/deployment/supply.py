"""Watches the leg's power: a Pi's undervoltage flag, and a battery if one is wired to an input."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from gait_core.errors import UserError
from gait_core.profile import Profile
from sensor_drivers.buses import Buses, LinuxBuses
from sensor_drivers.chips import ADCS
from sensor_drivers.protocols import ChipError

UNDERVOLTAGE = (
    "the Pi's supply is too low, and it may restart: charge the battery, or use a stronger supply"
)
_LOW_IN_A_ROW = 3  # a servo that starts pulls a good battery down for a moment


class Supply:
    def __init__(
        self,
        profile: Profile,
        sim: bool = False,
        root: Path = Path("/"),
        on_low: Callable[[], None] = lambda: None,
    ) -> None:
        self._on_low = on_low
        self._profile, self._sim, self._began_s = profile, sim, time.monotonic()
        self._flag = None if sim else _undervoltage_flag(root)
        self._recent_v: deque[float] = deque(maxlen=_LOW_IN_A_ROW)

    def is_under_voltage(self) -> bool | None:
        """At any time in about the last two seconds. None is for a board with no such flag."""
        with suppress(OSError):
            return None if self._flag is None else self._flag.read_text().strip() == "1"
        return None

    def battery_v(self) -> float:
        battery = self._profile.board.battery
        try:
            with ExitStack() as opened:
                adc = ADCS[battery.adc](self._buses(), battery.as_channels(), "", opened)
                return battery.divider * adc.read()[0]
        except (OSError, ChipError, UserError) as error:
            raise UserError(f"the battery cannot be read: {error}") from None

    def warnings(self) -> list[str]:
        """Call it about once a second. A warning's text stays the same while it lasts."""
        found = [UNDERVOLTAGE] if self.is_under_voltage() else []
        battery = self._profile.board.battery
        if battery.input >= 0:
            try:
                self._recent_v.append(self.battery_v())
            except UserError as error:
                return [*found, str(error)]
            if len(self._recent_v) == _LOW_IN_A_ROW and max(self._recent_v) < battery.low_v:
                found.append(f"the battery is under {battery.low_v:g} V: sit down, and charge it")
        if found:
            self._on_low()
        return found

    def _buses(self) -> Buses:
        if not self._sim:
            return LinuxBuses(self._profile.board.kind, self._profile.board.i2c_hz)
        from trial_tools.simulator.battery import battery_buses

        return battery_buses(self._profile, time.monotonic() - self._began_s)


def _undervoltage_flag(root: Path) -> Path | None:
    for name in root.glob("sys/class/hwmon/hwmon*/name"):
        with suppress(OSError):
            if name.read_text().strip() == "rpi_volt":
                return name.with_name("in0_lcrit_alarm")
    return None
