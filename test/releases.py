"""The commits that were released, oldest first."""

import subprocess
from pathlib import Path

RELEASES = ("4963ed5", "bb9d050")


def unpack(commit, folder):
    """Returns whether this clone has that commit."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(
        ["git", "-C", root, "archive", commit], capture_output=True, timeout=60
    )
    if not archive.returncode:
        subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True, timeout=60)
    return not archive.returncode
