"""Reads recordings, whatever their form, into one."""

from pathlib import Path

from gait_core.errors import UserError
from trial_tools.recordings import vendors
from trial_tools.recordings.recording import Recording, Stream
from trial_tools.recordings.sensor_map import SensorMap
from trial_tools.recordings.table import read_table

__all__ = ["Recording", "SensorMap", "Stream", "read_recording"]

_BAG_SUFFIXES = {".mcap", ".db3", ".bag"}


def read_recording(path: Path, *more: Path, sensor_map: SensorMap | None = None) -> Recording:
    """Reads a table, a bag, a trial's folder, or the files in which another tool wrote a trial."""
    sensor_map = sensor_map or SensorMap()
    for one in (path, *more):
        if not one.exists():
            raise UserError(f"{one} does not exist: check the path")
    is_bag = path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES
    reader = None if is_bag else vendors.reader_of(path)
    if more and (
        reader is None or any(one.is_dir() or vendors.reader_of(one) is not reader for one in more)
    ):
        raise UserError(
            "only the files of one Xsens or OpenSim trial can be joined: give one source"
        )
    if is_bag:
        from trial_tools.recordings.bag import read_bag  # tables need no ROS

        recording = read_bag(path / "bag" if (path / "bag").is_dir() else path, sensor_map)
    elif reader is None:
        recording = sensor_map.turn(read_table(path))
    else:
        found = reader(path, sensor_map)
        for other in more or vendors.with_siblings(path, reader)[1:]:
            found.absorb(reader(other, sensor_map))
        recording = sensor_map.apply(found, str(path))
    return recording.checked(str(path))
