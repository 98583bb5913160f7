"""The manual and `--help` name what the code has, and nothing that it lacks."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
from typer.main import get_command

from bringup.cli import app, studies
from gait_core.profile import Profile
from gait_core.profile.settings import list_settings
from gait_core.ros import topics as ros_topics
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent
from gait_training.evaluation import TOPICS

ROOT = Path(__file__).parents[2]


def quoted_in(pages):
    """What stands between backticks in their prose and tables."""
    text = "\n".join(page.read_text() for page in (ROOT / "docs").glob(pages))
    return set(re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.DOTALL)))


def test_the_help_of_evaluate_lists_every_topic():
    table = studies.evaluate.__doc__.partition("Topic ")[2].partition("\n\n")[0]
    assert sorted(re.findall(r"\n\s*(\S+)", table)) == sorted(TOPICS)


def test_the_manual_names_every_command():
    named = quoted_in("commands.md")
    assert [name for name in get_command(app).commands if name not in named] == []


def test_the_manual_names_every_ros_topic():
    named = {name.lstrip("/") for name in quoted_in("topics.md")}
    assert [name for name in ros_topics.TOPICS if name.lstrip("/") not in named] == []


@pytest.mark.parametrize(
    ("name", "kind"), [("frame", Frame), ("gait", GaitState), ("intent", Intent)]
)
def test_the_manual_lists_the_fields_that_a_part_is_given(name, kind):
    page = (ROOT / "docs/extending.md").read_text()
    table = page.partition("## What a part is given")[2].partition("\n## ")[0]
    listed = set(re.findall(rf"`{name}\.(\w+)", table))
    assert listed <= set(dir(kind))
    # A frame's bursts are read through `samples`, and one row tells of all three stamps.
    assert {field.name for field in fields(kind)} - listed <= {"bursts", "stamp_ns"}


def test_every_setting_that_the_manual_names_exists():
    keys = [setting.key for setting in list_settings(Profile())]
    pattern = rf"(?:{'|'.join(Profile.model_fields)})(?:\.[a-z0-9_]+)+(?==|:|$)"
    named = {found[0] for text in quoted_in("*.md") if (found := re.match(pattern, text))}
    others = {f"gait.{name}" for name in dir(GaitState)} | {f"intent.{n}" for n in dir(Intent)}
    assert len(named) > 40
    unknown = [
        one for one in named - others if not any(f"{k}.".startswith(f"{one}.") for k in keys)
    ]
    assert [one for one in unknown if not one.endswith((".onnx", ".yaml", ".svg"))] == []


def test_every_test_and_script_that_the_manual_names_exists():
    text = " ".join(quoted_in("*.md"))
    named = {*re.findall(r"\btest/([\w/]+\.py)", text), *re.findall(r"\w+/test_\w+\.py", text)}
    assert len(named) > 20
    assert [name for name in named if not (ROOT / "test" / name).exists()] == []
