"""The settings of the sensors: what is fitted, how it is wired, and how its readings convert."""

import re
from typing import Annotated, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, field_validator, model_validator

from gait_core.profile.section import ChannelName, Section, number, part_name
from gait_core.samples import CHANNEL_PREFIXES, MARKER, imu_columns

TIME_COLUMN, SKIPPED_COLUMN, OTHER_LEG = "time", "skip", "other."
_Offset = Annotated[float, Field(ge=-10, le=10)]
_Rating = Annotated[float, Field(gt=0)]
_ValueT = TypeVar("_ValueT")
_ADDRESS = "Its I2C address. It may be written as 0x6A."
_FOR_EACH = " Give one value, or one for each sensor."


def axes_matrix(axes: str) -> list[list[int]]:
    """Rows are the body's x, y and z in the chip's axes."""
    return [
        [(-1 if "-" in word else 1) * (word[-1] == axis) for axis in "xyz"] for word in axes.split()
    ]


class Imu(Section):
    chip: str = part_name(
        "imu", "lsm6ds3", "The kind of chip. One name covers each family of chips."
    )
    bus: int = number(1, "", 0, 30, "The number of its I2C bus, which is N in /dev/i2c-N.")
    address: int = number(0x6A, "", 0x08, 0x77, _ADDRESS)
    axes: str = Field(
        "x y z", description="The chip's axes that point forward, left and up, such as `-z x -y`."
    )
    gyro_bias_rad_s: tuple[float, float, float] = Field(
        (0, 0, 0),
        description="What the gyro reads at rest on the chip's own x, y and z. It is subtracted.",
    )
    accel_offset_m_s2: tuple[_Offset, _Offset, _Offset] = Field(
        (0, 0, 0),
        description="The accelerometer's error on the same axes, which is subtracted. `gaitloop "
        "doctor --offsets` measures it.",
    )
    accept_id: int = number(
        -1,
        "",
        -1,
        255,
        "A chip ID to accept although the driver does not know it, such as a clone's 0x72, or −1 "
        "for none.",
    )

    @field_validator("accept_id", mode="before")
    @classmethod
    def _may_be_hex(cls, code: object) -> object:
        return int(code, 16) if isinstance(code, str) and code.lower().startswith("0x") else code

    @field_validator("axes")
    @classmethod
    def _is_rotation(cls, axes: str) -> str:
        if not re.fullmatch(r"[-+]?[xyz]( [-+]?[xyz]){2}", axes):
            raise ValueError("give three axes with spaces between, such as -z x -y")
        if round(np.linalg.det(axes_matrix(axes))) != 1:
            raise ValueError("no way of turning a chip gives these axes, so check each one's sign")
        return axes


class ThighImu(Imu):
    address: int = number(0x6B, "", 0x08, 0x77, _ADDRESS)


class FootImu(Imu):
    chip: str = part_name(
        "imu", "mpu6050", "The kind of chip. One name covers each family of chips."
    )
    address: int = number(0x68, "", 0x08, 0x77, _ADDRESS)


class Imus(Section):
    segments: tuple[Literal["shank", "thigh", "foot"], ...] = Field(
        ("shank",), description="The segments of the leg that carry an IMU."
    )
    rate_hz: float = number(
        100,
        "Hz",
        40,
        1000,
        "How often the IMUs are read. The control loop runs once for each reading.",
    )
    gyro_range_deg_s: int = number(
        2000, "°/s", 125, 2000, "The gyro's range. The chip must have it."
    )
    accel_range_g: int = number(16, "g", 2, 16, "The accelerometer's range. The chip must have it.")
    anti_alias: bool = Field(
        True,
        description="Whether the chips filter out motion that is faster than about half the sample "
        "rate, which delays them about 7 ms at 100 Hz. If false, they use their widest "
        "filters.",
    )
    shank: Imu = Imu()
    thigh: ThighImu = ThighImu()
    foot: FootImu = FootImu()


