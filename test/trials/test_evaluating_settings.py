"""`evaluate --set` holds in every row, and a row's name says what was scored."""

import re

import pytest

from tables import edited, write_table
from trial_tools.simulator import Walker

pytestmark = pytest.mark.usefixtures("our_plug_ins")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    walk = edited(Walker("walk", seed=7).record(), slice(1200))
    return write_table(tmp_path_factory.mktemp("lab") / "walk.csv", walk)


@pytest.fixture
def scores(gaitloop, table):
    def figures_by_method(topic, *settings):
        options = [word for setting in settings for word in ("--set", setting)]
        lines = gaitloop("evaluate", table, "--only", topic, *options).stdout.splitlines()
        rows = (re.split(r"\s{2,}", line.partition(" all ")[2].strip()) for line in lines)
        return {method: figures for method, *figures in rows if figures}

    return figures_by_method


def test_a_chosen_strategy_is_the_one_that_is_scored(scores):
    both = scores("valve")
    assert list(both) == ["default_stance", "reactive"]
    chosen = scores("valve", "intent.stumble=learned", "knee.strategy=reactive")
    assert chosen == {"reactive": both["reactive"]}


def test_a_plug_in_is_scored_under_its_own_name(scores):
    own = scores("valve", "knee.strategy=my_lab:MyKnee", "parts.my_knee.closure=0.9")
    assert list(own) == ["my_lab:MyKnee"]
    open_at_toe_off = own["my_lab:MyKnee"][-1], scores("valve")["default_stance"][-1]
    assert float(open_at_toe_off[0]) == 0 < float(open_at_toe_off[1])


def test_no_row_shows_one_estimator_under_the_name_of_another(scores):
    chosen = scores("events", "gait.estimator=zero_crossing")
    assert chosen == {"zero_crossing": scores("events")["zero_crossing"]}


def test_a_method_that_only_serves_the_rows_is_replaced_in_them(gaitloop, table):
    broken = ("--set", "intent.mode=my_lab:CannotStart")
    assert "no licence" in gaitloop.refusal("evaluate", table, "--only", "valve", *broken)


def test_push_offs_are_timed_against_the_setting_that_was_given(scores):
    early = scores("push-off", "ankle.strategy=gait_percent", "ankle.push_off_start_percent=40")
    assert float(early["gait_percent"][-1]) < 3


@pytest.mark.parametrize(
    ("topic", "setting"), [("events", "knee.strategy=reactive"), ("valve", "knee.strategy=none")]
)
def test_a_topic_that_cannot_score_the_choice_is_refused(topic, setting, gaitloop, table):
    refusal = gaitloop.refusal("evaluate", table, "--only", topic, "--set", setting)
    assert f"the topic {topic} cannot score" in refusal
