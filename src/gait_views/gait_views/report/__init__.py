"""A trial's report: one HTML file that opens offline."""

from pathlib import Path

from gait_io import Recording


def write_report(folder: Path, recording: Recording | None = None) -> Path:
    from gait_views.report import page  # slow to import, and a running leg has no use for it

    return page.write_report(folder, recording)
