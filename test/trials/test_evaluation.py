"""How the topics count, on outputs whose right score is known."""

from dataclasses import replace

import numpy as np
import pytest

from gait_core.errors import UserError
from gait_core.states import Event, EventKind, GaitState, Intent, Mode
from gait_pipeline import Row
from gait_training.evaluation import TOPICS, Result, score_trial, tabulate
from gait_training.training.contract import Options
from gait_training.validation import train_and_validate
from tables import edited, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials

STEP_NS = 10_000_000


def trial_of(folder, facts, **columns):
    count = len(next(iter(columns.values())))
    columns = {"time": np.arange(count) / 100, "shank_gyro_y": np.zeros(count)} | columns
    lines = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    (folder / "a.csv").write_text("\n".join([",".join(columns), *lines]))
    (folder / "index.csv").write_text(f"file,{','.join(facts)}\na.csv,{','.join(facts.values())}")
    return find_trials([folder])[0]


def rows_of(count, events=(), modes=None):
    rows = []
    for n in range(count):
        at_ns = n * STEP_NS
        own = tuple(Event(kind, at_ns, at_ns) for row, kind in events if row == n)
        intent = Intent(stamp_ns=at_ns, mode=modes[n] if modes else None)
        rows.append(Row(GaitState(stamp_ns=at_ns, events=own), intent, None))
    return rows


def figures(name, trial, rows):
    result = Result(name, "", "", "", False, TOPICS[name].measure(trial, rows))
    return list(tabulate(TOPICS[name], [result]).values())[-1]


@pytest.mark.parametrize(("activity", "error_ms"), [("prosthetic", 85), ("normal", 20)])
def test_an_amputees_event_that_is_not_found_counts_150_ms(activity, error_ms, tmp_path):
    force_n = np.tile(np.repeat([0, 600], [40, 60]), 4)
    trial = trial_of(tmp_path, {"activity": activity}, ref_force=force_n)
    got = figures("events", trial, rows_of(400, [(242, EventKind.HEEL_STRIKE)]))
    assert (got["strides"], got["strike missed"]) == (2, 1)
    assert got["strike error ms"] == pytest.approx(error_ms)


def test_an_alarm_before_the_tripped_swing_is_false(tmp_path):
    facts = {"activity": "trip", "tripped_toe_off": "3", "onset": "3.2"}
    trial = trial_of(tmp_path, facts, shank_accel_x=np.zeros(900))
    got = figures(
        "stumbles", trial, rows_of(900, [(n, EventKind.STUMBLE) for n in (100, 323, 800)])
    )
    assert (got["trips"], got["caught"], got["false alarms"]) == (1, 1, 1)
    assert (got["delay ms"], got["minutes"]) == pytest.approx((30, 0.05))


def test_a_change_of_mode_that_is_late_shows_although_the_share_right_hides_it(tmp_path):
    truth = np.repeat(["level", "stair_descent", "level", "stair_ascent"], [300, 300, 300, 100])
    called = [Mode.LEVEL] * 420 + [Mode.STAIR_DESCENT] * 210 + [Mode.LEVEL] * 370
    trial, rows = trial_of(tmp_path, {"activity": ""}, ref_mode=truth), rows_of(1000, modes=called)
    assert figures("mode", trial, rows)["right %"] == 100
    got = figures("changes", trial, rows)
    assert (got["stair descent late s"], got["level late s"]) == pytest.approx((1.2, 0.3))
    assert (got["to stair ascent"], got["stair ascent untold"]) == (1, 1)


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    folders = [tmp_path_factory.mktemp("sets") / name for name in ("ours", "theirs")]
    for seed, folder in enumerate(folders):
        folder.mkdir()
        for leg in ("intact", "prosthetic"):
            walk = edited(Walker("walk", seed, leg=leg).record(), slice(1000))
            write_table(folder / f"p_{leg}.csv", walk)
        (folder / "index.csv").write_text(
            "file,activity\np_intact.csv,intact\np_prosthetic.csv,prosthetic\n"
        )
    return find_trials(folders)


def test_prosthetic_and_intact_legs_are_scored_apart(labs):
    results = [r for t in labs[:2] for r in score_trial(t, [TOPICS["events"]], (), ["learned"])]
    assert [result.set_name for result in results] == ["ours, intact", "ours, prosthetic"]


def test_foot_pitch_is_scored_with_and_without_the_thigh(labs):
    results = score_trial(labs[0], [TOPICS["foot"]], (), ["learned", "learned, shank only"])
    with_it, without = (result.measures["error"].mean() for result in results)
    assert with_it != without


def test_a_whole_set_can_be_left_out(labs):
    _, _, results = train_and_validate("gait", labs, Options(updates=1), 0, 1, [["theirs"]])
    assert {result.set_name for result in results} == {
        "theirs, intact, set left out",
        "theirs, prosthetic, set left out",
    }


def validated(trials, task, *overrides):
    options = Options(updates=1, overrides=overrides)
    return train_and_validate(task, trials, options, 0, 1, [["theirs"]])[2]


def test_the_users_settings_hold_in_every_row_of_a_validation(labs):
    def errors(results, method):
        return [
            r.measures["error"].tolist()
            for r in results
            if r.topic == "foot" and r.method == method
        ]

    shank_only = errors(validated(labs, "gait"), "learned, shank only")
    assert shank_only
    assert errors(validated(labs, "gait", "sensors.imu.segments=shank"), "learned") == shank_only
    chosen = validated(labs, "gait", "gait.use_thigh=true")
    assert {result.method for result in chosen} == {"learned"}


@pytest.mark.parametrize(
    ("task", "setting"),
    [
        ("gait", "gait.estimator=zero_crossing"),
        ("gait", "gait.model=other.onnx"),
        ("narx", "gait.foot_pitch=estimator"),
        ("stumble", "intent.stumble=rule"),
    ],
)
def test_a_setting_that_would_score_something_else_than_the_new_model_is_refused(
    task, setting, labs
):
    with pytest.raises(UserError, match=f"cannot take {setting}"):
        validated(labs, task, setting)


def test_a_set_left_out_is_not_counted_twice_in_the_total():
    once = Result("stumbles", "learned", "a", "p", False, {"false": 1, "seconds": 60})
    again = replace(once, set_name="a, set left out", pooled=False)
    table = tabulate(TOPICS["stumbles"], [once, again])
    assert table["all", "all", "learned"]["false alarms"] == 1


@pytest.mark.parametrize(
    ("names", "says"), [(["their"], "did you mean theirs"), (["ours", "theirs"], "every set")]
)
def test_leaving_out_no_set_or_every_set_is_refused(names, says, labs):
    with pytest.raises(UserError, match=says):
        train_and_validate("gait", labs, Options(updates=1), sets_left_out=[names])
