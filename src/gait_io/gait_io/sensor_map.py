"""Which of another tool's sensors and columns is which, and in what unit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from gait_core.errors import UserError, nearest
from gait_core.profile import build_profile, read_profile_file
from gait_core.profile.sensors import axes_matrix
from gait_core.samples import IMU_AXES, SEGMENTS, stream_of
from gait_io.assembling import assemble
from gait_io.clocks.timebase import given_rate_hz
from gait_io.columns import blocks, derived, scaled
from gait_io.formats.vendor_source import as_source
from gait_io.recording import Floats, Recording, Stream

PickedT = TypeVar("PickedT")

_AXES_KEYS = tuple(f"{segment}_axes" for segment in SEGMENTS)
_KEYS = (
    *SEGMENTS,
    *_AXES_KEYS,
    *("rate_hz", "time", "time_unit", "gyro_unit", "accel_unit"),
    *(
        f"{segment}_{ending}"
        for segment in SEGMENTS
        for ending in ("gyro", "accel", "gyro_unit", "accel_unit", "offset_s", *IMU_AXES)
    ),
)


@dataclass
class Found:
    """What a file holds, under its own names, with times in seconds."""

    imus: dict[str, tuple[Floats, dict[str, Floats]]] = field(default_factory=dict)
    signals: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    usual: dict[str, str] = field(default_factory=dict)  # the map, if the format fixes it
    warnings: list[str] = field(default_factory=list)
    # Where files share a wrapping counter: its first value, where it wraps, and its rate.
    first_tick: tuple[float, int, float] | None = None

    def add_imu(self, name: str, time_s: Floats, axes: Mapping[str, Floats]) -> None:
        own_s, known = self.imus.setdefault(name, (time_s, {}))
        if len(own_s) != len(time_s) or not all(
            np.allclose(a, b) for a, b in blocks(own_s, time_s)
        ):
            raise UserError(f"the files give {name} different times: give the files of one trial")
        known.update(axes)

    def absorb(self, other: "Found") -> None:
        shift_s = 0.0
        if self.first_tick and other.first_tick:
            ours, wrap, rate_hz = self.first_tick
            shift_s = math.remainder(other.first_tick[0] - ours, wrap) / rate_hz
        for name, (time_s, axes) in other.imus.items():
            self.add_imu(name, derived(partial(np.add, shift_s), time_s), axes)
        self.signals |= other.signals
        self.warnings += other.warnings


class SensorMap:
    """Pairs such as `shank=00B47795`, `shank_gyro=gx,gy,gz (deg/s)` and `rate_hz=100`."""

    def __init__(self, entries: Iterable[str] = ()) -> None:
        """An entry is a pair, or a YAML file of them."""
        self.pairs: dict[str, str] = {}
        for entry in entries:
            key, equals, value = entry.partition("=")
            pairs = {key: value} if equals else read_profile_file(Path(entry), "map")
            if empty := [key for key, value in pairs.items() if not _text(value)]:
                raise UserError(f"--map gives {empty[0]} no value: write it as in shank=00B47795")
            self.pairs |= {str(key).strip(): _text(value) for key, value in pairs.items()}
        self._format = self.pairs.pop("format", "")  # the reader, where it is not to be recognised
        for key in self.pairs:
            if key not in _KEYS and not key.startswith("ref_") and not stream_of(key):
                raise UserError(
                    f"--map has the unknown key {key!r}: "
                    f"did you mean {nearest(key, (*_KEYS, 'format', 'ref_force'))}?"
                )

    def rate_hz(self, path: Path, stated_hz: float | None) -> float:
        if rate_hz := given_rate_hz(self.pairs) or stated_hz:
            return rate_hz
        raise UserError(f"{path} has no times and states no rate: give it, as in --map rate_hz=100")

    def apply(self, found: Found, origin: str) -> Recording:
        return self.turn(assemble([as_source(found, Path(origin))], self.pairs))

    def turn(self, recording: Recording) -> Recording:
        streams = dict(recording.streams)
        for segment, key in zip(SEGMENTS, _AXES_KEYS, strict=True):
            if key in self.pairs and (stream := streams.get(f"imu/{segment}")):
                streams[f"imu/{segment}"] = Stream(
                    stream.stamps_ns, _turned(stream.columns, segment, self.pairs[key])
                )
        return replace(recording, streams=streams)


def _text(value: object) -> str:
    """YAML may give three columns as a list."""
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "" if value is None else str(value).strip()


def _turned(axes: dict[str, Floats], segment: str, text: str) -> dict[str, Floats]:
    checked = build_profile({"sensors": {"imu": {segment: {"axes": text}}}}).sensors.imu
    return {
        f"{kind}_{body}": scaled(axes[f"{kind}_{own}"], sign)
        for kind in (f"{segment}_gyro", f"{segment}_accel")
        for body, row in zip("xyz", axes_matrix(getattr(checked, segment).axes), strict=True)
        for own, sign in zip("xyz", row, strict=True)
        if sign and f"{kind}_{own}" in axes
    }
