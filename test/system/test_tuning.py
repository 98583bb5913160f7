"""`gaitloop set`, `arm`, `disarm` and `status`, ROS's parameters, and the arm button."""

import time
from dataclasses import replace

import pytest
from gait_msgs.msg import ActuatorState, Change
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from bringup.profiles import load_profile
from commands import wait_until
from gait_core.states import Change as Made
from tables import read_rows, read_summary
from trial_tools.trials.processing import recorded_changes

LEG = ("run", "--profile", "knee", "--sim", "--set", "safety.input_timeout_s=2", "--out", "trial")


def set_parameter(probe, node, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return probe.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]


@pytest.mark.parametrize("how", [(), ("--processes",)])
@pytest.mark.sweep_except(how=())
def test_a_tuned_trial_is_recorded_and_comes_out_the_same_again(how, gaitloop, probe, tmp_path):
    changes = probe.listen(Change, "changes")
    running = gaitloop.start(*LEG, "--arm", *how)
    running.pids(tmp_path / "trial")
    done = gaitloop("set", "knee.stance_closure=0.9", "knee.adapt_swing=false")
    assert done.stdout.startswith("knee.stance_closure is 0.9")
    assert set_parameter(probe, "intent", "intent.stumble_threshold", 0.99).successful
    for name, value in (
        ("knee.stance_closure", 3),
        ("knee.stance_closure", 0.7),
        ("knee.servo.open_deg", 70.0),
    ):
        assert not set_parameter(probe, "actuator", name, value).successful
    probe.until(lambda: len(changes) == 2)
    gaitloop("set", "--save", "tuned.yaml")
    running.stop()

    tuned = ["knee.stance_closure=0.9", "knee.adapt_swing=false", "intent.stumble_threshold=0.99"]
    expected = load_profile("knee", ["safety.input_timeout_s=2", *tuned])
    assert load_profile(str(tmp_path / "tuned.yaml")) == expected
    made = read_summary(tmp_path / "trial")["changes"]
    assert {one["part"]: one["settings"] for one in made} == {
        "knee": {"knee.stance_closure": 0.9, "knee.adapt_swing": False},
        "stumble": {"intent.stumble_threshold": 0.99},
    }
    assert "knee.stance_closure = 0.9" in (tmp_path / "trial/report.html").read_text()
    if how:  # whose later nodes may match a late sample otherwise than a replay does
        return
    again = ("trial", "--profile", "knee", "--set", "safety.input_timeout_s=2", "--out")
    gaitloop("analyze", *again, "desk", "--no-report")
    gaitloop("replay", *again, "replayed", "--rate", "50")
    live = read_rows(tmp_path / "trial/samples.csv")[:-10]
    for folder in ("desk/trial", "replayed"):
        assert read_rows(tmp_path / folder / "samples.csv")[: len(live)] == live
        assert read_summary(tmp_path / folder)["changes"] == made
    gaitloop("analyze", *again, "plain", "--no-report", "--untuned")
    assert read_rows(tmp_path / "plain/trial/samples.csv")[: len(live)] != live


def test_the_commands_reach_one_leg_and_refuse_what_must_not_change(gaitloop, tmp_path):
    running = gaitloop.start(*LEG, "--namespace", "left", "--set", "safety.stop_button_pin=36")
    running.pids(tmp_path / "trial")
    left = ("--namespace", "left")
    assert "choose one with --namespace /left" in gaitloop.refusal("arm")
    wait_until(lambda: "Locked, since the leg was not armed" in gaitloop("status", *left).stdout)
    assert gaitloop("arm", *left).stdout == "The leg is armed.\n"
    for change, says in (
        ("safety.min_confidence=0.5", "the safety settings never do"),
        ("knee.strategy=my_lab:MyKnee", "cannot change while the leg runs"),
        ("intent.stumble_threshold=2", "give a number from 0.5 to 0.9999"),
    ):
        assert says in gaitloop.refusal("set", "knee.stance_closure=0.9", change, *left)
    harmful = ("intent.stumble_threshold=0.99", "knee.yield_rate_deg_s=120")
    assert "could give way" in gaitloop.refusal("set", *harmful, *left)
    status = gaitloop("status", *left).stdout
    assert status.startswith("The leg is armed: armed on request.\n")
    assert "Tuned" not in status
    gaitloop("disarm", *left)
    (tmp_path / "trial/stop").touch()
    assert "not armed: the stop button was pressed" in gaitloop.refusal("arm", *left)
    running.stop()
    assert read_summary(tmp_path / "trial")["changes"] == []


def test_the_arm_button_must_be_held(gaitloop, probe, tmp_path):
    states, button = probe.listen(ActuatorState, "actuator/state"), tmp_path / "trial/arm"
    running = gaitloop.start(*LEG, "--set", "safety.arm_button_pin=36")
    probe.until(lambda: len(states) > 50)
    button.touch()
    time.sleep(0.5)
    button.unlink()
    states.clear()
    probe.until(lambda: len(states) > 250)
    assert ActuatorState.STATE_ARMED not in {one.state for one in states}
    button.touch()
    probe.until(lambda: states[-1].state == ActuatorState.STATE_ARMED)
    running.stop()


def test_a_recorded_change_that_does_not_suit_the_profile_is_left_out_by_name(walk):
    def change(part, **values):
        return Made(stamp_ns=2, asked_ns=1, part=part, values=values)

    good = change("knee", **{"knee.stance_closure": 0.8})
    bad = [
        change("knee", **{"knee.strategy": 1.0}),
        change("knee", **{"knee.stance_closure": 0.0}),
        change("gait", **{"knee.stance_closure": 0.8}),
        change("ankle", **{"ankle.valve_delay_s": 0.1}),
    ]
    kept, warnings = recorded_changes(load_profile("knee"), replace(walk, changes=(*bad, good)))
    assert kept == [good]
    assert [text.split()[4] for text in warnings] == [next(iter(one.values)) for one in bad]
