"""A live leg refuses settings that hurt, and the desk still opens them."""

from dataclasses import replace

import pytest

from bringup.profiles import load_profile
from gait_core.states import Change
from gaitloop import Stream, UserError, analyze
from trial_tools.trials.processing import process, recorded_changes

HARMFUL = {"knee.stance_closure": 0.7, "knee.yield_rate_deg_s": 120}


@pytest.mark.parametrize(
    ("key", "taken", "refused"),
    [
        ("knee.stance_closure", 0.9, 0.89),
        ("knee.descent_closure", 0.9, 0.89),
        ("knee.yield_rate_deg_s", 40, 41),
        ("knee.stair_rate_deg_s", 120, 121),
    ],
)
def test_tuning_stops_where_the_knee_would_give_way(key, taken, refused):
    Stream("knee").tune({key: taken})
    with pytest.raises(UserError, match=f"could give way under its wearer: set {key} to {taken} "):
        Stream("knee").tune({key: refused})


def test_a_leg_does_not_start_with_them(gaitloop, tmp_path):
    settings = [f"--set={key}={value}" for key, value in HARMFUL.items()]
    leg = ("--sim", "--arm", "--profile", "knee", "--duration", "1", "--out", "trial")
    assert gaitloop.refusal("run", *leg, *settings).endswith(
        "set knee.stance_closure to 0.9 or more, and knee.yield_rate_deg_s to 40 or less"
    )
    assert not (tmp_path / "trial").exists()


def test_the_desk_still_works_with_them(steady_table):
    assert 0.7 in set(analyze(steady_table, "knee", overrides=HARMFUL).samples["valve"])


def test_the_dwell_of_a_solenoid_cannot_be_tuned():
    with pytest.raises(UserError, match="since limits, pins and hardware never do"):
        Stream("ankle").tune({"ankle.min_dwell_s": 0})


@pytest.mark.parametrize(
    ("part", "values"), [("knee", HARMFUL), ("ankle", {"ankle.min_dwell_s": 0.1})]
)
def test_a_stored_trial_that_tuned_them_is_made_again_whole(part, values, walk):
    change = Change(stamp_ns=2 * 10**9, asked_ns=10**9, part=part, values=values)
    profile = load_profile(part)
    assert recorded_changes(profile, replace(walk, changes=(change,))) == ([change], [])
    assert next(row.changes for row in process(walk, profile, [change]) if row.changes) == (change,)
