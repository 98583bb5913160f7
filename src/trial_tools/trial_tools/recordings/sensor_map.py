"""Which of another tool's sensors is on which segment."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from gait_core.errors import UserError, nearest
from gait_core.profile import build_profile, read_profile_file
from gait_core.profile.sensors import axes_matrix
from gait_core.samples import IMU_AXES, NS_PER_S, SEGMENTS, stream_of
from trial_tools.recordings.columns import blocks, derived, scaled
from trial_tools.recordings.recording import Floats, Recording, Stream, to_stamps_ns

PickedT = TypeVar("PickedT")

_AXES_KEYS = tuple(f"{segment}_axes" for segment in SEGMENTS)
# What a sensor's name suggests, for the example in a message.
_HINTS = {
    "shank": r"shank|tibia|ankle|^[rl]s$",
    "thigh": r"thigh|femur|^[rl]t$",
    "foot": r"foot|toes|^[rl]f$",
}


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
    """Pairs such as `shank=00B47795`, `shank_axes=-z x -y`, `ref_force=rFy` and `rate_hz=100`."""

    def __init__(self, entries: Iterable[str] = ()) -> None:
        """An entry is a pair, or a YAML file of them."""
        self.pairs: dict[str, str] = {}
        for entry in entries:
            key, equals, value = entry.partition("=")
            pairs = {key: value} if equals else read_profile_file(Path(entry), "map")
            if empty := [key for key, value in pairs.items() if value in (None, "")]:
                raise UserError(f"--map gives {empty[0]} no value: write it as in shank=00B47795")
            self.pairs |= {str(key).strip(): str(value).strip() for key, value in pairs.items()}
        known = (*SEGMENTS, *_AXES_KEYS, "rate_hz")
        for key in self.pairs:
            if (
                key not in known
                and not key.startswith("ref_")
                and (stream_of(key) or "imu").startswith("imu")
            ):
                raise UserError(
                    f"--map has the unknown key {key!r}: "
                    f"did you mean {nearest(key, (*known, 'ref_force'))}?"
                )

    def rate_hz(self, path: Path, stated_hz: float | None) -> float:
        if "rate_hz" not in self.pairs and stated_hz:
            return stated_hz
        if not re.fullmatch(r"[1-9]\d{0,4}(\.\d+)?", self.pairs.get("rate_hz", "")):
            raise UserError(
                f"{path} has no times and states no rate: give it, as in --map rate_hz=100"
            )
        return float(self.pairs["rate_hz"])

    def apply(self, found: Found, origin: str) -> Recording:
        pairs = found.usual | self.pairs
        if not pairs.keys() & {*SEGMENTS}:
            raise UserError(_needs_a_map(found, origin))
        streams = {}
        for segment in (one for one in SEGMENTS if one in pairs):
            time_s, axes = _pick(found.imus, pairs[segment], origin)
            columns = {f"{segment}_{axis}": axes[axis] for axis in IMU_AXES if axis in axes}
            streams[f"imu/{segment}"] = Stream(_stamps_ns(time_s, origin), columns)
        lead_ns, extra = next(iter(streams.values())).stamps_ns, {}
        for column in (key for key in pairs if key.startswith("ref_") or stream_of(key)):
            extra[column] = _at(lead_ns, *_pick(found.signals, pairs[column], origin))
        rest = Recording.from_columns(lead_ns, extra)
        return self.turn(
            Recording(streams | rest.streams, rest.references, warnings=tuple(found.warnings))
        )

    def turn(self, recording: Recording) -> Recording:
        streams = dict(recording.streams)
        for segment, key in zip(SEGMENTS, _AXES_KEYS, strict=True):
            if key in self.pairs and (stream := streams.get(f"imu/{segment}")):
                streams[f"imu/{segment}"] = Stream(
                    stream.stamps_ns, _turned(stream.columns, segment, self.pairs[key])
                )
        return replace(recording, streams=streams)


def _pick(named: Mapping[str, PickedT], name: str, origin: str) -> PickedT:
    """By a whole name, or by any part that only one name has."""
    fitting = [name] if name in named else [one for one in named if name.lower() in one.lower()]
    if len(fitting) != 1:
        count = "several sensors" if fitting else "no sensor"
        raise UserError(
            f"{origin} has {count} like {name!r}: "
            f"choose from {', '.join(fitting or named) or 'none'}"
        )
    return named[fitting[0]]


def _at(stamps_ns: np.ndarray, time_s: Floats, values: Floats) -> Floats:
    return derived(
        lambda at_ns: np.interp(at_ns / NS_PER_S, time_s, values, left=np.nan, right=np.nan),
        stamps_ns,
    )


def _turned(axes: dict[str, Floats], segment: str, text: str) -> dict[str, Floats]:
    checked = build_profile({"sensors": {"imu": {segment: {"axes": text}}}}).sensors.imu
    return {
        f"{kind}_{body}": scaled(axes[f"{kind}_{own}"], sign)
        for kind in (f"{segment}_gyro", f"{segment}_accel")
        for body, row in zip("xyz", axes_matrix(getattr(checked, segment).axes), strict=True)
        for own, sign in zip("xyz", row, strict=True)
        if sign and f"{kind}_{own}" in axes
    }


def _stamps_ns(time_s: Floats, origin: str) -> np.ndarray:
    if not all((np.abs(block) < 2**31).all() for (block,) in blocks(time_s)):
        raise UserError(
            f"{origin} has a time that is empty or not in seconds: mend its time column"
        )
    stamps_ns = to_stamps_ns(time_s)
    for before_ns, after_ns in blocks(stamps_ns[:-1], stamps_ns[1:]):
        if (back_ns := before_ns[after_ns <= before_ns]).size:
            raise UserError(
                f"time repeats or runs backwards in {origin}, after {back_ns[0] / NS_PER_S} s: "
                "split the file there"
            )
    return stamps_ns


def _needs_a_map(found: Found, origin: str) -> str:
    if not found.imus:
        return f"{origin} has no IMU: give it together with the trial's other files"
    guesses = {
        s: next((n for n in found.imus if re.search(hint, n, re.I)), None)
        for s, hint in _HINTS.items()
    }
    guesses["shank"] = guesses["shank"] or next(iter(found.imus))
    example = " ".join(f"--map {shlex.quote(f'{s}={name}')}" for s, name in guesses.items() if name)
    signals = f" and the signals {', '.join(found.signals)}" if found.signals else ""
    return (
        f"{origin} has the sensors {', '.join(found.imus)}{signals}: "
        f"say which is where, as in {example}"
    )
