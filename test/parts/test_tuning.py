"""Settings change at a safe point of the stride, and a replay makes the same changes."""

import re
from dataclasses import replace

import pytest

from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.profile.settings import list_settings
from gait_core.tuning.live_settings import live_settings
from gait_pipeline import Pipeline
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.trials.processing import frames, process

FSRS = "sensors.fsr.channels=heel,toe"


@pytest.fixture(scope="module")
def steady():
    return edited(Walker("walk", leg="prosthetic").record(), slice(1100))


def tuned(recording, profile, asks):
    """`asks` are values by the number of the sample."""
    pipeline, rows = Pipeline(profile), []
    for number, frame in enumerate(frames(recording, profile)):
        if number in asks:
            pipeline.tune(asks[number])
        rows.append(pipeline.update(frame))
    return rows


def changed_at(rows):
    return [number for number, row in enumerate(rows) if row.changes]


def commands(rows):
    return [row.actuator.command for row in rows]


@pytest.mark.parametrize("asked_at", [500, 530, 560, 590])
def test_it_waits_for_a_heel_strike_and_then_walks_as_if_started_so(asked_at, steady):
    rows = tuned(steady, load_profile("knee"), {asked_at: {"knee.stance_closure": 0.9}})
    (at,) = changed_at(rows)
    assert 100 < at - asked_at < 280
    assert [event.kind for event in rows[at].events] == ["heel_strike"]
    assert commands(rows[:at]) == commands(process(edited(steady, slice(at)), load_profile("knee")))
    fresh = commands(process(steady, load_profile("knee", ["knee.stance_closure=0.9"])))
    closures = [[one.valve_closure for one in run[at:]] for run in (commands(rows), fresh)]
    # What it learns over strides starts again, which can move a switch of the valve by a sample.
    for number, closure in enumerate(closures[0]):
        near = closures[1][max(number - 1, 0) : number + 2]
        assert min(abs(closure - other) for other in near) < 0.15
    assert min(closures[0]) < 0.3
    assert 0.9 in closures[0]


def test_standing_still_it_takes_half_a_second(steady):
    rows = tuned(steady, load_profile("knee"), {10: {"knee.stance_closure": 1}})
    assert changed_at(rows) == [60]
    assert [one.valve_closure for one in commands(rows[59:61])] == [0.95, 1]


def test_nothing_changes_during_a_stumble(walk):
    profile = load_profile("knee")
    first = next(n for n, row in enumerate(process(walk, profile)) if row.intent.stumble)
    both = {"knee.stance_closure": 0.9, "intent.stumble_threshold": 0.99}
    rows = tuned(walk, profile, {first - 60: both})
    assert {change.part for row in rows for change in row.changes} == {"knee", "stumble"}
    assert not any(rows[n].intent.stumble for n in changed_at(rows))
    assert min(changed_at(rows)) > first


@pytest.mark.parametrize(
    ("name", "overrides", "values"),
    [
        ("knee", [], {"knee.release_lead_s": 0.1, "knee.adapt_swing": False}),
        ("knee", ["knee.strategy=reactive"], {"knee.swing_closure": 0.7}),
        ("knee", ["knee.strategy=my_lab:MyKnee"], {"parts.my_knee.closure": 0.6}),
        ("ankle", [], {"ankle.push_off_start_percent": 44}),
        ("knee", ["gait.estimator=zero_crossing"], {"gait.zero_crossing.cutoff_hz": 6}),
        ("knee", ["gait.estimator=two_fsr", FSRS], {"gait.fsr.threshold_share": 0.4}),
    ],
)
@pytest.mark.sweep_except(overrides=[])
@pytest.mark.sweep_except(overrides=["gait.estimator=zero_crossing"])
def test_a_change_matters_loses_no_event_and_is_replayed_exactly(name, overrides, values, steady):
    profile = load_profile(name, overrides)
    rows, plain = tuned(steady, profile, {420: values}), list(process(steady, profile))
    changes = [change for row in rows for change in row.changes]
    assert changes
    assert all(change.values == values for change in changes)
    assert [replace(row, changes=()) for row in rows] != plain
    kinds = [[event.kind for row in run for event in row.events] for run in (rows, plain)]
    assert kinds[0][:12] == kinds[1][:12]
    assert list(process(steady, profile, changes)) == rows


def test_a_second_change_joins_one_that_waits_and_a_gap_starts_the_wait_again(steady):
    asks = {400: {"knee.stance_closure": 0.9}, 420: {"knee.brake_closure": 0.5}}
    broken, profile = edited(steady, [*range(450), *range(500, 1100)]), load_profile("knee")
    rows = tuned(broken, profile, asks)
    (change,) = (change for row in rows for change in row.changes)
    assert change.values == asks[400] | asks[420]
    assert change.asked_ns >= 6e9
    assert list(process(broken, profile, [change])) == rows


@pytest.mark.parametrize(
    ("values", "says"),
    [
        ({"knee.stance_closure": 0.1}, "give a number from 0.7 to 1"),
        ({"knee.stance_closure": float("nan")}, "cannot be"),
        ({"knee.stance_closure": True}, "cannot be True"),
        ({"knee.stance_closure": "my_lab:MyKnee"}, "give a number, true or false"),
        ({"knee.stance_closur": 0.8}, "did you mean knee.stance_closure?"),
        ({"knee.free_first_swing": True}, "needs heel and toe"),
        ({"knee.stance_closure": 0.9, "safety.recovery_s": 2}, "the safety settings never do"),
        ({"knee.stance_closure": 0.9, "intent.stumble_threshold": 2}, "stumble_threshold cannot"),
    ],
)
def test_a_refused_change_changes_nothing(values, says, steady):
    pipeline = Pipeline(profile := load_profile("knee"))
    with pytest.raises(UserError, match=re.escape(says)):
        pipeline.tune(values)
    assert not changed_at(map(pipeline.update, frames(edited(steady, slice(80)), profile)))


def test_no_pin_sensor_strategy_model_servo_angle_limit_or_safety_setting_is_live():
    profile = load_profile(
        "knee", ["ankle.strategy=gait_percent", FSRS, "knee.strategy=my_lab:MyKnee"]
    )
    live = live_settings(profile)
    never = r"pin|^sensors|^board|strategy|model|servo|\.max_|^safety|active_low|^sim|gain$"
    assert len([one for one in list_settings(profile) if re.search(never, one.key)]) > 100
    assert [key for key in live if re.search(never, key)] == []
    assert {"knee.stance_closure", "ankle.valve_delay_s", "parts.my_knee.closure"} < live.keys()
