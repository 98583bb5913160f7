"""Reads recordings, whatever their form, into one."""

from pathlib import Path

from gait_core.errors import UserError
from trial_tools.recordings.recording import Recording, Stream
from trial_tools.recordings.table import read_table

__all__ = ["Recording", "Stream", "read_recording"]

_BAG_SUFFIXES = {".mcap", ".db3"}


def read_recording(path: Path) -> Recording:
    """Reads a table (.csv, .csv.gz), a rosbag2, or the bag in a trial's folder."""
    if not path.exists():
        raise UserError(f"{path} does not exist: check the path")
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES:
        from trial_tools.recordings.bag import read_bag  # tables need no ROS

        recording = read_bag(path / "bag" if (path / "bag").is_dir() else path)
    else:
        recording = read_table(path)
    return recording.checked(str(path))
