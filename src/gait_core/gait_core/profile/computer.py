"""The settings of the computer: its board, its scheduling and its network."""

from ipaddress import IPv4Address
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from gait_core.profile.section import Section, number, part_name
from gait_core.profile.sensors import Channels


class Battery(Section):
    input: int = number(
        -1,
        "",
        -1,
        15,
        "The converter input that reads the battery through a voltage divider, or −1 for none.",
    )
    adc: str = part_name("adc", "mcp3008", "The kind of converter that has that input.")
    bus: int = number(
        -1, "", -1, 30, "The number of its SPI or I2C bus, or −1 for the header's usual one."
    )
    reference_v: float = number(
        3.3,
        "V",
        1,
        5.5,
        "An MCP's reference voltage, or the highest voltage that an ADS1115 must read.",
    )
    divider: float = number(4, "", 1, 100, "The battery's volts for each volt at that input.")
    low_v: float = number(7, "V", 0.5, 100, "The leg warns when the battery is below this voltage.")

    @model_validator(mode="after")
    def _can_read_enough(self) -> Self:
        if self.input >= 0 and self.low_v >= self.divider * self.reference_v:
            raise ValueError(
                "low_v is more than that input can read: check the divider and reference_v"
            )
        return self

    def as_channels(self) -> Channels:
        if self.input < 0:
            return Channels()
        wiring = self.model_dump(include={"adc", "bus", "reference_v"})
        return Channels(channels=("battery",), inputs=(self.input,), **wiring)


class BoardSettings(Section):
    kind: Literal["auto", "pi4", "pi5", "coral"] = Field(
        "auto", description="Which computer this is. `auto` recognises it from its GPIO chips."
    )
    i2c_hz: int = number(
        400_000,
        "Hz",
        10_000,
        1_000_000,
        "The speed that the board's I2C bus is set to. This setting does not change it.",
    )
    outputs: bool = Field(
        True, description="If false, no valve or solenoid is driven: commands are only published."
    )
    battery: Battery = Battery()


class Realtime(Section):
    # The kernel's interrupt threads have 50, and the buses need them.
    priority: int = number(
        0,
        "",
        0,
        48,
        "The control loop's real-time priority in Linux (SCHED_FIFO), or 0 for an ordinary "
        "priority.",
    )
    cpus: tuple[Annotated[int, Field(ge=0, le=1023)], ...] = Field(
        (), description="The processor cores that the loop may use. By default it uses any."
    )


def other_machine(text: str) -> str:
    """Raises ValueError unless this is the IPv4 address of one other machine."""
    try:
        address = IPv4Address(text)
    except ValueError:
        raise ValueError("give an IPv4 address, such as 192.0.2.7") from None
    if address.is_loopback or address.is_multicast or address.is_unspecified or address.is_reserved:
        raise ValueError("give the address of one other machine")
    return text


class Network(Section):
    viewers: tuple[str, ...] = Field(
        (),
        description="The IPv4 addresses of computers that may watch the leg. They get a copy of "
        "its topics, and cannot send it anything.",
    )

    @field_validator("viewers")
    @classmethod
    def _are_machines(cls, viewers: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(other_machine, viewers))
