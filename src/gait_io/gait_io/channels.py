"""What every reader gives: a file's channels by name, and on demand their samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gait_core.states import Change
from gait_io.recording import Floats, Stamps

NO_STAMP = -(2**63)


@dataclass(frozen=True, eq=False)
class Channel:
    """A column of a table, or a field of a topic."""

    file: Path
    title: str
    number: int = 0  # a column's, from 1
    part: str = ""  # its topic, or where sensors take turns in a table's rows, whose rows it has
    own: str = ""  # its name in gaitloop, if it has that name already
    sensor: str = ""  # if the file says which
    axis: str = ""  # such as gyro_x
    rank: int = 0  # among channels of one sensor's axis
    unit: str = ""  # that the file states
    usual_unit: str = ""  # that the format has, which the data may belie
    scale: float | None = None  # to SI, where the format fixes it

    @property
    def kind(self) -> str:
        return self.axis.partition("_")[0]


class FirstTick(NamedTuple):
    """Where time 0 is on a wrapping counter or clock that a trial's files share."""

    value: float
    wrap: float
    rate_hz: float


@dataclass(eq=False)
class Track:
    """Channels that share their stamps, as they were written, however bad."""

    origin: str
    stamps_ns: Stamps
    columns: dict[Channel, Floats]
    labels: dict[Channel, list[str]] = field(default_factory=dict)
    place: Callable[[int], str] = lambda row: f"sample {row + 1}"
    warnings: list[str] = field(default_factory=list)
    first_tick: FirstTick | None = None
    wrap_s: float | None = None  # where its clock was seen to start again
    is_steady: bool = False  # timed by the sensor's own count or clock
    as_recorded: bool = False  # by gaitloop, whose trial must come out as it did


@dataclass(eq=False)
class Source:
    """A file, opened. `load` takes the channels wanted, and whether each may hold words."""

    path: Path
    channels: list[Channel]
    load: Callable[[Mapping[Channel, bool]], list[Track]]
    holds: str  # for a message, as in `the columns a, b`
    warnings: list[str] = field(default_factory=list)  # `load` may add to them
    without_gyro: Callable[[], str] = lambda: ""  # the mend, if no IMU is recognised
    usual: Mapping[str, str] = field(default_factory=dict)  # the map, if the format fixes it
    maker: str = ""  # the name of its format, if it is a table
    sensor: str = ""  # the name of its only sensor, if its format gives one
    trial: str = ""  # a pattern for the part of its name that its trial's other files share
    is_synced: bool = True  # False if it says that its clock is not the other sensors'
    has_mapped_time: bool = False
    calibration: dict[str, Any] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    beside: bool = False  # it was not asked for, so it is used only where it is needed
