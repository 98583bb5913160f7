"""What the simulated sensors feel: the walker or a recording, as their own axes and volts."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np

from gait_core.errors import UserError, nearest
from gait_core.profile import Profile
from gait_core.profile.sensors import (
    Channels,
    Encoders,
    Loads,
    Potentiometers,
    Pressures,
    Sensors,
    axes_matrix,
)
from gait_core.samples import CHANNEL_PREFIXES, NS_PER_S, PA_PER_PSI
from gait_core.saving import saving
from gait_io import Recording, read_recording
from gait_io.recording import Floats

_WALKER_RATE_HZ = 500


@lru_cache(maxsize=1)
def _recording(path: str, scenario: str, seed: int, leg: str) -> Recording:
    if path:
        return read_recording(Path(path))
    from trial_tools.simulator.walker import Walker

    return Walker(scenario, seed, leg=leg, instrumented=True).record(_WALKER_RATE_HZ)


class Felt(Protocol):
    def at(self, stream: str, time_s: float) -> list[float]:
        """An IMU gives rad/s and m/s² along the chip's axes.

        An encoder or a load cell with a chip of its own gives rad, N or N·m. The rest give volts.
        """


class Feed:
    """It loops."""

    def __init__(self, profile: Profile, saved: Path | None = None) -> None:
        """What an earlier feed has `saved` spares a process the making of the walk."""
        if saved is None:
            self._grids = _grids(profile)
        else:
            with np.load(saved) as file:
                self._grids = dict(file)
        self.duration_s = self._grids["duration_s"].item()
        self._tables: dict[str, tuple[Sequence[float], Sequence[float], int]] = {
            # Views, since Python's own numbers are quicker than numpy's for so few.
            stream: (grid[:, 0].copy().data, grid.ravel().data, grid.shape[1])
            for stream, grid in self._grids.items()
            if grid.ndim
        }

    def save(self, path: Path) -> None:
        with saving(path) as draft, draft.open("wb") as file:
            np.savez(file, **cast(Any, self._grids))

    def at(self, stream: str, time_s: float) -> list[float]:
        times_s, cells, width = self._tables[stream]
        # It is timed with the loop, many times a sample, so it calls neither `min` nor `max`.
        time_s = time_s % self.duration_s if time_s > 0.0 else 0.0
        after = bisect_right(times_s, time_s, 1, len(times_s) - 1)
        if after == len(times_s):  # there is only one row
            return list(cells[1:width])
        from_s = times_s[after - 1]
        share = (time_s - from_s) / (times_s[after] - from_s or math.inf)
        share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
        values = []
        for at in range(after * width + 1, (after + 1) * width):
            before = cells[at - width]
            values.append(before + share * (cells[at] - before))
        return values

    def over(self, stream: str, times_s: Floats) -> Floats:
        """A row of what `at` gives for each time."""
        grid, known_s = self._grids[stream], np.asarray(self._tables[stream][0])
        rows = np.interp(times_s.clip(0) % self.duration_s, known_s, np.arange(len(known_s)))
        whole = rows.astype(int)
        before, after = grid[whole, 1:], grid.take(whole + 1, axis=0, mode="clip")[:, 1:]
        return np.asarray(before + (rows - whole)[:, None] * (after - before))


@dataclass(frozen=True)
class Track:
    """One stream of a feed, as a chip's signal. Unlike a live wearer's, its future is known."""

    feed: Feed
    stream: str

    def __call__(self, time_s: float) -> list[float]:
        return self.feed.at(self.stream, time_s)


def signal_of(feed: Felt, stream: str) -> Callable[[float], Sequence[float]]:
    return Track(feed, stream) if isinstance(feed, Feed) else partial(feed.at, stream)


def felt_over(signal: Callable[[float], Sequence[float]], times_s: Floats) -> Floats:
    """A row for each time."""
    if isinstance(signal, Track):
        return signal.feed.over(signal.stream, times_s)
    return np.array([signal(time_s) for time_s in times_s.tolist()], float)


def _grids(profile: Profile) -> dict[str, Floats]:
    """Each stream's rows of a time and then its values, and the length of the walk."""
    sim, sensors = profile.sim, profile.sensors
    leg = "intact" if sim.leg == "auto" else sim.leg
    recording = _recording(sim.recording, sim.scenario, sim.seed, leg)
    first_ns, last_ns = recording.lead.stamps_ns[[0, -1]]
    grids = {"duration_s": np.array(max(float(last_ns - first_ns) / NS_PER_S, 1e-3))}
    for stream, columns in sensors.columns().items():
        known = recording.streams[stream].columns if stream in recording.streams else {}
        is_imu = stream.startswith("imu/")
        if not known or not (is_imu or known.keys() >= set(columns)):
            column = next(c for c in columns if c not in known)
            raise UserError(
                f"{sim.recording or 'the simulated walker'} has no {column}: "
                f"did you mean {nearest(column, recording.columns)}?"
            )
        time_s = (recording.streams[stream].stamps_ns - first_ns) / NS_PER_S
        table = np.nan_to_num(np.column_stack([known.get(c, 0 * time_s) for c in columns]))
        grids[stream] = np.column_stack([time_s, as_wired(sensors, stream, table)])
    return grids


def as_wired(sensors: Sensors, stream: str, table: Floats) -> Floats:
    """Turns rows of a stream's columns into what its chip feels."""
    if stream.startswith("imu/"):
        imu = getattr(sensors.imu, stream.removeprefix("imu/"))
        turn = np.array(axes_matrix(imu.axes))
        table = np.hstack([table[:, :3] @ turn, table[:, 3:] @ turn])
        table += (*imu.gyro_bias_rad_s, *imu.accel_offset_m_s2)
    if stream in ("encoder", "load"):
        return _at_the_joint(getattr(sensors, stream), table)
    return _volts(getattr(sensors, stream), table) if stream in CHANNEL_PREFIXES else table


def _at_the_joint(group: Encoders | Loads, values: Floats) -> Floats:
    """An angle is not wrapped here, since it is interpolated before its chip feels it."""
    values = values / group.gain * np.where(group.reverse, -1, 1)
    if isinstance(group, Encoders):
        values, per_v = values + np.radians(group.zero_deg), np.radians(group.deg_per_v)
    else:
        values, per_v = values + group.zero_load, np.divide(group.rated_load, group.rated_v)
    return np.asarray(values if group.own_chip() else values / per_v + group.offset_v)


def _volts(group: Channels, values: Floats) -> Floats:
    if isinstance(group, Pressures):
        values = values / PA_PER_PSI / group.full_scale_psig * group.full_scale_v
    elif isinstance(group, Potentiometers):
        travelled = (values - math.radians(group.start_deg)) * group.lever_m / group.travel_m
        values = group.start_v + (group.end_v - group.start_v) * (
            1 - travelled if group.reverse else travelled
        )
    return np.asarray(values / group.gain + group.offset_v)
