"""A program that follows the released manual keeps working."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def surface(tree):
    script = Path(__file__).with_name("surface.py")
    done = subprocess.run(
        [sys.executable, script, tree], capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def breaks(before, after):
    for name, was in before.items():
        if (now := after.get(name)) is None:
            yield f"{name} is gone"
            continue
        order = was.get("order", [])
        if now.get("order", [])[: len(order)] != order:
            yield f"{name} no longer starts with {order}"
        for lost in sorted(set(was.get("accepts", ())) - set(now.get("accepts", ()))):
            yield f"{name} has lost {lost}"
        for needed in sorted(set(now.get("requires", ())) - set(was.get("requires", ()))):
            yield f"{name} now requires {needed}"
        if now.get("choices") and not set(was["choices"] or [None]) <= set(now["choices"]):
            yield f"{name} has fewer choices"
        for end, sign in (("least", -1), ("most", 1)):
            if now.get(end) is not None and (was[end] is None or sign * (now[end] - was[end]) < 0):
                yield f"{name} has a narrower range"


@pytest.fixture(scope="module")
def offered(released):
    return surface(released)


def test_all_that_was_documented_is_still_offered(offered):
    assert len(offered) > 400
    assert list(breaks(offered, surface(ROOT))) == []


def test_each_kind_of_break_is_noticed(offered, released, tmp_path):
    shutil.copytree(released / "src", tmp_path / "src")
    edits = [
        ("gaitloop/gaitloop/_stream.py", "def tune(", "def retune("),
        ("gaitloop/gaitloop/_stream.py", "profile: AnyProfile = None", "profile: AnyProfile"),
        ("bringup/bringup/cli/desk.py", "--no-report", "--quick"),
        ("gait_core/gait_core/profile/sim.py", '"stumbles", "stand"]', '"stumbles"]'),
        ("bringup/bringup/supervision/launching.py", '    "arm": (', '    "armed": ('),
        ("gait_msgs/msg/Marker.msg", "bool pressed", "uint8 pressed"),
    ]
    for name, old, new in edits:
        path = tmp_path / "src" / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    found = list(breaks(offered, surface(tmp_path)))
    assert {
        "gaitloop:Stream.tune is gone",
        "gaitloop:Stream now requires profile",
        "gaitloop analyze has lost --no-report",
        "setting sim.scenario has fewer choices",
        "launch _RUN_ARGUMENTS has lost arm",
    } <= set(found)
    assert any(line.startswith("message Marker no longer") for line in found)
