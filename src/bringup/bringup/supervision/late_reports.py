"""Writes the reports that a service's trials left for later.

Run as `python -m bringup.supervision.late_reports DIR`.

A long trial's report takes minutes on a Pi, and a leg that is restarting must not wait for it.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

from gait_core.errors import UserError

_DUE = ".report_due"


def reports_are_left() -> bool:
    return os.environ.get("GAITLOOP_REPORT") == "later"


def leave_report(folder: Path) -> None:
    with suppress(OSError):
        (folder / _DUE).touch()


def write_due_reports(trials: Path) -> bool:
    """Returns whether all could be written. Each is tried once, so that none holds up the rest."""
    all_written = True
    while due := sorted(trials.glob(f"*/{_DUE}")):
        # Only now, since this also runs beside a leg that is starting, mostly with nothing to do.
        from gait_io import read_recording
        from gait_views.report import write_report
        from trial_tools.trials.disk_space import room_at

        if room_at(trials).spare_bytes <= 0:
            print("gaitloop: reports wait until the disk has room", file=sys.stderr)
            return False
        folder = due[-1].parent
        due[-1].unlink()
        try:
            print(f"Report: {write_report(folder, read_recording(folder))}")
        except (UserError, OSError, ValueError) as error:
            print(f"gaitloop: {folder} has no report: {error}", file=sys.stderr)
            all_written = False
    return all_written


if __name__ == "__main__":
    sys.exit(not write_due_reports(Path(sys.argv[1])))
