"""Carries the formats that have readers of their own to the machinery that tables use, and back."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from gait_core.samples import IMU_AXES
from gait_io.channels import Channel, Source, Track
from gait_io.clocks.timebase import to_stamps
from gait_io.meaning.map_expressions import listed
from gait_io.meaning.units import SI
from gait_io.recording import Floats

if TYPE_CHECKING:
    from gait_io.sensor_map import Found


def as_source(found: "Found", path: Path, scaled_by: Mapping[str, float] | None = None) -> Source:
    """`scaled_by` has the reader's factor for each kind of sensor whose unit it only assumes."""
    tracks: dict[int, Track] = {}

    def add(channel: Channel, time_s: Floats, values: Floats) -> None:
        if id(time_s) not in tracks:
            origin = channel.sensor or channel.title
            tracks[id(time_s)] = Track(
                origin, to_stamps(time_s, 1), {}, follows_lead=not channel.axis
            )
        tracks[id(time_s)].columns[channel] = values

    for name, (time_s, axes) in found.imus.items():
        for axis in (one for one in IMU_AXES if one in axes):
            kind = axis.partition("_")[0]
            factor = 1.0 if scaled_by is None else scaled_by.get(kind)
            channel = Channel(
                path,
                f"{name} {axis}",
                0,
                name,
                "",
                name,
                axis,
                usual_unit=SI[kind],
                scaled_by=factor,
            )
            add(channel, time_s, axes[axis])
    for name, (time_s, values) in found.signals.items():
        add(Channel(path, name), time_s, values)
    holds = (
        f"the {what} {listed(names)}"
        for what, names in (("sensors", found.imus), ("signals", found.signals))
        if names
    )
    return Source(
        path,
        [channel for track in tracks.values() for channel in track.columns],
        lambda _: list(tracks.values()),
        " and ".join(holds) or "no samples",
        list(found.warnings),
        usual=found.usual,
    )
