"""The manual and `--help` name what the code has, and nothing that it lacks."""

import re

from bringup.cli import studies
from gait_training.evaluation import TOPICS


def test_the_help_of_evaluate_lists_every_topic():
    table = studies.evaluate.__doc__.partition("Topic ")[2].partition("\n\n")[0]
    assert sorted(re.findall(r"\n\s*(\S+)", table)) == sorted(TOPICS)
