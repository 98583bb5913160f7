"""What a sensor node needs of a sensor."""

from collections.abc import Mapping
from typing import Protocol


class Sensor(Protocol):
    def read(self, stamp_ns: int) -> Mapping[str, float] | None:
        """The values now, by column, in SI units and the body frame; None if none are new."""
