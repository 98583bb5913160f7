"""The example actuator gets the gate, the guard, make-safe, the recording and the pages."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from gait_msgs.msg import ActuatorState, Channels

from commands import wait_until
from gait_core.ros.topics import OTHER_ACTUATORS, TOPICS
from gait_views.live.noticeboard import Noticeboard
from tables import read_rows, read_summary

EXAMPLE = Path(__file__).parents[2] / "examples/powered_ankle"
PROFILE = ("--profile", EXAMPLE / "powered.yaml", "--set", "actuators=powered_ankle:PoweredAnkle")
LEG = (*PROFILE, "--set", "safety.input_timeout_s=1", "--sim", "--out", "trial")


@pytest.fixture
def trial(gaitloop, tmp_path):
    paths = filter(None, (str(EXAMPLE), gaitloop.environment.get("PYTHONPATH")))
    gaitloop.environment["PYTHONPATH"] = os.pathsep.join(paths)
    return tmp_path / "trial"


def motor(trial):
    """Its log, less a line that is being written."""
    rows = read_rows(trial / "motor.csv")
    return [{k: float(v) for k, v in row.items()} for row in rows if row["measured_rad"]]


def wait_for_walking(trial):
    wait_until(lambda: sum(row["stiffness_nm_rad"] == 40 for row in motor(trial)) > 100)


def is_safe(trial):
    last = motor(trial)[-1]
    return (last["stiffness_nm_rad"], last["damping_nm_s_rad"]) == (0, 5)


def test_it_follows_the_foot_pattern_is_recorded_and_obeys_make_safe(gaitloop, probe, trial, page):
    heard, board = probe.listen(Channels, OTHER_ACTUATORS), Noticeboard()
    running = gaitloop.start("run", *LEG, "--arm")
    running.pids(trial)
    wait_for_walking(trial)
    probe.until(lambda: heard)
    board.take(OTHER_ACTUATORS, TOPICS[OTHER_ACTUATORS].decode(heard[-1]))
    assert "powered_ankle_stiffness_nm_rad" in json.loads(board.as_json())["signals"]
    assert "the running leg is disarmed" in gaitloop("make-safe", *LEG).stdout
    assert is_safe(trial)
    running.stop()

    driven = [row for row in motor(trial) if row["stiffness_nm_rad"]]
    asked, measured = ([row[name] for row in driven] for name in ("angle_rad", "measured_rad"))
    assert np.ptp(asked) > 0.3
    assert np.corrcoef(asked, measured)[0, 1] > 0.8
    rows = [
        r for r in read_rows(trial / "samples.csv") if r["walking"] == "1" and r["fault"] == "0"
    ]
    angles = [(r["command_powered_ankle_angle_rad"], r["ankle_reference"]) for r in rows]
    assert np.mean([commanded == reference for commanded, reference in angles]) > 0.7
    page.goto((trial / "report.html").as_uri())
    page.wait_for_selector("text=powered_ankle_stiffness_nm_rad")


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGSTOP])
def test_the_guard_makes_it_safe_when_the_loop_is_killed_or_hangs(sent, gaitloop, trial):
    running = gaitloop.start("run", *LEG, "--arm")
    pids = running.pids(trial)
    wait_until(lambda: motor(trial)[-1]["stiffness_nm_rad"])
    os.kill(pids["recorder"], signal.SIGSTOP)  # or else it would do the guard's work
    os.kill(pids["control"], sent)
    wait_until(lambda: is_safe(trial), 10)


def test_a_fault_of_the_motor_latches(gaitloop, probe, trial):
    states = probe.listen(ActuatorState, "actuator/state")
    running = gaitloop.start("run", *LEG, "--arm", "--set", "parts.powered_ankle.max_heat_c=25.1")
    probe.until(lambda: states and "winding" in states[-1].reason)
    assert "powered_ankle has failed: its winding is over 25.1 °C" in gaitloop.refusal("arm")
    assert is_safe(trial)
    running.stop()
    assert any("winding" in warning for warning in read_summary(trial)["warnings"])


def test_without_sim_it_is_refused_by_name(gaitloop, trial):
    assert "this example has no real motor" in gaitloop.refusal("make-safe", *PROFILE)
