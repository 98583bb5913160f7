import subprocess
from pathlib import Path

import pytest

RELEASED = "bb9d050"


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The source of the released version."""
    tree, root = tmp_path_factory.mktemp("released"), Path(__file__).parents[2]
    archive = subprocess.run(
        ["git", "-C", root, "archive", RELEASED, "src"], capture_output=True, timeout=60
    )
    if archive.returncode:
        pytest.skip(f"this clone lacks the released commit, {RELEASED}")
    subprocess.run(["tar", "-xC", tree], input=archive.stdout, check=True, timeout=60)
    return tree