class Channels(Section):
    channels: tuple[ChannelName, ...] = Field(
        (), description="The names of these sensors. Leave it empty if there are none."
    )
    rate_hz: float = number(100, "Hz", 20, 2000, "How often they are read.")
    adc: str = part_name("adc", "mcp3008", "The kind of converter that reads them.")
    bus: int = number(
        -1, "", -1, 30, "The number of its SPI or I2C bus, or −1 for the header's usual one."
    )
    inputs: tuple[Annotated[int, Field(ge=0, le=15)], ...] = Field(
        (),
        description="The converter input that each sensor is wired to. A second chip's numbers "
        "follow the first's. By default they count from 0.",
    )
    probe_input: int = number(
        -1,
        "",
        -1,
        15,
        "A spare input that is wired to 3.3 V so that an unplugged converter is noticed, or −1 "
        "for none.",
    )
    reference_v: float = number(
        3.3,
        "V",
        1,
        5.5,
        "An MCP's reference voltage, or the highest voltage that an ADS1115 must read.",
    )
    offset_v: tuple[float, ...] = Field(
        (0,),
        description="Volts to subtract from each reading. Give one value, or one for each sensor.",
    )
    gain: tuple[float, ...] = Field(
        (1,),
        description="What each reading is then multiplied by. Give one value, or one for each "
        "sensor.",
    )

    _ALSO_FOR_EACH: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="after")
    def _one_for_each(self) -> Self:
        for name in ("inputs", "offset_v", "gain", *self._ALSO_FOR_EACH):
            also = 0 if name == "inputs" else 1
            if self.channels and len(getattr(self, name)) not in (also, len(self.channels)):
                raise ValueError(
                    f"{name} must have a value for each of the {len(self.channels)} channels"
                )
        if 0 in self.gain:
            raise ValueError("a gain cannot be 0")
        return self

    def wired_inputs(self) -> tuple[int, ...]:
        return (self.inputs or tuple(range(len(self.channels))))[: len(self.channels)]

    def for_each(self, values: tuple[_ValueT, ...]) -> tuple[_ValueT, ...]:
        """Of a setting that has one value, or one for each channel."""
        return values * (len(self.channels) // len(values))

    def own_chip(self) -> str:
        """The chip that each channel has, or nothing if they give volts to the `adc`."""
        return ""


class Fsrs(Channels):
    force_curves: dict[ChannelName, tuple[tuple[float, float], ...]] = Field(
        default_factory=dict,
        description="For each FSR, a list of [volts, newtons] points. Its force is then added as "
        "`fsr_<name>_force`.",
    )

    @model_validator(mode="after")
    def _curves_rise(self) -> Self:
        for name, points in self.force_curves.items():
            if name not in self.channels:
                raise ValueError(f"force_curves names {name}, which is not one of the channels")
            if len(points) < 2 or any(np.diff([volts for volts, _ in points]) <= 0):
                raise ValueError(
                    f"the curve of {name} needs two or more points, with the volts rising"
                )
        return self


class Pressures(Channels):
    full_scale_v: float = number(3, "V", 0.1, 5.5, "The sensor's output at full scale.")
    full_scale_psig: float = number(150, "psig", 1, 1000, "The pressure at full scale.")


class Potentiometers(Channels):
    start_v: float = number(
        0.277, "V", 0, 5.5, "The potentiometer's output at the start of its travel."
    )
    end_v: float = number(2.94, "V", 0, 5.5, "Its output at the end of its travel.")
    travel_m: float = number(0.0475, "m", 0.001, 1, "The length of its travel.")
    lever_m: float = number(
        0.0508, "m", 0.001, 1, "The distance from the joint's axis to where it is attached."
    )
    start_deg: float = number(
        -35, "°", -180, 180, "The ankle's dorsiflexion at the start of its travel."
    )
    reverse: bool = Field(False, description="Whether the two ends are the other way round.")

    @model_validator(mode="after")
    def _travels(self) -> Self:
        if self.start_v >= self.end_v:
            raise ValueError("end_v must be above start_v: use reverse for the other direction")
        return self


class JointSensors(Channels):
    """Those that may have a chip of their own, and that can be fitted either way round."""

    chip: str
    reverse: tuple[bool, ...]

    def own_chip(self) -> str:
        return "" if self.chip == "adc" else self.chip

    def signed_gains(self) -> list[float]:
        pairs = zip(self.for_each(self.gain), self.for_each(self.reverse), strict=True)
        return [-gain if reverse else gain for gain, reverse in pairs]


class Encoders(JointSensors):
    channels: tuple[Literal["hip", "knee", "ankle"], ...] = Field(
        (), description="The joints whose angles are measured. Leave it empty if there are none."
    )
    chip: Literal["as5048b", "adc"] = Field(
        "as5048b",
        description="What measures the joints: a magnetic encoder on I2C, whose input 0 is the one "
        "at 0x40 and 3 the one at 0x43, or any sensor whose voltage the `adc` reads.",
    )
    zero_deg: tuple[Annotated[float, Field(ge=-360, le=360)], ...] = Field(
        (0,),
        description="The degrees that the sensor reads with its joint straight, which `gaitloop "
        "doctor` prints." + _FOR_EACH,
    )
    reverse: tuple[bool, ...] = Field(
        (False,), description="Whether its reading falls as the joint flexes." + _FOR_EACH
    )
    offset_v: tuple[float, ...] = Field(
        (1.65,), description="With `chip: adc`, the volts that stand for 0°." + _FOR_EACH
    )
    deg_per_v: tuple[_Rating, ...] = Field(
        (109.09,), description="With `chip: adc`, the degrees for each volt." + _FOR_EACH
    )

    _ALSO_FOR_EACH = ("zero_deg", "reverse", "deg_per_v")


class Loads(JointSensors):
    """Ratings and zeros are in each channel's own unit: N for `axial` and N·m for `moment`."""

    channels: tuple[Literal["axial", "moment"], ...] = Field(
        (), description="What the load cell measures. Leave it empty if there is none."
    )
    chip: Literal["nau7802", "adc"] = Field(
        "nau7802",
        description="What reads the cell: a converter for bridges on I2C, or the `adc`, through an "
        "amplifier.",
    )
    second_bus: int = number(
        -1,
        "",
        -1,
        30,
        "The I2C bus of the second channel's NAU7802, since all have the same address, or −1 for "
        "none.",
    )
    rated_load: tuple[_Rating, ...] = Field(
        (2000,), description="The cell's capacity, in N or N·m." + _FOR_EACH
    )
    rated_mv_v: tuple[_Rating, ...] = Field(
        (2,), description="With `chip: nau7802`, the cell's mV/V at that load." + _FOR_EACH
    )
    rated_v: tuple[_Rating, ...] = Field(
        (2,),
        description="With `chip: adc`, the volts that the amplifier adds at that load." + _FOR_EACH,
    )
    offset_v: tuple[float, ...] = Field(
        (0.5,), description="With `chip: adc`, the amplifier's volts with no load." + _FOR_EACH
    )
    zero_load: tuple[float, ...] = Field(
        (0,),
        description="What the cell reads with the foot in the air, in N or N·m. It is subtracted."
        + _FOR_EACH,
    )
    reverse: tuple[bool, ...] = Field(
        (False,),
        description="Whether its reading falls under weight, or for a moment under weight on the "
        "toes." + _FOR_EACH,
    )

    _ALSO_FOR_EACH = ("rated_load", "rated_mv_v", "rated_v", "zero_load", "reverse")


class MarkerButton(Section):
    fitted: bool = Field(False, description="Whether the researcher has a button to mark events.")
    pin: int = number(
        37, "", 1, 40, "The header pin of that button, which connects it to ground when pressed."
    )
    rate_hz: float = number(100, "Hz", 50, 500, "How often it is read.")


class SerialLink(Section):
    port: str = Field(
        "/dev/ttyACM0",
        description="The microcontroller's port. A name under /dev/serial/by-id is best, since it "
        "survives replugging. `auto` takes the only USB serial port, or else /dev/ttyACM0.",
    )
    baud: int = number(
        500_000,
        "bit/s",
        1200,
        4_000_000,
        "The port's speed, which must match the microcontroller's.",
    )
    columns: tuple[str, ...] = Field(
        (),
        description="What each number in a line is: a column's name, `time`, `skip`, or "
        "`other.<column>` for the other leg.",
    )
    checksum: bool = Field(
        True, description="Whether each line ends in `*` and the XOR of its bytes, in hexadecimal."
    )
    time_unit: Literal["us", "ms"] = Field("us", description="The unit of the printed `time`.")
    time_bits: int = number(
        32, "bits", 8, 64, "The width of that counter, which says when it wraps round to 0."
    )
    gyro_deg_s_per_unit: float = number(
        1, "°/s", 1e-6, 1000, "What a printed gyro value of 1 stands for."
    )
    accel_g_per_unit: float = number(
        1, "g", 1e-9, 1000, "What a printed acceleration of 1 stands for."
    )
    volts_per_unit: float = number(
        1, "V", 1e-9, 1000, "What a printed analogue value of 1 stands for."
    )
    encoder_deg_per_unit: float = number(
        1, "°", 1e-9, 1000, "What a printed joint angle of 1 stands for."
    )
    load_per_unit: float = number(
        1, "N or N·m", 1e-9, 1000, "What a printed load or moment of 1 stands for."
    )
    other_namespace: str = Field(
        "other", description="The ROS namespace in which the other leg's samples are published."
    )


class Sensors(Section):
    source: Literal["board", "serial", "topics"] = Field(
        "board",
        description="Where samples come from: chips wired to this `board`, a microcontroller on a "
        "`serial` port, or your own ROS nodes' `topics`.",
    )
    imu: Imus = Imus()
    fsr: Fsrs = Fsrs()
    piezo: Channels = Channels()
    emg: Channels = Channels()
    pressure: Pressures = Pressures()
    potentiometer: Potentiometers = Potentiometers()
    encoder: Encoders = Encoders()
    load: Loads = Loads()
    marker: MarkerButton = MarkerButton()
    serial: SerialLink = SerialLink()

    def columns(self) -> dict[str, tuple[str, ...]]:
        """The columns of each fitted stream."""
        fitted = {f"imu/{segment}": imu_columns(segment) for segment in self.imu.segments}
        for stream, prefix in CHANNEL_PREFIXES.items():
            if names := getattr(self, stream).channels:
                fitted[stream] = tuple(prefix + name for name in names)
        if self.marker.fitted:
            fitted[MARKER] = (MARKER,)
        return fitted

    def all_columns(self) -> tuple[str, ...]:
        return tuple(column for columns in self.columns().values() for column in columns)
